"""Whether Qt can start here, and what to do if it cannot.

Qt aborts the process when its platform plugin fails, so this has to be known beforehand. What is loaded
to find out, Qt would load next anyway. The launcher runs this file by its path: it imports only the
standard library.
"""

import ctypes
import importlib.util
import os
import re
import sys
import threading
from pathlib import Path

DISPLAY_TIMEOUT_S = 10.0
FONT_PACKAGE = "fonts-dejavu-core"
WITHOUT_A_WINDOW = "`fieldsweep scan --plot FILE.png` and `fieldsweep demo --screenshot FILE.png` need none."

# The libraries whose Debian package is not named after them.
IRREGULAR_PACKAGES = {
    "libgcc_s.so.1": "libgcc-s1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libz.so.1": "zlib1g",
}


def has_display() -> bool:
    """Whether a display is configured. `problem` checks whether it answers."""
    return _self_contained() or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def problem(window: bool) -> str | None:
    """Why Qt cannot open a window, or draw offscreen, with the remedy. None if it can."""
    if importlib.util.find_spec("PySide6") is None:
        return "Qt is not installed. Install it with: python -m pip install PySide6-Essentials"
    if _self_contained():
        return None
    if window and not has_display():
        return f"There is no display: run this on a desktop, or over `ssh -X`.\n{WITHOUT_A_WINDOW}"
    faults = []
    for platform in _platforms(window):
        fault = _plugin_fault(platform) or _display_fault(platform)
        if fault is None:
            return None if _has_fonts() else _lacking([], fonts=True)
        faults.append(fault)
    return "\n".join(faults)


def missing_packages(window: bool) -> list[str]:
    """The Debian or Ubuntu packages that Qt lacks for a window, or for drawing offscreen."""
    if _self_contained():
        return []
    plugins = [plugin for plugin in map(_plugin, _platforms(window)) if plugin]
    # One platform that loads is enough. If none does, list what the last one lacks.
    libraries = _missing_libraries(plugins[-1]) if plugins and all(map(_load_error, plugins)) else []
    return _packages(libraries, fonts=not _has_fonts())


def _self_contained() -> bool:
    """Windows and macOS always have a desktop, fonts and all that Qt links to."""
    return sys.platform in ("win32", "darwin")


def _platforms(window: bool) -> list[str]:
    """The platform plugins that Qt will try, in its order."""
    if not window:
        return ["offscreen"]
    chosen = [entry.partition(":")[0].lower() for entry in os.environ.get("QT_QPA_PLATFORM", "").split(";")]
    if any(chosen):
        return [name for name in chosen if name]
    if os.environ.get("WAYLAND_DISPLAY"):
        return ["wayland", "xcb"] if os.environ.get("DISPLAY") else ["wayland"]
    return ["xcb"]


def _plugin_folder() -> Path | None:
    """None where PySide6 uses a Qt that the system's or conda's package manager keeps complete."""
    spec = importlib.util.find_spec("PySide6")
    if spec is None or spec.origin is None:
        return None
    folder = Path(spec.origin).parent / "Qt" / "plugins" / "platforms"
    return folder if folder.is_dir() else None


def _plugin(platform: str) -> Path | None:
    folder = _plugin_folder()
    if folder is None:
        return None
    # Wayland has one plugin in newer Qt, and a generic one beside its variants in older Qt.
    names = (platform, "wayland-generic", "wayland") if platform.startswith("wayland") else (platform,)
    return next(filter(Path.is_file, (folder / f"libq{name}.so" for name in names)), None)


def _plugin_fault(platform: str) -> str | None:
    plugin = _plugin(platform)
    if plugin is None:
        if _plugin_folder() is None:
            return None
        return f"Qt has no platform {platform!r}. Unset QT_QPA_PLATFORM, or reinstall PySide6-Essentials."
    error = _load_error(plugin)
    if error is None:
        return None
    if libraries := _missing_libraries(plugin):
        return _lacking(libraries, fonts=not _has_fonts())
    return (
        f"Qt cannot be loaded: {error}\n"
        "Unset LD_LIBRARY_PATH if it leads to another Qt; otherwise reinstall PySide6-Essentials."
    )


def _load_error(plugin: Path) -> str | None:
    """A plugin links to all that Qt's widgets need, so loading it tries everything."""
    try:
        ctypes.CDLL(str(plugin))
    except OSError as error:
        return str(error)
    return None


