"""The commands that list, add and change the leaks of a log."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fieldsweep.cli.leak_log import common
from fieldsweep.cli.options import Json, option
from fieldsweep.cli.output import print_json, print_notices, print_table
from fieldsweep.errors import InputError

if TYPE_CHECKING:
    from fieldsweep.engine.leakage.leak import Leak
    from fieldsweep.files.leak_log.merging import ImportedLog

Number = Annotated[int, typer.Argument(metavar="LEAK", help="The leak's number.")]
Level = Annotated[str | None, option("--level", "FIELD", "The field at the antenna, such as 120uV/m.")]
Frequency = Annotated[str | None, option("--frequency", "F", "Such as 121.2625MHz.")]
Found = Annotated[str | None, option("--found", "DATE", "When it was found.")]
Place = Annotated[str | None, option("--position", "LAT,LON", "Such as 39.5,-98.35.")]
Address = Annotated[str | None, option("--address", "TEXT", "Where it is.")]
Cause = Annotated[str | None, option("--cause", "TEXT", "The probable cause.")]
Reference = Annotated[str | None, option("--reference", "TEXT", "Your own number for it.")]
Floor = Annotated[
    str | None,
    option("--floor", "FIELD", "For a GPX track: the weakest field that its detector read, as 2uV/m."),
]
Notes = Annotated[str | None, option("--notes", "TEXT", "Anything else.")]


def list_leaks(
    log: common.Log,
    only_open: Annotated[
        bool, typer.Option("--open", help="Only the open leaks, the strongest first.")
    ] = False,
    as_json: Json = False,
) -> None:
    """List the leaks."""
    from fieldsweep.engine.leakage.leak import by_severity
    from fieldsweep.files.leak_log.store import LeakLog

    with LeakLog(log) as opened:
        leaks = list(opened.leaks())
    _print_leaks([leak for leak in by_severity(leaks) if leak.is_open] if only_open else leaks, as_json)


def add(
    log: common.Log,
    level: Level = None,
    distance: common.Distance = None,
    frequency: Frequency = None,
    signal: common.SignalName = None,
    found: Found = None,
    position: Place = None,
    address: Address = None,
    cause: Cause = None,
    notes: Notes = None,
    reference: Reference = None,
    date_order: common.DateOrder = None,
    as_json: Json = False,
) -> None:
    """Log a leak that another instrument measured. A log that does not exist is made."""
    from datetime import datetime

    from fieldsweep.engine.leakage.leak import Leak
    from fieldsweep.files.leak_log.store import LeakLog
    from fieldsweep.files.leak_log.typed import LeakEntry

    if not (level or address or position):
        raise InputError("There is nothing to log. Give --level, and --address or --position.")
    entry = LeakEntry(
        level,
        distance,
        frequency,
        signal,
        found,
        position,
        address,
        cause,
        notes,
        None,
        None,
        date_order,
        reference,
    )
    leak = entry.applied_to(Leak(found=datetime.now().astimezone().replace(microsecond=0)))
    with LeakLog(log, create=True) as opened:
        _print_leaks([opened.add(leak)], as_json)


def edit(
    log: common.Log,
    number: Number,
    level: Level = None,
    distance: common.Distance = None,
    frequency: Frequency = None,
    signal: common.SignalName = None,
    found: Found = None,
    position: Place = None,
    address: Address = None,
    cause: Cause = None,
    notes: Notes = None,
    reference: Reference = None,
    reopen: Annotated[bool, typer.Option("--reopen", help="Mark it as not repaired.")] = False,
    date_order: common.DateOrder = None,
    as_json: Json = False,
) -> None:
    """Change what is given, and keep the rest."""
    from fieldsweep.files.leak_log.typed import LeakEntry

    undone = "" if reopen else None
    entry = LeakEntry(
        level,
        distance,
        frequency,
        signal,
        found,
        position,
        address,
        cause,
        notes,
        undone,
        undone,
        date_order,
        reference,
    )
    _change(log, number, entry.applied_to, as_json)


def repair(
    log: common.Log,
    number: Number,
    on: Annotated[str, option("--date", "DATE", "When it was repaired. Default: today.")] = "today",
    after: Annotated[
        str | None, option("--after", "FIELD", "The field at 3 m afterwards, such as 5uV/m.")
    ] = None,
    cause: Cause = None,
    date_order: common.DateOrder = None,
    as_json: Json = False,
) -> None:
    """Log a repair. The leak stays open if the level after it is over the limit."""
    from fieldsweep.files.leak_log.typed import LeakEntry
    from fieldsweep.report.leak_words import still_open

    entry = LeakEntry(cause=cause, repaired=on, after=after, date_order=date_order)
    leak = _change(log, number, entry.applied_to, as_json)
    if not as_json and (remark := still_open(leak)):
        print(remark)


@common.many_leaks()
def import_table(
    log: common.Log,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A CSV file, a workbook, a leak log or a GPX track.")
    ],
    column: common.Column = None,
    columns: common.LeakColumns = None,
    sheet: common.Sheet = None,
    level_unit: common.LevelUnit = None,
    distance: common.Distance = None,
    distance_unit: common.DistanceUnit = None,
    signal: common.SignalName = None,
    date_order: common.DateOrder = None,
    decimal_mark: common.DecimalMark = None,
    floor: Floor = None,
    as_json: Json = False,
) -> None:
    """Add the leaks of a spreadsheet that the log lacks. A log that does not exist is made."""
    from fieldsweep.files.leak_log.merging import read_source
    from fieldsweep.files.leak_log.reading import Answers

    answers = Answers(
        column, sheet, level_unit, distance, distance_unit, signal, date_order, decimal_mark, columns
    )
    _add_sources(log, [read_source(file, answers, floor)], as_json)


def merge(
    log: common.Log,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The other trucks' logs.")],
    floor: Floor = None,
    as_json: Json = False,
) -> None:
    """Add other logs' leaks, repairs, drives and checks, with no duplicates. A missing LOG is made."""
    from fieldsweep.files.leak_log.merging import read_source

    _add_sources(log, [read_source(file, floor=floor) for file in files], as_json)


