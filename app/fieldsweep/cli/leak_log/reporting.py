"""The commands that make an index, a report, a map or a table from a leak log."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fieldsweep.cli.leak_log import common
from fieldsweep.cli.options import Force, Json, option
from fieldsweep.cli.output import (
    check_output,
    print_facts,
    print_json,
    print_table,
    print_warnings_and_reasons,
    require_qt,
    save_picture,
)
from fieldsweep.cli.status import Status
from fieldsweep.errors import InputError

if TYPE_CHECKING:
    from fieldsweep.engine.leakage.leak import LogBook

Output = Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")]
Coverage = Annotated[
    str | None, option("--coverage", "SHARE", "Of the plant examined, as 0.8 or 80%. Default: the log's own.")
]
AsFound = Annotated[
    bool, typer.Option("--as-found", help="Count repaired leaks at their level before repair.")
]
Uhf = Annotated[bool, typer.Option("--uhf", help="Count levels above 400 MHz too.")]
Since = Annotated[str | None, option("--since", "DATE", "Leave out the leaks repaired before this day.")]


class PaperSize(StrEnum):
    A4 = "a4"
    LETTER = "letter"


def leak_index(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A leak log, or a table with a µV/m column.")],
    coverage: Coverage = None,
    as_found: AsFound = False,
    uhf: Uhf = False,
    since: Since = None,
    column: common.Column = None,
    sheet: common.Sheet = None,
    level_unit: common.LevelUnit = None,
    distance: common.Distance = None,
    distance_unit: common.DistanceUnit = None,
    signal: common.SignalName = None,
    date_order: common.DateOrder = None,
    decimal_mark: common.DecimalMark = None,
    as_json: Json = False,
) -> None:
    """Work out the cumulative leakage index of 76.611, and the repairs that would make it pass."""
    from fieldsweep.files.leak_log import indexing
    from fieldsweep.files.leak_log.reading import Answers
    from fieldsweep.report import leak_words as words

    answers = Answers(column, sheet, level_unit, distance, distance_unit, signal, date_order, decimal_mark)
    index = indexing.leak_index(file, coverage, as_found=as_found, uhf=uhf, since=since, **vars(answers))
    if as_json:
        print_json(words.index_data(index))
    else:
        print_facts(words.index_facts(index).items())
        if index.repairs:
            print()
            print_table(words.REPAIR_HEADINGS, words.repair_rows(index))
        print()
        print_warnings_and_reasons(index.warnings, index.reasons)
        print(words.index_summary(index))
    raise typer.Exit(Status.of(index.verdict))


def export(log: common.Log, file: Output, force: Force = False) -> None:
    """Write the log as FILE.csv, FILE.geojson or FILE.kml."""
    from fieldsweep.files.leak_log import exports

    exports.check_ending(file)
    unplaced = exports.export(_book_for(log, file, force), file)
    print(f"Saved {file}." + f" Leaks with no position, which no map will show: {unplaced}." * bool(unplaced))


def report(
    log: common.Log,
    file: Output,
    coverage: Coverage = None,
    as_found: AsFound = False,
    uhf: Uhf = False,
    since: Since = None,
    paper: Annotated[
        PaperSize | None, option("--paper", "SIZE", "a4 or letter. Default: as usual here.")
    ] = None,
    force: Force = False,
) -> None:
    """Write the record that 76.1706 requires as FILE.pdf.

    With a coverage, it also holds the index and the figures for Form 320.
    """
    book = _book_for(log, file, force, ".pdf")
    require_qt(window=False)
    from fieldsweep.files.leak_log.indexing import index_of
    from fieldsweep.pdf.leak_report import write_leak_report

    wanted = coverage or book.details.get("coverage") or as_found or uhf or since
    index = index_of(book, coverage, as_found, uhf, since) if wanted else None
    write_leak_report(book, log.name, file, index, paper.value if paper else None)
    print(f"Saved {file}." + " It has no index: give --coverage for that." * (index is None))


def plot(log: common.Log, file: Output, force: Force = False) -> None:
    """Draw the track and the leaks as FILE.png."""
    book = _book_for(log, file, force, ".png")
    if not len(book.track) and not any(leak.position for leak in book.leaks):
        raise InputError(
            f"'{log}' holds no positions to plot. Record a drive, or give its leaks a --position."
        )
    require_qt(window=False)
    from fieldsweep.plot import track

    save_picture(file, lambda: track.plan_image(book))
    print(f"Saved {file}.")


def _book_for(log: Path, output: Path, force: bool, ending: str = "") -> "LogBook":
    from fieldsweep.files.leak_log.store import LeakLog

    with LeakLog(log) as opened:
        if output.exists() and output.samefile(log):
            raise InputError(f"'{output}' is the log itself. Give another name.")
        check_output(output, force, ending)
        return opened.read()
