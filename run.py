#!/usr/bin/env python3
"""Set Fieldsweep up in a private environment, once, and run it.

python run.py                    open the demo
python run.py ARGUMENTS          run `fieldsweep ARGUMENTS`
python run.py test [ARGUMENTS]   run pytest in the project's folder
python run.py bench [ARGUMENTS]  run the benchmarks there
python run.py package            build dist/fieldsweep/, which needs no Python, and an archive of it
"""

# Keep to syntax that Python 3.6 can parse (no := and no match), so that it gets as far as this message.
import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.stderr.write(
        f"Fieldsweep needs Python 3.11 or later, and this is {sys.version_info[0]}.{sys.version_info[1]}. "
        "Install a newer Python and run this file with it.\n"
    )
    sys.exit(2)

import contextlib
import hashlib
import json
import os
import re
import runpy
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"))
STAMP = VENV / "fieldsweep.json"  # What was installed. It holds {} while an installation is under way.
QT_CHECK = str(ROOT / "app" / "fieldsweep" / "cli" / "qt_check.py")
FIELDSWEEP = [PYTHON, "-P", "-m", "fieldsweep"]  # -P: files in the user's folder must not shadow modules.
PICTURE = Path("fieldsweep-demo.png")
# What stands for each demo where there is no display.
DEMOS = {
    "prescan": ["scan", "--resource", "sim", "--setup", "demo-prescan"],
    "room": ["scan", "--resource", "sim:room", "--setup", "demo-room"],
    "conducted": ["scan", "--resource", "sim:conducted", "--setup", "demo-conducted"],
    "current": ["scan", "--resource", "sim:current", "--setup", "demo-current"],
    "transmitter": [
        "transmitter",
        "--resource",
        "sim:ble",
        "--setup",
        "demo-radio",
        "--frequency",
        "2440MHz",
    ],
    "leakage": ["leak", "--resource", "sim:leakage"],
}
# Only Fieldsweep knows which commands draw. Told where the launcher is, it starts it again if Qt lacks
# system packages, and says what Qt is wanted for. See return_to_launcher in qt_check.py.
LAUNCHER_VARIABLE, QT_NEED_VARIABLE = "FIELDSWEEP_LAUNCHER", "FIELDSWEEP_QT_NEED"

PIP_STAGES = {
    "WARNING: Retrying": "The network does not answer. Trying again.",
    "Collecting": "Fetching the packages.",
    "Installing collected packages": "Installing them.",
}

VERDICT_STATUSES = (0, 1, 3)
SETUP_FAILED = 2  # Never 1, which a script would read as a product over the limit.
INTERRUPTED = 130


class SetupError(Exception):
    """A cause and its remedy."""


def say(text: str, end: str = "\n") -> None:
    """Standard output is Fieldsweep's alone, so that --json can be piped."""
    print(text, end=end, file=sys.stderr, flush=True)


# The private environment


def prepare_environment(extras: set[str]) -> None:
    with one_launcher_at_a_time():
        stamp, modules = read_stamp(), installed_modules()
        project = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
        reason = reason_to_build(stamp, modules)
        had = set((stamp or {}).get("extras", []))
        if not reason and stamp and stamp.get("project") == project and extras <= had:
            return
        try:
            if reason:
                say(f"{reason} Building the environment in {VENV}; this takes a minute or two.")
                create_environment()
            else:
                say(f"Updating the environment in {VENV}.")
            write_stamp({})
            try:
                install_project(extras | had)
            except SetupError:
                if stamp and not reason:  # An update tried with no network must not cost what worked.
                    write_stamp(stamp)
                raise
            done = {"root": str(ROOT), "project": project, "extras": sorted(extras | had)}
            write_stamp({**done, "modules": sorted(installed_modules())})
        except OSError as error:
            raise SetupError(
                f"Cannot write to {VENV}: {error.strerror or error}.\n"
                "Copy the project to a folder that you can write to, or close any program that uses this one."
            ) from error
        say("The environment is ready.")


def reason_to_build(stamp: dict[str, Any] | None, modules: set[str]) -> str | None:
    """Why the environment must be made anew. One that the user made, and that works, is kept."""
    if stamp is None:
        return None if "pip" in modules else "First run."
    if not stamp:
        return "The last set-up did not finish."
    if stamp.get("root") != str(ROOT):
        return "The project has moved."
    if not modules or not modules.issuperset(stamp.get("modules", [])):
        return "The environment is broken."
    return None


def read_stamp() -> dict[str, Any] | None:
    try:
        return dict(json.loads(STAMP.read_bytes()))
    except OSError:
        return None
    except (ValueError, TypeError):
        return {}