def _missing_libraries(plugin: Path) -> list[str]:
    """The loader stops at the first library that it misses; ldd lists them all."""
    import subprocess

    names = re.findall(r"^(lib\S+): cannot open shared object file", _load_error(plugin) or "")
    try:
        listing = subprocess.run(["ldd", plugin], capture_output=True, env=os.environ | {"LC_ALL": "C"})
        names += re.findall(r"(\S+) => not found", os.fsdecode(listing.stdout))
    except OSError:
        pass
    # Qt's own libraries come in the wheel: no system package replaces them.
    return sorted({name for name in names if not name.startswith(("libQt6", "libicu"))})


def _packages(libraries: list[str], fonts: bool) -> list[str]:
    return sorted(set(map(_package, libraries))) + ([FONT_PACKAGE] if fonts else [])


def _package(library: str) -> str:
    """Debian names a package after its library: libEGL.so.1 is in libegl1, libX11.so.6 in libx11-6."""
    name, _, version = library.lower().partition(".so.")
    return IRREGULAR_PACKAGES.get(library, f"{name}-{version}" if name[-1].isdigit() else name + version)


def _lacking(libraries: list[str], fonts: bool) -> str:
    needs = ", ".join(libraries + (["a font"] if fonts else []))
    hint = "the packages that hold these files (`dnf provides`, `pacman -F`)" if libraries else "any font"
    return (
        f"Qt needs what this system lacks: {needs}.\n"
        f"On Debian or Ubuntu: sudo apt-get install {' '.join(_packages(libraries, fonts))}\n"
        f"On other systems, install {hint}."
    )


def _has_fonts() -> bool:
    """Ask fontconfig, as Qt does. With no font Qt starts, but draws every label as empty boxes."""
    try:
        fontconfig = ctypes.CDLL("libfontconfig.so.1")
    except OSError:
        return True  # It is reported as a missing library, and its package brings a font.
    fontconfig.FcConfigGetFonts.restype = ctypes.POINTER(ctypes.c_int)  # FcFontSet starts with its count.
    system_fonts = fontconfig.FcConfigGetFonts(None, 0)
    return bool(system_fonts and system_fonts[0])


def _display_fault(platform: str) -> str | None:
    if platform == "xcb":
        variable, connect = "DISPLAY", _connect_x11
    elif platform.startswith("wayland"):
        variable, connect = "WAYLAND_DISPLAY", _connect_wayland
    else:
        return None
    answered = threading.Event()

    def try_connection() -> None:
        try:
            if connect():
                answered.set()
        except OSError:  # No client library to ask with.
            pass

    # A forwarded display whose tunnel has stalled accepts the connection and then says nothing.
    thread = threading.Thread(target=try_connection, daemon=True)
    thread.start()
    thread.join(DISPLAY_TIMEOUT_S)
    if answered.is_set():
        return None
    if not os.environ.get(variable):
        return f"QT_QPA_PLATFORM asks for {platform}, but {variable} is not set. Unset one or set the other."
    return (
        f"The display {variable}={os.environ[variable]} does not answer, or refuses this user. "
        f"Correct or unset {variable}.\n{WITHOUT_A_WINDOW}"
    )


def _connect_x11() -> bool:
    # The connection stays open: an X server resets when its last client leaves, and would drop Qt's.
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))


def _connect_wayland() -> bool:
    if "WAYLAND_SOCKET" in os.environ:
        return True  # An inherited connection, which can be taken up only once.
    wayland = ctypes.CDLL("libwayland-client.so.0")
    wayland.wl_display_connect.restype = ctypes.c_void_p
    display = wayland.wl_display_connect(None)
    if display:
        wayland.wl_display_disconnect(ctypes.c_void_p(display))
    return bool(display)


if __name__ == "__main__":
    # For the launcher: the packages on the first line, then the message that explains them.
    for_window = sys.argv[1:] == ["window"]
    if packages := missing_packages(for_window):
        print(*packages)
        print(problem(for_window))


def return_to_launcher(window: bool) -> None:
    """Under run.py, which can install what Linux lacks, start it again with the same command."""
    launcher = os.environ.pop("FIELDSWEEP_LAUNCHER", None)
    if launcher and (has_display() or not window) and missing_packages(window):
        os.environ["FIELDSWEEP_QT_NEED"] = "window" if window else "offscreen"
        os.execv(sys.executable, [sys.executable, launcher, *sys.argv[1:]])
