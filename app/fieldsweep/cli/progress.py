"""A scan's progress bar, and its instructions to the user at each step."""

import sys
import threading
from typing import TYPE_CHECKING, Self

from fieldsweep.cli.output import console
from fieldsweep.errors import InputError

if TYPE_CHECKING:
    from rich.progress import Progress as Bar


class _InputEnded(KeyboardInterrupt, EOFError):
    """The scan stops with what has been measured, unless it can do without the answer."""


class ScanConsole:
    """Prints on standard error, so that standard output holds only the result. The bar needs a terminal."""

    def __init__(self) -> None:
        self._bar: Bar | None = None
        self._measured = False
        self._lock = threading.Lock()  # during a turn by hand, another thread shows the levels

    def show(self, progress: float) -> None:
        with self._lock:
            self._show(progress)

    def _show(self, progress: float) -> None:
        from rich.progress import BarColumn, Progress, TextColumn

        from fieldsweep.measure.scan.sweeper import Progress as ScanProgress
        from fieldsweep.report.words import duration

        self._measured = True
        if not sys.stderr.isatty() or not isinstance(progress, ScanProgress):
            return
        if self._bar is None:
            columns = TextColumn("{task.description}"), BarColumn(), TextColumn("{task.fields[left]}")
            self._bar = Progress(*columns, console=console(stderr=True), transient=True)
            self._bar.add_task("", total=1.0, left="")
            self._bar.start()
        left = f"{duration(progress.remaining_s)} left; " * bool(progress.remaining_s) + "Ctrl-C stops"
        self._bar.update(self._bar.task_ids[0], description=progress.task, completed=progress, left=left)

    def ask(self, instruction: str) -> None:
        with self._lock:
            self._hide_bar()
            print(f"{instruction} Then press Enter.", file=sys.stderr, flush=True)
        if sys.stdin and sys.stdin.readline():
            return
        if self._measured:
            raise _InputEnded
        raise InputError(
            "This scan waits for Enter between its steps, but has no input. Run it in a terminal."
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._hide_bar()
        if isinstance(error, KeyboardInterrupt):  # typer would drop its notes on unrestored settings
            for note in getattr(error, "__notes__", ()):
                print(note, file=sys.stderr)

    def _hide_bar(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None
