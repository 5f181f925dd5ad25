"""What all commands print, and the checks on a file that one is to write."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldsweep.cli import qt_check
from fieldsweep.errors import InputError
from fieldsweep.files.workspace.storage import check_writable, write_atomically

if TYPE_CHECKING:
    from PySide6.QtGui import QImage
    from rich.console import Console

    from fieldsweep.engine.findings import Notice

_VERDICT_STYLES = {"pass": "bold green", "fail": "bold red", "inconclusive": "bold yellow"}


def console(stderr: bool = False) -> "Console":
    """A console without markup, so that brackets in a user's names are printed as they are."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 1000  # a pipe has no edge to wrap at
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: bool = False) -> None:
    from rich.table import Table

    table = Table(box=None, pad_edge=False, show_header=any(headings))
    for heading in headings:
        table.add_column(heading, justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    terminal = console()
    with terminal.capture() as captured:
        terminal.print(table)
    print(*(line.rstrip() for line in captured.get().splitlines()), sep="\n")


def print_facts(facts: Iterable[Sequence[str]]) -> None:
    """Print names and values, with no headings."""
    print_table(["", ""], facts)


def print_notices(kind: str, notices: Sequence["Notice"], style: str = "") -> None:
    for notice in notices:
        console().print(f"{kind} [{notice.code}]: {notice.message}", style=style, soft_wrap=True)


def print_warnings_and_reasons(warnings: Sequence["Notice"], reasons: Sequence["Notice"]) -> None:
    """Print the reasons last, next to the verdict that they explain."""
    print_notices("Warning", warnings)
    print_notices("No pass", reasons, "yellow")


def print_verdict(verdict: str | None, sentence: str) -> None:
    console().print(sentence, style=_VERDICT_STYLES.get(verdict or "", "bold"), soft_wrap=True)


def require_qt(window: bool) -> None:
    if problem := qt_check.problem(window):
        qt_check.return_to_launcher(window)
        raise InputError(problem)


def check_output(path: Path, force: bool, ending: str = "") -> None:
    """Refuse a file that cannot be written, is misnamed, or exists and may not be overwritten."""
    check_writable(path)
    if ending and path.suffix.lower() != ending:
        raise InputError(f"'{path}' would be a {ending[1:].upper()} file. End its name in {ending}.")
    if force or not path.is_file() or not path.stat().st_size:
        return
    import typer

    asking = sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()
    if not (asking and typer.confirm(f"'{path}' exists. Overwrite it?", err=True)):
        raise InputError(f"'{path}' exists. Give another name, or --force to overwrite it.")


def check_outputs(
    csv: Path | None, plot: Path | None, report: Path | None, record: Path | None, force: bool
) -> None:
    """Check the output files before measuring, so that no measurement is wasted."""
    if record:
        check_writable(record, database=True)
    for path, ending in ((csv, ""), (plot, ".png"), (report, ".pdf"), (record, "")):
        if path:
            check_output(path, force, ending)
    if plot or report:
        require_qt(window=False)


@contextlib.contextmanager
def writing() -> Iterator[Callable[[Callable[[], object]], None]]:
    """Gives a function that tries to write one output.

    Its failure stops nothing. The errors come after the block, which has then printed the result.
    """
    errors: list[Exception] = []

    def attempt(write: Callable[[], object]) -> None:
        try:
            write()
        except Exception as error:
            errors.append(error)

    yield attempt
    refusals = [str(error) for error in errors if isinstance(error, InputError)]
    if crash := next((error for error in errors if not isinstance(error, InputError)), None):
        for refusal in refusals:
            print(f"Error: {refusal}", file=sys.stderr)
        raise crash
    if refusals:
        raise InputError("\n".join(refusals))


def save_picture(path: Path, draw: Callable[[], "QImage"]) -> None:
    """Start Qt's application, then draw and save a PNG. Call `require_qt` first."""
    from fieldsweep.plot import picture

    picture.application(window=False)
    write_atomically(path, picture.as_png(draw()))
