"""The launcher, in a scratch project with a real environment but stand-ins for pip, apt and Fieldsweep."""

import ast
import io
import os
import runpy
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import run
from fieldsweep import cli
from fieldsweep.cli import qt_check
from fieldsweep.cli.window import Demo

LAUNCHER = Path(run.__file__)


@pytest.fixture(autouse=True)
def own_variables(monkeypatch):
    """What the launcher sets is for the process that it becomes, and must not reach other tests."""
    monkeypatch.setattr(os, "environ", dict(os.environ))


@pytest.fixture
def project(tmp_path, monkeypatch):
    root = tmp_path / "my project"
    root.mkdir()
    (root / "pyproject.toml").write_text("# one", encoding="utf-8")
    monkeypatch.setattr(run, "PYTHON", str(root / Path(run.PYTHON).relative_to(run.ROOT)))
    monkeypatch.setattr(run, "ROOT", root)
    monkeypatch.setattr(run, "VENV", root / ".venv")
    monkeypatch.setattr(run, "STAMP", root / ".venv" / run.STAMP.name)
    state = SimpleNamespace(steps=[], pip_error=None)
    venv = pytest.importorskip("venv", reason="the embedded Python for Windows has no venv")
    real_create = venv.create

    def create(folder, with_pip, symlinks):
        state.steps.append("create")
        real_create(folder, symlinks=symlinks)

    def install(extras):
        state.steps.append(sorted(extras))
        if state.pip_error:
            raise state.pip_error
        (site_packages() / "numpy").mkdir(exist_ok=True)

    monkeypatch.setattr(venv, "create", create)
    monkeypatch.setattr(run, "install_project", install)
    return state


@pytest.fixture
def built(project):
    run.prepare_environment(set())
    assert project.steps == ["create", []]
    project.steps.clear()
    return project


def site_packages():
    return next(run.VENV.rglob("site-packages"))


def test_an_old_python_is_told_so(monkeypatch, capsys):
    ast.parse(LAUNCHER.read_bytes(), feature_version=(3, 6))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 9, 2))
        with pytest.raises(SystemExit, match="2"):
            runpy.run_path(str(LAUNCHER))
    assert "needs Python 3.11 or later, and this is 3.9" in capsys.readouterr().err


def test_the_environment_is_built_once_and_then_only_added_to(built, capfd):
    for extras in (set(), {"test"}, {"test"}, set()):
        run.prepare_environment(extras)
    assert built.steps == [["test"]]
    (run.ROOT / "pyproject.toml").write_text("# two", encoding="utf-8")
    run.prepare_environment(set())
    assert built.steps == [["test"], ["test"]]
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda: Path(run.PYTHON).unlink(), "broken"),
        (lambda: (site_packages() / "numpy").rmdir(), "broken"),
        (lambda: run.STAMP.write_bytes(b'{"ro'), "did not finish"),
        (lambda: run.write_stamp(run.read_stamp() | {"root": "elsewhere"}), "moved"),
    ],
)
def test_a_damaged_environment_is_rebuilt(built, capsys, damage, reason):
    damage()
    run.prepare_environment(set())
    assert built.steps == ["create", []]
    assert reason in capsys.readouterr().err


def test_an_interrupted_set_up_starts_again(project):
    project.pip_error = KeyboardInterrupt()
    assert run.main([]) == 130
    project.pip_error = None
    run.prepare_environment(set())
    assert project.steps == ["create", [], "create", []]


def test_a_failed_update_keeps_the_working_environment(built):
    built.pip_error = run.SetupError("no network")
    assert run.main(["test"]) == 2
    run.prepare_environment(set())
    assert built.steps == [["test"]]


def test_the_users_own_environment_is_kept(built):
    run.STAMP.unlink()
    (site_packages() / "pip").mkdir()
    run.prepare_environment(set())
    assert built.steps == [[]]


def test_a_folder_of_other_files_is_not_deleted(project, capsys):
    run.VENV.mkdir()
    (run.VENV / "notes.txt").touch()
    assert run.main([]) == 2
    assert "not a Python environment" in capsys.readouterr().err
    assert (run.VENV / "notes.txt").exists()


