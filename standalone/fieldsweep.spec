# PyInstaller runs this file. build.py starts it.
import shutil
import sys
from fnmatch import fnmatch
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

sys.path.insert(0, SPECPATH)
import contents

needed = contents.distributions()
analysis = Analysis(
    [str(Path(SPECPATH, "start.py"))],
    pathex=[str(package.parent) for package in contents.PACKAGES],
    # pyvisa imports its backend by name, pySerial its URL handlers, and miniaudio's C code imports cffi's.
    hiddenimports=[
        *contents.modules(),
        "pyvisa_py",
        *collect_submodules("serial.urlhandler"),
        "_cffi_backend",
    ],
    datas=[
        *contents.data_files(),
        *collect_data_files("lucide"),
        *(entry for name in sorted(needed) for entry in copy_metadata(name)),
    ],
    excludes=[*contents.other_packages(needed), "PySide6.QtNetwork", "readline", "tkinter", "curses"],
)
if sys.platform == "linux":
    analysis.exclude_system_libraries(contents.SYSTEM_LIBRARIES)
files = [entry for entry in analysis.binaries + analysis.datas if contents.is_used(entry[0])]

code = PYZ(analysis.pure)
programs = [
    EXE(code, analysis.scripts, exclude_binaries=True, name=name, console=console)
    for name, console in (("fieldsweep", True), ("fieldsweep-window", False))
]
COLLECT(*programs, files, name="fieldsweep")

folder = Path(DISTPATH, "fieldsweep")
libraries = [
    Path(source)
    for name, source, _ in files
    if any(fnmatch(name, each) for each in contents.SYSTEM_LIBRARIES)
]
contents.write_licences(folder / "licences", needed, libraries)
shutil.copytree(contents.ROOT / "docs", folder / "manual")
shutil.copyfile(contents.ROOT / "LICENSE", folder / "LICENSE.txt")
