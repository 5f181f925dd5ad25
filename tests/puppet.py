"""The real program in a process of its own, with a script at the controls of its window.

A script is a generator function that takes the window. It yields a number of seconds to let pass, or a
condition to wait for, and the window is closed when it ends. It hands figures back with `tell`.

The child imports nothing ahead of the program, so that it starts as it does for a user.
"""

import json
import os
import sys
import time
from importlib import import_module
from importlib.machinery import PathFinder

_MARK = "told: "
_PATIENCE_S = 60


def perform(script, *arguments, command=(), environment=(), timeout_s=300):
    """Run `fieldsweep COMMAND` under `script`. Gives the ended process, with all it `told` and `ended_s`."""
    import inspect
    import subprocess
    from pathlib import Path

    root = Path(__file__).parents[1]
    module = ".".join(Path(inspect.getfile(script)).resolve().relative_to(root).with_suffix("").parts)
    plan = json.dumps([module, script.__name__, arguments], default=str)
    began_s = time.time()
    process = subprocess.run(
        [sys.executable, "-m", "tests.puppet", plan, *command],
        cwd=root,
        env={"QT_QPA_PLATFORM": "offscreen"} | os.environ | dict(environment),
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=timeout_s,
    )
    process.began_s, process.ended_s, process.told = began_s, time.time(), {}
    for line in process.stdout.splitlines():
        if line.startswith(_MARK):
            process.told |= json.loads(line.removeprefix(_MARK))
    return process


def tell(**figures):
    print(_MARK + json.dumps(figures), flush=True)


def _play(steps, window):
    from PySide6.QtCore import QTimer

    timer = QTimer(window, singleShot=True)
    awaited, since_s = None, 0.0

    def advance():
        nonlocal awaited, since_s
        try:
            if not callable(awaited) or awaited():
                awaited, since_s = next(steps), time.monotonic()
            elif time.monotonic() > since_s + _PATIENCE_S:
                steps.throw(TimeoutError(f"The window says {window.session.headline}"))
        except StopIteration:
            tell(closed_s=time.time())
            window.front.close()
        except BaseException:  # the program's own hook would take it for one of its faults, and go on
            import traceback

            traceback.print_exc()
            os._exit(1)
        else:
            timer.start(10 if callable(awaited) else round(1000 * awaited))

    timer.timeout.connect(advance)
    timer.start(0)


def _after_import(name, then):
    class Finder:
        @staticmethod
        def find_spec(wanted, path, target=None):
            if wanted != name:
                return None
            spec = PathFinder.find_spec(name, path)
            execute = spec.loader.exec_module
            spec.loader.exec_module = lambda module: (execute(module), then(module))
            return spec

    sys.meta_path.insert(0, Finder)


def _main():
    module, name, arguments = json.loads(sys.argv.pop(1))

    def take_the_controls(windows):
        make = windows.Window.__init__

        def make_and_play(window, *given):
            make(window, *given)
            window.resize(1366, 768)
            _play(getattr(import_module(module), name)(window, *arguments), window)

        windows.Window.__init__ = make_and_play

    _after_import("fieldsweep.gui.main_window", take_the_controls)
    import_module("fieldsweep.cli").main()


if __name__ == "__main__":
    _main()