def strand(
    log: common.Log,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Lines, as GeoJSON, KML or KMZ.")],
) -> None:
    """Keep a strand map in the log, in place of any that it has. A log that does not exist is made."""
    from fieldsweep.files.leak_log.coverage import strand_coverage
    from fieldsweep.files.leak_log.merging import add_to_leak_log, read_together
    from fieldsweep.report.leak_words import driven_summary

    add_to_leak_log(log, strand=file)
    book = read_together([log])
    if driven := strand_coverage(book.strand, book.track):
        print(f"{driven_summary(driven)}.")


def locate(log: common.Log, as_json: Json = False) -> None:
    """Estimate the place and level of each leak that a drive marked, from all passes, and list them."""
    from fieldsweep.engine.leakage.leak import by_severity
    from fieldsweep.files.leak_log import locating
    from fieldsweep.files.leak_log.store import LeakLog

    with LeakLog(log) as opened:
        locating.locate(opened)
        _print_leaks(
            [leak for leak in by_severity(opened.leaks()) if leak.estimate and leak.is_open], as_json
        )


def checks(log: common.Log, as_json: Json = False) -> None:
    """List the meter's daily checks."""
    from fieldsweep.files.leak_log.store import LeakLog
    from fieldsweep.report import leak_words as words

    with LeakLog(log) as opened:
        made = opened.checks()
    if as_json:
        print_json({"checks": [vars(check) | {"time": check.time.isoformat()} for check in made]})
    else:
        print_table(words.CHECK_HEADINGS, map(words.check_row, made))


def _add_sources(log: Path, sources: list["ImportedLog"], as_json: bool) -> None:
    from fieldsweep.files.leak_log.merging import add_sources
    from fieldsweep.files.leak_log.store import LeakLog

    with LeakLog(log, create=True) as opened:
        done = add_sources(opened, sources)
    if as_json:
        more = {"already_logged": done.already_logged, "track_points": done.track_points}
        _print_leaks(list(done.added), True, **more, warnings=[vars(notice) for notice in done.warnings])
        return
    from fieldsweep.report.leak_words import merge_summary

    if done.added:
        _print_leaks(list(done.added[: common.MOST_ROWS]), False)
    if len(done.added) > common.MOST_ROWS:
        print(f"and {len(done.added) - common.MOST_ROWS} more.")
    print_notices("Warning", done.warnings)
    print(merge_summary(done))


def details(
    log: common.Log,
    settings: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME=TEXT]...", help="Such as coverage=80%.", show_default=False),
    ] = None,
) -> None:
    """Show or set what Form 320 asks about the system and the test."""
    from fieldsweep.engine.units.quantities import match_choice, parse_fraction
    from fieldsweep.files.leak_log.store import DETAILS, LeakLog

    changes = {}
    for setting in settings or []:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(
                f"'{setting}' sets nothing. Write it as in coverage=80%, in quotes if it has spaces."
            )
        changes[match_choice(name, (*DETAILS,), "detail")] = text.strip()
    if changes.get("coverage"):
        parse_fraction(changes["coverage"])
    with LeakLog(log, create=bool(changes)) as opened:
        if changes:
            opened.set_details(changes)
        stated = opened.read().details
    print_table(
        ["Name", "Meaning", "Value"], [[name, label, stated.get(name, "")] for name, label in DETAILS.items()]
    )


def _change(log: Path, number: int, change: Callable[["Leak"], "Leak"], as_json: bool) -> "Leak":
    from fieldsweep.files.leak_log.store import LeakLog

    with LeakLog(log) as opened:
        leak = opened.change(number, change)
    _print_leaks([leak], as_json)
    return leak


def _print_leaks(leaks: list["Leak"], as_json: bool, **more: Any) -> None:
    from fieldsweep.files.leak_log.exports import as_data

    if as_json:
        common.print_long_json({"leaks": [as_data(leak) for leak in leaks], **more})
        return
    from fieldsweep.report import leak_words as words

    has_notes = any(leak.notes for leak in leaks)
    rows = [
        [
            words.label(leak),
            words.moment(leak.found),
            words.strength(leak),
            words.megahertz(leak),
            words.location(leak),
            leak.cause,
            words.state(leak),
            *[leak.notes] * has_notes,
        ]
        for leak in leaks
    ]
    print_table(
        ["Leak", "Found", "µV/m at 3 m", "MHz", "Location", "Cause", "Repaired", *["Notes"] * has_notes], rows
    )
