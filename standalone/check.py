"""Try a standalone build as a new user would, with no Python on the path.

python standalone/check.py [FOLDER]    FOLDER is dist/fieldsweep unless given
"""

import os
import re
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WORKBOOK = ROOT / "tests" / "files" / "importers" / "fixtures" / "antenna.xlsx"
TIMEOUT_S = 300


class CheckError(Exception):
    """What the build did wrong."""


def expect(status: int, pattern: str, program: Path, *arguments: str) -> None:
    """A crash may exit with 1 as a fail does, so the words count too."""
    print("  ", program.name, *arguments, flush=True)
    done = subprocess.run([program, *arguments], capture_output=True, timeout=TIMEOUT_S)
    output = (done.stdout + done.stderr).decode(errors="replace")
    if done.returncode != status or not re.search(pattern, output, re.MULTILINE) or "Traceback" in output:
        logs = "".join(log.read_text("utf-8", "replace") for log in Path("home").glob("*.log"))
        raise CheckError(f"{output}{logs}\nExpected status {status} and /{pattern}/, got {done.returncode}.")


def expect_file(path: Path, start: bytes = b"") -> None:
    if not (path.is_file() and path.read_bytes().startswith(start)):
        raise CheckError(f"{path} is missing or damaged.")


def try_simulator(command: Path) -> None:
    print("  ", command.name, "sim", flush=True)
    with subprocess.Popen([command, "sim"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as simulator:
        deadline = threading.Timer(TIMEOUT_S, simulator.kill)
        deadline.start()
        try:
            assert simulator.stdout
            resource = simulator.stdout.readline().decode().strip()
            if not resource.startswith("TCPIP"):
                raise CheckError("The simulator did not start.")
            expect(0, r"PySide6 \d[\s\S]*pyvisa-py \d", command, "doctor", "--resource", resource)
        finally:
            deadline.cancel()
            simulator.kill()


def try_build(folder: Path) -> None:
    command, launcher = folder / "fieldsweep", folder / "fieldsweep-window"
    expect(0, r"^\d+\.\d+", command, "--version")
    expect(0, "", launcher, "demo", "--screenshot", "demo.png")
    expect_file(Path("demo.png"), b"\x89PNG")
    try_simulator(command)
    expect(
        1, "^FAIL", command, "scan", "--resource", "sim", "--setup", "demo-prescan", "--report", "scan.pdf"
    )
    expect_file(Path("scan.pdf"), b"%PDF")
    expect(0, "bilog", command, "profiles", "import", str(WORKBOOK), "--kind", "antenna", "--name", "bilog")
    for page in (ROOT / "docs").rglob("*.md"):
        expect_file(folder / "_internal" / "fieldsweep" / "manual" / page.relative_to(ROOT / "docs"))
    if not any(folder.glob("licences/pyside6*/LGPL-3.txt")):
        raise CheckError("Qt's licence is missing.")


def main(arguments: list[str]) -> int:
    folder = Path(arguments[0]).resolve() if arguments else ROOT / "dist" / "fieldsweep"
    print(f"Trying {folder}", flush=True)
    with tempfile.TemporaryDirectory(prefix="fieldsweep ü ", ignore_cleanup_errors=True) as scratch:
        for name in [name for name in os.environ if name.startswith(("PYTHON", "FIELDSWEEP", "VIRTUAL_ENV"))]:
            del os.environ[name]
        os.environ.update(PATH=scratch, FIELDSWEEP_HOME=str(Path(scratch, "home")))
        os.chdir(scratch)
        try:
            try_build(folder)
        except (CheckError, OSError, subprocess.TimeoutExpired) as error:
            print(f"The build does not work:\n{error}", file=sys.stderr)
            return 1
        finally:
            os.chdir(ROOT)  # Windows cannot delete the current folder
    print("The build works.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
