"""What the standalone build holds: Fieldsweep's own files, the packages that it needs, and their licences."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = [
    ROOT / path
    for path in (
        "app/fieldsweep",
        "drivers/fieldsweep_drivers",
        "profiles/fieldsweep_profiles",
        "sim/fieldsweep_sim",
    )
]
DRIVERS = "fieldsweep.drivers"  # the group of entry points

# Linux has the other libraries, and its graphics drivers and fonts work only with its own.
SYSTEM_LIBRARIES = [
    f"lib{name}.so*"
    for name in (
        *("bz2", "crypto", "ffi", "mpdec", "sqlite3", "ssl"),  # Python's, whose names differ between systems
        *(
            "xcb-cursor",
            "xcb-icccm",
            "xcb-image",
            "xcb-keysyms",
            "xcb-render-util",
            "xcb-util",
        ),  # often absent
    )
]
_QT_PLUGINS = re.compile(
    r"platforms/(lib)?q(xcb|wayland|offscreen|windows|cocoa)|imageformats/(lib)?q(jpeg|svg|ico)\.|iconengines/"
    r"|styles/|platformthemes/libqxdg|platforminputcontexts/lib(compose|ibus)|wayland-[\w-]*(client|shell-\w+)/"
    r"|xcbglintegrations/"
)
_UNUSED_QT = re.compile(r"Qt6?(Quick|Qml|Pdf|VirtualKeyboard|Network|EglF[Ss])|opengl32sw|/translations/")

_TEXTS = Path(__file__).with_name("licences")
# The licences that a package's wheel leaves out.
_NOT_IN_WHEEL = {
    "libusb-package": ["LGPL-2.1.txt"],
    "pyserial": ["pySerial.txt"],
    "pyside6-essentials": ["LGPL-3.txt", "GPL-3.txt", "ICU.txt"],
    "python-lucide": ["Lucide.txt"],
    "shiboken6": ["LGPL-3.txt", "GPL-3.txt"],
}


def modules() -> list[str]:
    """All of Fieldsweep's modules and the installed drivers, since many are imported by name."""
    paths = [path.relative_to(package.parent) for package in PACKAGES for path in package.rglob("*.py")]
    own = [".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in paths]
    return own + [driver.module for driver in metadata.entry_points(group=DRIVERS)]


def data_files() -> list[tuple[str, str]]:
    """Each profile, scene and icon, and the manual, with the folder that it goes to."""
    return [(str(ROOT / "docs"), "fieldsweep/manual")] + [
        (str(path), str(path.parent.relative_to(package.parent)))
        for package in PACKAGES
        for path in package.rglob("*.*")
        if path.is_file() and path.suffix not in (".py", ".pyc")
    ]


def distributions() -> set[str]:
    """Fieldsweep, the installed drivers, and all that they require on this system."""
    drivers = [driver.dist.name for driver in metadata.entry_points(group=DRIVERS) if driver.dist]
    wanted = [(name, "") for name in ("fieldsweep", *drivers)]
    found: set[tuple[str, str]] = set()
    while wanted:
        name, extra = wanted.pop()
        if (name, extra) in found:
            continue
        found.add((name, extra))
        for need in map(Requirement, metadata.requires(name) or ()):
            if need.marker is None or need.marker.evaluate({"extra": extra}):
                wanted += [(need.name, each) for each in ("", *need.extras)]
    return {canonicalize_name(name) for name, _ in found}


def other_packages(needed: set[str]) -> list[str]:
    """What else is installed. pyqtgraph would bring the tests' scipy along, only because it is there."""
    return [
        package
        for package, owners in metadata.packages_distributions().items()
        if package.isidentifier()
        and package not in sys.stdlib_module_names
        and not {*needed, "pyinstaller"} & set(map(canonicalize_name, owners))
    ]


def is_used(path: str) -> bool:
    """Whether to keep a file that PyInstaller has collected, by its path in the build."""
    path = path.replace("\\", "/")
    if plugin := re.match(r"PySide6/(?:Qt/)?plugins/(.*)", path):
        return bool(_QT_PLUGINS.match(plugin[1]))
    if path.endswith(".dist-info/direct_url.json"):  # names a folder of the computer that built it
        return False
    return not (path.startswith(("PySide6/", "libQt", "Qt")) and _UNUSED_QT.search(path))


def write_licences(folder: Path, needed: set[str], libraries: Iterable[Path]) -> None:
    """A folder for Python, for each package, and for each of the system's `libraries`."""
    texts = {f"{name}-{metadata.version(name)}": _licences(name) for name in {*needed, "pyinstaller"}}
    homes = (sys.base_prefix, sysconfig.get_path("stdlib"))
    texts["python"] = [path for home in homes for path in Path(home).glob("LICENSE*")]
    texts |= {library.name.partition(".")[0]: _system_licences(library) for library in libraries}
    for name, paths in texts.items():
        if not paths:
            print(f"Found no licence of {name}. Add it to {folder} before you pass this on.", file=sys.stderr)
        for number, path in enumerate(paths):
            (folder / name).mkdir(parents=True, exist_ok=True)
            taken = (folder / name / path.name).exists()
            shutil.copyfile(path, folder / name / (f"{number}-{path.name}" if taken else path.name))
    shutil.copyfile(_TEXTS / "README.txt", folder / "README.txt")


def _licences(distribution: str) -> list[Path]:
    return [_TEXTS / name for name in _NOT_IN_WHEEL.get(distribution, ())] + [
        Path(file.locate())
        for file in metadata.files(distribution) or ()
        if file.parts[0].endswith(".dist-info") and re.search("(?i)licen[cs]e|copying|notice", str(file))
    ]


def _system_licences(library: Path) -> list[Path]:
    """Where Debian and Ubuntu keep them."""
    if not shutil.which("dpkg-query"):
        return []
    owners = subprocess.run(["dpkg-query", "-S", f"*/{library.name}"], capture_output=True, text=True).stdout
    return list(Path("/usr/share/doc", owners.partition(":")[0]).glob("copyright"))
