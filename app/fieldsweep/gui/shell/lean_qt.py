"""Importing Qt and pyqtgraph without two slow steps that take a tenth of the window's start.

Both shortcuts depend on details of those libraries. Where a release differs, the import is only slower.
"""

import builtins
import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from PySide6.QtCore import QObject

_MIRRORED = ("QtCore", "QtGui", "QtWidgets")
_SETTLED_MS = 500


def import_qt() -> None:
    if "PySide6" not in sys.modules:
        _import_pyside()
    if "pyqtgraph" not in sys.modules:
        _import_pyqtgraph()


def build_the_rest(window: "QObject") -> None:
    """Build Qt's remaining classes, one between events, so that no dialog or thread waits for one."""
    from PySide6.QtCore import QTimer

    modules = [sys.modules[f"PySide6.{name}"] for name in _MIRRORED]
    unbuilt = [(module, name) for module in modules for name in dir(module) if name not in vars(module)]

    def build_one() -> None:
        if unbuilt:
            getattr(*unbuilt.pop(), None)
            timer.start(0)

    timer = QTimer(window, singleShot=True)
    timer.timeout.connect(build_one)
    timer.start(_SETTLED_MS)


def _import_pyside() -> None:
    """PySide hooks `import` to read the source of every later module, for a `__feature__` that none uses."""
    plain = builtins.__import__
    import_module("PySide6.QtCore")
    builtins.__import__ = plain


def _import_pyqtgraph() -> None:
    """PySide builds a class when it is first named, and pyqtgraph names them all to copy them.

    So it is shown nothing to copy, and is given mirrors that fetch what it really uses.
    """
    modules = [import_module(f"PySide6.{name}") for name in _MIRRORED]
    listings = {module: vars(module)["__dir__"] for module in modules if "__dir__" in vars(module)}
    for module in listings:
        mirror = ModuleType(module.__name__.replace("PySide6", "pyqtgraph.Qt"))
        vars(mirror)["__getattr__"] = partial(_fetch, module, mirror)
        sys.modules[mirror.__name__] = mirror
        vars(module)["__dir__"] = list
    try:
        import_module("pyqtgraph")
    finally:
        for module, listing in listings.items():
            vars(module)["__dir__"] = listing


def _fetch(module: ModuleType, mirror: ModuleType, name: str) -> Any:
    return vars(mirror).setdefault(name, getattr(module, name))