def write_stamp(stamp: dict[str, Any]) -> None:
    STAMP.write_text(json.dumps(stamp), encoding="utf-8")


def installed_modules() -> set[str]:
    """What the environment's own Python finds in site-packages: nothing, if it no longer starts."""
    script = "import os, sysconfig; print(*map(ascii, os.listdir(sysconfig.get_path('purelib'))))"
    try:
        listing = subprocess.run([PYTHON, "-I", "-c", script], capture_output=True).stdout.decode("ascii")
    except OSError:
        return set()
    names = {name.strip("'") for name in listing.split()}
    # Names with a version in them change when the user upgrades a package, which is no damage.
    return {name for name in names if re.fullmatch(r"\w+(\.py|\.pth)?", name, re.ASCII)} - {"__pycache__"}


def create_environment() -> None:
    try:
        import ensurepip  # noqa: F401 (Debian and Ubuntu package it apart from Python)
        import venv
    except ImportError as error:
        raise SetupError(
            f"This Python lacks its {error.name} module. Install your system's package for it.\n"
            f"On Debian or Ubuntu: sudo apt-get install python3.{sys.version_info.minor}-venv"
        ) from error
    if VENV.exists():
        if not (STAMP.exists() or (VENV / "pyvenv.cfg").exists()) and any(VENV.iterdir()):
            raise SetupError(f"{VENV} is not a Python environment. Move or delete it, and run this again.")
        shutil.rmtree(VENV)
    VENV.mkdir()
    write_stamp({})
    try:
        venv.create(VENV, with_pip=True, symlinks=sys.platform != "win32")
    except (subprocess.CalledProcessError, ValueError) as error:
        raise SetupError(
            f"Python could not make an environment in {VENV}: {error}\n"
            "Move the project to a plainly named folder on a local disk with 1 GB free, and run this again."
        ) from error


def install_project(extras: set[str]) -> None:
    target = f".[{','.join(sorted(extras))}]" if extras else "."
    command = [PYTHON, "-I", "-m", "pip", "install", "--disable-pip-version-check", "--no-user", "-e", target]
    run_pip(command)


def run_pip(command: list[str]) -> None:
    """Tell each stage once. pip's own hundred lines are shown only if it fails."""
    stages, output = dict(PIP_STAGES), ""
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as pip:
        for line in pip.stdout or ():
            output += line
            for sign in [sign for sign in stages if re.match(sign, line.strip())]:
                say(f"  {stages.pop(sign)}")
    if pip.returncode:
        say(output)
        raise SetupError(explain_pip_failure(output))


def explain_pip_failure(complaints: str) -> str:
    if re.search(r"No space left|not enough space|quota exceeded", complaints):
        return "The disk is full. Free about 1 GB, and run this again."
    if re.search(r"Permission denied|Access is denied|Read-only file system", complaints):
        return f"Cannot write to {VENV}. Close any program that uses it, or delete it, and run this again."
    if re.search(r"(Connection|Proxy|SSL|Timeout)Error|onnection (broken|failed)|to connect", complaints):
        return (
            "The packages could not be downloaded. Set-up needs the internet once: connect "
            "(behind a proxy, set HTTPS_PROXY), and run this again."
        )
    return (
        "pip could not install Fieldsweep; its reason is above. If it found no version of a package, "
        "check the network, and that this Python is 64-bit and not a pre-release."
    )


@contextlib.contextmanager
def one_launcher_at_a_time() -> Iterator[None]:
    """A second launcher would take an installation under way for a broken one, and delete it."""
    with (ROOT / "pyproject.toml").open("rb") as file:
        file.seek(1 << 30)  # Windows bars readers from a locked byte, so lock one past the end.
        if not try_lock(file.fileno()):
            say("Waiting for another launcher to finish setting up.")
            while not try_lock(file.fileno()):
                time.sleep(0.2)
        yield


def try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # Any other error is a file system with no locks: go on without.
        return not isinstance(error, BlockingIOError | PermissionError)
    return True


# Qt's system libraries


def check_qt(need: str) -> tuple[list[str], str]:
    """The missing packages and the words for them. Only the environment's Python can find its Qt."""
    check = subprocess.run([PYTHON, "-I", QT_CHECK, need], capture_output=True, text=True, errors="replace")
    packages, _, message = check.stdout.partition("\n")
    return packages.split(), message.strip()


