"""Importing this module loads pyvisa-py, and leaves for later what it needs only to search the LAN.

zeroconf and psutil, with the asyncio and ssl that they bring, take twice as long to import as all the rest.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_FOR_SEARCHING = ("psutil", "zeroconf")


class _LazyModule(ModuleType):
    """A placeholder that imports the module of its name on first use."""

    def __getattr__(self, attribute: str) -> Any:
        if attribute in ("__file__", "__wrapped__"):  # PySide inspects every module that is imported
            raise AttributeError(attribute)
        self.unregister()
        return getattr(import_module(self.__name__), attribute)

    def unregister(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


def _load() -> None:
    deferred = {
        name: _LazyModule(name) for name in _FOR_SEARCHING if name not in sys.modules and find_spec(name)
    }
    sys.modules.update(deferred)
    try:
        import_module("pyvisa_py")
    finally:
        for module in deferred.values():
            module.unregister()


_load()
