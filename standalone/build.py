"""Build dist/fieldsweep/, which needs no Python, and an archive of it, for the system that this runs on.

`python run.py package` runs this. So can any Python that has PyInstaller and Fieldsweep installed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent


def build(dist: Path) -> bool:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = ["--noconfirm", "--log-level=WARN", f"--distpath={dist}", f"--workpath={scratch}"]
        return not subprocess.call(
            [sys.executable, "-m", "PyInstaller", *options, str(HERE / "fieldsweep.spec")],
            env=os.environ | {"PYINSTALLER_USB_HOOK_SKIP_PYUSB_DISCOVERY": "1"},  # libusb-package brings one
        )


def archive(dist: Path) -> Path:
    name = f"fieldsweep-{metadata.version('fieldsweep')}-{sysconfig.get_platform()}"
    kind = "zip" if sys.platform == "win32" else "gztar"  # tar keeps links, and the right to execute
    return Path(shutil.make_archive(str(dist / name), kind, dist, "fieldsweep"))


def main() -> int:
    parser = argparse.ArgumentParser("python run.py package", description=__doc__)
    parser.add_argument("--dist", type=Path, default=HERE.parent / "dist", help="the folder to build in")
    parser.add_argument("--no-check", action="store_true", help="do not try the programs")
    options = parser.parse_args()
    dist = options.dist.resolve()
    folder = dist / "fieldsweep"
    if folder.exists() and any(folder.iterdir()) and not (folder / "_internal").is_dir():
        parser.error(f"{folder} is not an earlier build, and would be deleted. Choose another --dist.")
    print(f"Building {folder}; this takes a few minutes.", flush=True)
    if not build(dist):
        print("The build failed. PyInstaller's reason is above.", file=sys.stderr)
        return 2
    if not options.no_check and subprocess.call([sys.executable, str(HERE / "check.py"), str(folder)]):
        return 2
    packed = archive(dist)
    print(f"Wrote {packed} ({packed.stat().st_size / 1e6:.0f} MB).")
    return 0


if __name__ == "__main__":
    sys.exit(main())