def test_a_python_without_ensurepip(project, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ensurepip", None)
    assert run.main([]) == 2
    assert f"apt-get install python3.{sys.version_info.minor}-venv" in capsys.readouterr().err


def test_a_read_only_folder(project, monkeypatch, capsys):
    def refuse(_):
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr(Path, "mkdir", refuse)
    assert run.main([]) == 2
    assert "Read-only file system.\nCopy the project" in capsys.readouterr().err


def test_a_second_launcher_has_to_wait(project):
    with (run.ROOT / "pyproject.toml").open("rb") as other:
        other.seek(1 << 30)
        with run.one_launcher_at_a_time():
            assert not run.try_lock(other.fileno())
        assert run.try_lock(other.fileno())


@pytest.mark.parametrize(
    ("complaint", "remedy"),
    [
        ("Retrying (Retry(total=0)) after connection broken by 'NewConnectionError(...)'", "internet"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("OSError: [WinError 5] Access is denied", "Close any program"),
        ("ERROR: No matching distribution found for PySide6-Essentials", "64-bit"),
    ],
)
def test_pips_failures_get_a_remedy(complaint, remedy):
    assert remedy in run.explain_pip_failure(complaint)


@pytest.mark.parametrize(
    ("given", "added"),
    [("", "-n auto"), ("-k limit", "-n auto"), ("-n0", ""), ("--numprocesses=3", ""), ("-p no:xdist", "")],
)
def test_tests_run_in_parallel_unless_told_otherwise(monkeypatch, given, added):
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    assert run.pytest_command(given.split())[1:] == f"-m pytest {added} {given}".split()


def fake_pip(status):
    lines = [
        "Obtaining file:///x",
        "Collecting numpy",
        "Collecting rich",
        "Installing collected packages: rich",
    ]
    return [sys.executable, "-c", f"print(*{lines}, sep='\\n', flush=True); raise SystemExit({status!r})"]


def test_pip_is_told_in_stages(capfd):
    run.run_pip(fake_pip(0))
    out, err = capfd.readouterr()
    assert (out, err.splitlines()) == ("", ["  Fetching the packages.", "  Installing them."])


def test_a_failed_pip_is_shown_in_full(capfd):
    with pytest.raises(run.SetupError, match="disk is full"):
        run.run_pip(fake_pip("No space left on device"))
    out, err = capfd.readouterr()
    assert out == ""
    assert all(line in err for line in ("Obtaining file:///x", "Collecting rich", "No space left on device"))


@pytest.mark.parametrize(
    ("root", "typed", "has_apt", "first_word"),
    [
        (True, None, True, "env"),
        (False, None, True, None),
        (False, "\n", True, "sudo"),
        (True, "n\n", True, None),
        (True, "", True, None),
        (True, None, False, None),
    ],
    ids=["root-no-terminal", "user-no-terminal", "agreed", "declined", "end-of-input", "not-debian"],
)
def test_system_packages_are_installed_only_with_leave(monkeypatch, capsys, root, typed, has_apt, first_word):
    commands = []
    stdin = io.StringIO(typed)
    stdin.isatty = lambda: typed is not None
    monkeypatch.setattr(sys, "stdin", stdin)
    monkeypatch.setattr(run, "is_root", lambda: root)
    monkeypatch.setattr(run, "check_qt", lambda _: ([], "") if commands else (["libegl1"], "lacks libEGL"))
    monkeypatch.setattr(shutil, "which", lambda _: has_apt)
    monkeypatch.setattr(subprocess, "run", lambda command, **_: commands.append(command))
    if first_word:
        run.prepare_qt("window")
        assert [(words[0], words[-1]) for words in commands] == [
            (first_word, "update"),
            (first_word, "libegl1"),
        ]
    else:
        with pytest.raises(run.SetupError, match="Install what is missing"):
            run.prepare_qt("window")
        assert commands == []
    assert "lacks libEGL" in capsys.readouterr().err


@pytest.fixture
def headless(tmp_path, monkeypatch):
    """Give the launcher no display, and a line of Python to run as Fieldsweep."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "prepare_environment", lambda _: None)
    monkeypatch.setattr(run, "prepare_qt", lambda _: None)
    monkeypatch.setattr(run, "hand_over", lambda command: command[3:])
    monkeypatch.setattr(runpy, "run_path", lambda _: {"has_display": lambda: False})
    return lambda code: monkeypatch.setattr(run, "FIELDSWEEP", [sys.executable, "-c", f"import sys; {code}"])


DRAW = "open(sys.argv[-1], 'w').close()"


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("", "scan --resource sim --setup demo-prescan"),
        ("demo", "scan --resource sim --setup demo-prescan"),
        ("demo conducted", "scan --resource sim:conducted --setup demo-conducted"),
        ("demo leakage", "leak --resource sim:leakage"),
    ],
)
def test_with_no_display_the_demo_is_a_scan(headless, capfd, tmp_path, command, options):
    headless(f"{DRAW}; print('FAIL', *sys.argv[1:]); sys.exit(1)")
    assert run.main(command.split()) == 0
    out, err = capfd.readouterr()
    assert out.strip() == f"FAIL {options} --force --plot fieldsweep-demo.png"
    assert "no display" in err
    assert str(tmp_path.resolve() / "fieldsweep-demo.png") in err


@pytest.mark.parametrize(
    ("code", "status"),
    [("print('FAIL'); sys.exit(1)", 2), (f"{DRAW}; 1 / 0", 2), ("sys.exit(4)", 4)],
    ids=["old-picture", "crash", "link-error"],
)
def test_a_scan_that_went_wrong_is_no_success(headless, code, status):
    run.PICTURE.touch()
    os.utime(run.PICTURE, (0, 0))
    headless(code)
    assert run.main([]) == status


@pytest.mark.parametrize("command", ["demo --screenshot a.png", "demo nonsense", "scan --json"])
def test_other_commands_reach_fieldsweep_as_typed(headless, command):
    headless("pass")
    assert run.main(command.split()) == command.split()


def test_every_demo_has_something_to_show_with_no_display():
    assert set(run.DEMOS) == set(Demo)


@pytest.mark.parametrize(
    ("command", "extras", "module"),
    [("test -n0", {"test"}, "pytest -n0"), ("bench soak", {"bench"}, "tests.benchmarks soak")],
)
def test_tests_and_benchmarks_run_in_the_project_with_their_extra(
    headless, monkeypatch, command, extras, module
):
    prepared = []
    monkeypatch.setattr(run, "prepare_environment", prepared.append)
    monkeypatch.setattr(run, "prepare_qt", prepared.append)
    monkeypatch.setattr(run, "hand_over", lambda command: command[2:])
    assert run.main(command.split()) == module.split()
    assert prepared == [extras, "offscreen"]
    assert Path.cwd() == run.ROOT
    assert run.LAUNCHER_VARIABLE not in os.environ


@pytest.mark.parametrize(
    ("command", "needs"),
    [
        ("demo conducted", ["window"]),
        ("--open trace.csv", ["window"]),
        ("scan --resource sim --report a.pdf", ["offscreen"]),
        ("leak --resource sim:leakage --plot=a.png", ["offscreen"]),
        ("demo --help", []),
    ],
)
def test_fieldsweep_comes_back_once_for_what_qt_lacks(headless, monkeypatch, capsys, command, needs):
    """Here the installation mends nothing, so the second round ends in Fieldsweep's own message."""

    def fieldsweep(command):
        monkeypatch.setattr(sys, "argv", command[3:])
        return cli.run(command[4:])

    def launcher(_, command):
        assert command[1] == str(LAUNCHER.resolve())
        run.main(command[2:])

    prepared = []
    monkeypatch.setattr(run, "prepare_qt", prepared.append)
    monkeypatch.setattr(run, "hand_over", fieldsweep)
    monkeypatch.setattr(os, "execv", launcher)
    monkeypatch.setattr(runpy, "run_path", lambda _: {"has_display": lambda: True})
    monkeypatch.setattr(qt_check, "problem", lambda _: "Qt lacks libEGL")
    monkeypatch.setattr(qt_check, "missing_packages", lambda _: ["libegl1"])
    assert run.main(command.split()) == (2 if needs else 0)
    assert prepared == needs
    assert ("Qt lacks libEGL" in capsys.readouterr().err) == bool(needs)


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_and_the_exit_status_belong_to_the_command():
    command = (
        "import os, signal, time; signal.signal(signal.SIGINT, lambda *_: os._exit(3)); "
        "print(flush=True); time.sleep(30)"
    )
    launcher = f"import run, sys; sys.exit(run.hand_over([sys.executable, '-c', {command!r}]))"
    with subprocess.Popen([sys.executable, "-c", launcher], cwd=run.ROOT, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait() == 3