def prepare_qt(need: str) -> None:
    packages, message = check_qt(need)
    if not packages:
        return
    say(message)
    sudo = [] if is_root() else ["sudo"]
    if not all(map(shutil.which, [*sudo, "apt-get"])) or not may_install():
        raise SetupError("Install what is missing, and run this again.")
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-o", "DPkg::Lock::Timeout=120"]
    # One dead repository fails the update, yet the packages may be had: only the result counts.
    for step in (["update"], ["install", "--yes", "--no-install-recommends", *packages]):
        subprocess.run([*apt, *step], stdin=subprocess.DEVNULL, stdout=sys.stderr)
    packages, _ = check_qt(need)
    if packages:
        raise SetupError(f"Still missing: {' '.join(packages)}. Mend what apt-get reports above, and retry.")


def is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def may_install() -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        return is_root()  # A container or CI, with nobody to ask.
    say("Install now with apt-get? [Y/n] ", end="")
    answer = sys.stdin.readline()
    return bool(answer) and answer.strip().lower() in ("", "y", "yes")


# Running


def hand_over(command: list[str]) -> int:
    """Become the command, so that its signals and exit status are the user's."""
    if sys.platform != "win32":
        os.execv(command[0], command)
    # Windows has no exec. Ctrl-C reaches the command too, which decides when to stop.
    process = subprocess.Popen(command)
    while True:
        with contextlib.suppress(KeyboardInterrupt):
            return process.wait()


def pytest_command(arguments: list[str]) -> list[str]:
    given = [*arguments, *os.environ.get("PYTEST_ADDOPTS", "").split()]
    chosen = any(word.startswith(("-n", "--numprocesses")) or word.endswith("no:xdist") for word in given)
    return [PYTHON, "-m", "pytest", *([] if chosen else ["-n", "auto"]), *arguments]


def demo_scene(arguments: list[str]) -> str | None:
    """The scene of a plain demo command, one with no options."""
    scene = " ".join(arguments[1:]) or "prescan"
    return scene if arguments[0] == "demo" and scene in DEMOS else None


def scan_instead_of_demo(scene: str) -> int:
    def picture_time() -> int | None:
        return PICTURE.stat().st_mtime_ns if PICTURE.is_file() else None

    say("There is no display for the window, so here is one measurement on the simulated analyzer instead.")
    before = picture_time()
    scan = subprocess.run(
        [*FIELDSWEEP, *DEMOS[scene], "--force", "--plot", str(PICTURE)],  # over the picture of the last run
        stdout=subprocess.PIPE,
        env=os.environ | ({"FORCE_COLOR": "1"} if sys.stdout.isatty() and sys.stderr.isatty() else {}),
    )
    sys.stdout.buffer.write(scan.stdout)
    sys.stdout.flush()
    if scan.returncode not in VERDICT_STATUSES:
        return scan.returncode if scan.returncode > 0 else 128 - scan.returncode
    # A crash exits with 1, as a failing product does, so the status alone proves nothing.
    if not re.search(rb"(?i)pass|fail|inconclusive", scan.stdout) or picture_time() in (None, before):
        raise SetupError(f"The scan did not give a verdict and a picture. If {VENV} is damaged, delete it.")
    say(f"The picture is in {PICTURE.resolve()}")
    return 0


def launch(arguments: list[str]) -> int:
    extras = {"test", "bench", "package"} & {arguments[0]}  # Each of these commands has an extra of its name.
    prepare_environment(extras)
    scene = None if runpy.run_path(QT_CHECK)["has_display"]() else demo_scene(arguments)
    need = os.environ.pop(QT_NEED_VARIABLE, "offscreen" if scene or extras else None)
    if need:
        prepare_qt(need)
    else:  # Never on the second round, which could then come round for ever.
        os.environ[LAUNCHER_VARIABLE] = str(ROOT / "run.py")
    if scene:
        return scan_instead_of_demo(scene)
    if "package" in extras:
        return hand_over([PYTHON, str(ROOT / "standalone" / "build.py"), *arguments[1:]])
    if extras:
        os.chdir(ROOT)
        benchmarks = [PYTHON, "-m", "tests.benchmarks", *arguments[1:]]
        return hand_over(pytest_command(arguments[1:]) if "test" in extras else benchmarks)
    return hand_over([*FIELDSWEEP, *arguments])


def main(arguments: list[str]) -> int:
    try:
        if not (Path(QT_CHECK).is_file() and (ROOT / "pyproject.toml").is_file()):
            raise SetupError("run.py needs the rest of the project beside it. Unpack or clone all of it.")
        return launch(arguments or ["demo"])
    except SetupError as error:
        say(str(error))
        return SETUP_FAILED
    except KeyboardInterrupt:
        say("\nStopped.")
        return INTERRUPTED


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
