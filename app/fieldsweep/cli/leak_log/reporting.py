"""The commands that make an index, a report, a map or a table from a leak log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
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
    from fieldsweep.plot.tiles import TileLayer

Output = Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")]
Coverage = Annotated[
    str | None,
    option("--coverage", "SHARE", "Of the plant examined: 0.8, 80% or track. Default: the log's own."),
]
AsFound = Annotated[
    bool, typer.Option("--as-found", help="Count repaired leaks at their level before repair.")
]
Uhf = Annotated[bool, typer.Option("--uhf", help="Count levels above 400 MHz too.")]
Since = Annotated[str | None, option("--since", "DATE", "Leave out the leaks repaired before this day.")]
Tiles = Annotated[
    str | None, option("--tiles", "SOURCE", "Streets: an MBTiles file, or an address with {z}, {x} and {y}.")
]
TileCredit = Annotated[
    str | None, option("--tile-credit", "TEXT", "The credit that the tiles' owner asks for.")
]


class PaperSize(StrEnum):
    A4 = "a4"
    LETTER = "letter"


Paper = Annotated[PaperSize | None, option("--paper", "SIZE", "a4 or letter. Default: as usual here.")]


@common.many_leaks()
def leak_index(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A leak log, or a table with a µV/m column.")],
    coverage: Coverage = None,
    as_found: AsFound = False,
    uhf: Uhf = False,
    since: Since = None,
    column: common.Column = None,
    columns: common.LeakColumns = None,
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

    answers = Answers(
        column, sheet, level_unit, distance, distance_unit, signal, date_order, decimal_mark, columns
    )
    index = indexing.leak_index(file, coverage, as_found=as_found, uhf=uhf, since=since, **vars(answers))
    if as_json:
        common.print_long_json(words.index_data(index))
    else:
        print_facts(words.index_facts(index).items())
        if index.repairs:
            print()
            print_table(words.REPAIR_HEADINGS, words.repair_rows(index, common.MOST_ROWS))
        if (more := len(index.repairs) - common.MOST_ROWS) > 0:
            print(f"and {more} more, which --json lists.")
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
    tiles: Tiles = None,
    tile_credit: TileCredit = None,
    paper: Paper = None,
    force: Force = False,
) -> None:
    """Write the record that 76.1706 requires as FILE.pdf.

    With a coverage, it also holds the index and the figures for Form 320.
    """
    _book_for(log, file, force, ".pdf")
    with _tile_layer(tiles, tile_credit) as layer:
        from fieldsweep.pdf.leak_report import write_logs

        index = write_logs(
            [log], file, coverage, None, as_found, uhf, since, layer, paper.value if paper else None
        )
    print(f"Saved {file}." + " It has no index: give --coverage for that." * (index is None))


def quarter(
    name: Annotated[str, typer.Argument(metavar="QUARTER", help="Such as 2025-Q1.")],
    file: Output,
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Each truck's leak log.")],
    coverage: Coverage = None,
    as_found: AsFound = False,
    uhf: Uhf = False,
    tiles: Tiles = None,
    tile_credit: TileCredit = None,
    paper: Paper = None,
    force: Force = False,
) -> None:
    """Write a quarter's record and index from several logs as FILE.pdf. No log is changed."""
    check_output(file, force, ".pdf")
    with _tile_layer(tiles, tile_credit) as layer:
        from fieldsweep.pdf.leak_report import write_logs
        from fieldsweep.report.leak_words import index_summary

        index = write_logs(
            logs, file, coverage, name, as_found, uhf, None, layer, paper.value if paper else None
        )
    print(f"Saved {file}.", index_summary(index) if index else "It has no index: give --coverage for that.")


def orders(
    log: common.Log,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A .pdf or .csv to write.")] = None,
    coverage: Coverage = None,
    first: Annotated[
        int | None,
        typer.Option("--first", metavar="N", min=1, help="Only so many. Default: all; 100 in a PDF."),
    ] = None,
    uhf: Uhf = False,
    tiles: Tiles = None,
    tile_credit: TileCredit = None,
    paper: Paper = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """List the open leaks by their effect on the index, or write them as work orders."""
    from fieldsweep.engine.leakage.orders import work_orders
    from fieldsweep.report import work_orders as words

    book = _book_for(log, file, force)
    index, summary = words.ranking_index(book, coverage, uhf)
    ranked = work_orders(book.leaks, index)[:first]
    if file and file.suffix.lower() == ".csv":
        words.write_orders_csv(ranked, file)
    elif file:
        with _tile_layer(tiles, tile_credit) as layer:
            from fieldsweep.pdf.work_orders import write_orders

            ranked = write_orders(book, file, coverage, first, uhf, layer, paper.value if paper else None)
    if as_json:
        print_json({"summary": summary, "orders": [words.as_data(order) for order in ranked]})
    elif file:
        print(f"Saved {file}. Work orders: {len(ranked)}.")
    else:
        print_table(words.HEADINGS, words.rows(ranked))
        print(f"\n{words.KEY}\n{summary}")


def coverage(
    log: common.Log,
    since: Annotated[str | None, option("--since", "DATE", "Count only the drives from this day on.")] = None,
    left: Annotated[
        Path | None, option("--left", "FILE", "Write what is left to drive, as .geojson or .kml.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Show how much of the strand map the drives have examined."""
    from fieldsweep.engine.leakage.leak import day_of
    from fieldsweep.files.leak_log.cells import parse_date
    from fieldsweep.files.leak_log.coverage import strand_coverage
    from fieldsweep.files.leak_log.exports import export_left
    from fieldsweep.report.leak_words import driven_summary

    book = _book_for(log, left, force)
    if not (driven := strand_coverage(book.strand, book.track, day_of(parse_date(since)) if since else None)):
        raise InputError(f"'{log}' has no strand map. Add one with: fieldsweep leak-log strand LOG FILE")
    if left:
        export_left(driven.left, left)
    if as_json:
        lengths = {"strand_m": driven.strand_m, "left_m": driven.left_m}
        print_json({"coverage": driven.share, **lengths, "simulated": driven.simulated})
    else:
        print(f"{driven_summary(driven)}." + f" Saved {left}." * bool(left))


def plot(
    log: common.Log, file: Output, tiles: Tiles = None, tile_credit: TileCredit = None, force: Force = False
) -> None:
    """Draw the track and the leaks as FILE.png."""
    book = _book_for(log, file, force, ".png")
    if not (len(book.track) or len(book.strand) or any(leak.position for leak in book.leaks)):
        raise InputError(
            f"'{log}' holds no positions to plot. Record a drive, or give its leaks a --position."
        )
    with _tile_layer(tiles, tile_credit) as layer:
        from fieldsweep.plot import track

        save_picture(file, lambda: track.plan_image(book, track.streets_for(book, layer)))
    print(f"Saved {file}.")


@contextmanager
def _tile_layer(source: str | None, credit: str | None) -> Iterator["TileLayer | None"]:
    """Checks that Qt can draw, and says afterwards if streets are missing."""
    require_qt(window=False)
    from fieldsweep.plot.tiles import tile_layer

    yield (layer := tile_layer(source, credit))
    if layer and layer.problem:
        print(f"Warning [tiles]: {layer.problem}", file=sys.stderr)


def _book_for(log: Path, output: Path | None, force: bool, ending: str = "") -> "LogBook":
    from fieldsweep.files.leak_log.store import LeakLog

    with LeakLog(log) as opened:
        if output and output.exists() and output.samefile(log):
            raise InputError(f"'{output}' is the log itself. Give another name.")
        if output:
            check_output(output, force, ending)
        return opened.read()
