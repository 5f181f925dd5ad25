"""The leak log as a PDF for an inspector: the record of 76.1706, and the figures for Form 320."""

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path

from fieldsweep.engine.leakage.combine import Quarter
from fieldsweep.engine.leakage.index import LeakIndex
from fieldsweep.engine.leakage.leak import CheckRecord, Leak, LogBook, by_severity, day_of
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log.indexing import has_coverage, index_of
from fieldsweep.files.leak_log.merging import FileName, read_together
from fieldsweep.files.leak_log.store import DETAILS
from fieldsweep.pdf.document import Document, Paper, Text
from fieldsweep.plot.theme import DAYLIGHT
from fieldsweep.plot.tiles import TileLayer, tile_layer
from fieldsweep.plot.track import paint_plan, streets_for
from fieldsweep.report import leak_words as words

_VERDICT_COLOURS = {
    Verdict.PASS: DAYLIGHT.good,
    Verdict.FAIL: DAYLIGHT.bad,
    Verdict.INCONCLUSIVE: DAYLIGHT.warning,
}
_MISSING = Text("not recorded", colour=DAYLIGHT.warning)


def write_leak_report(
    logs: FileName | Iterable[FileName],
    path: FileName,
    coverage: str | float | None = None,
    *,
    quarter: str | None = None,
    as_found: bool = False,
    uhf: bool = False,
    since: str | None = None,
    tiles: str | None = None,
    tile_credit: str | None = None,
    paper: Paper | None = None,
) -> LeakIndex | None:
    """Write the record of one log, or of several together, as a PDF. Returns its index, if it has a coverage.

    `quarter` is such as "2025-Q1". The other arguments are the options of `fieldsweep leak-log report`.
    """
    paths = [Path(logs)] if isinstance(logs, str | os.PathLike) else [Path(each) for each in logs]
    layer = tile_layer(tiles, tile_credit)
    return write_logs(paths, Path(path), coverage, quarter, as_found, uhf, since, layer, paper)


def write_logs(
    logs: Sequence[Path],
    path: Path,
    coverage: str | float | None = None,
    quarter: str | None = None,
    as_found: bool = False,
    uhf: bool = False,
    since: str | None = None,
    tiles: TileLayer | None = None,
    paper: Paper | None = None,
) -> LeakIndex | None:
    period = None if quarter is None else Quarter.parse(quarter)
    book = read_together(logs, period)
    if path.exists() and any(map(path.samefile, logs)):
        raise InputError(f"'{path}' is the log itself. Give another name.")
    wanted = coverage is not None or has_coverage(book) or as_found or uhf or since
    since = since or (period.start.isoformat() if period else None)
    index = index_of(book, coverage, as_found, uhf, since) if wanted else None
    write_book(book, ", ".join(log.name for log in logs), path, index, paper, tiles)
    return index


def write_book(
    book: LogBook,
    name: str,
    path: Path,
    index: LeakIndex | None = None,
    paper: Paper | None = None,
    tiles: TileLayer | None = None,
) -> None:
    """`name` is the log's."""
    document = Document("Signal leakage log", paper, "SIMULATED DATA" if book.simulated else "")
    unrepaired = [leak for leak in by_severity(book.leaks) if leak.is_open]
    days = sorted(day_of(leak.found) for leak in book.leaks if leak.found)
    document.facts(
        {
            **{
                DETAILS[key]: book.details[key]
                for key in ("operator", "community", "period")
                if book.details.get(key)
            },
            "Log": name,
            "Printed": words.moment(datetime.now()),
            "Leaks": f"{len(unrepaired)} open, {sum(bool(leak.repaired) for leak in book.leaks)} repaired",
            **({"Found": " to ".join(map(str, sorted({days[0], days[-1]})))} if days else {}),
        }
    )
    if index:
        document.paragraph(Text(words.index_summary(index), True, _VERDICT_COLOURS[index.verdict]))
    _add_gaps(document, book.leaks)
    _add_open(document, unrepaired)
    if len(book.track) or any(leak.position for leak in book.leaks):
        document.heading("Track and leaks")
        streets = streets_for(book, tiles)
        document.figure(lambda painter, area: paint_plan(painter, area, book, streets=streets), 400)
    _add_record(document, book.leaks)
    _add_checks(document, book.checks)
    if index:
        _add_index(document, index, book.details)
    document.save(path)


def _day(when: date | None) -> str:
    return words.moment(when and day_of(when))


def _add_gaps(document: Document, leaks: Sequence[Leak]) -> None:
    gaps = {
        "date found": sum(not leak.found for leak in leaks),
        "location": sum(not words.location(leak) for leak in leaks),
        "probable cause": sum(not leak.cause for leak in leaks),
    }
    if lacking := ", ".join(f"the {what} of {count}" for what, count in gaps.items() if count):
        document.paragraph(
            Text(f"Incomplete: 76.1706 also asks for {lacking} of these leaks.", True, DAYLIGHT.warning)
        )


def _add_open(document: Document, leaks: Sequence[Leak]) -> None:
    document.heading("Open leaks, the strongest first")
    if not leaks:
        document.paragraph("None.")
        return
    rows: list[list[str | Text]] = [
        [
            words.label(leak, "\n"),
            Text(words.strength(leak), bold=True),
            words.megahertz(leak),
            _day(leak.found),
            words.location(leak, "\n"),
            leak.cause,
        ]
        for leak in leaks
    ]
    document.table(["Leak", "µV/m at 3 m", "MHz", "Found", "Location", "Probable cause"], rows, right=[1])
    if any(leak.estimate for leak in leaks):
        document.paragraph(
            "~ marks a level that is estimated from a drive, and not yet measured.", small=True
        )


def _add_record(document: Document, leaks: Sequence[Leak]) -> None:
    document.heading("Record of leaks and repairs, 47 CFR 76.1706")
    document.paragraph(
        "Keep this record for two years (five, where 76.601(d) applies), and show it to the FCC on request.",
        small=True,
    )
    rows: list[list[str | Text]] = []
    for leak in leaks:
        repairs = "\n".join(words.attempt(each).replace(", ", "\n") for each in leak.repairs)
        if not leak.repaired:
            repairs = f"{repairs}\nstill open" if repairs else words.state(leak)
        rows.append(
            [
                words.label(leak, "\n"),
                words.moment(leak.found).replace(" ", "\n") or _MISSING,
                words.location(leak, "\n") or _MISSING,
                "\n".join(line.replace(", ", "\n", 1) for line in words.levels(leak)),
                "\n".join(filter(None, [leak.cause or _MISSING.text, leak.notes]))
                if leak.cause or leak.notes
                else _MISSING,
                Text(repairs, bold=leak.is_open),
            ]
        )
    if rows:
        document.table(["Leak", "Found", "Location", "Measured", "Probable cause, notes", "Repaired"], rows)
    else:
        document.paragraph("No leak has been logged.")


def _add_checks(document: Document, checks: Sequence[CheckRecord]) -> None:
    if not checks:
        return
    document.heading("Daily checks of the meter")
    rows: list[list[str | Text]] = []
    for check in checks:
        *texts, result, note = words.check_row(check)
        rows.append([*texts, Text(result, True, _VERDICT_COLOURS[check.result]), note])
    document.table(words.CHECK_HEADINGS, rows, right=[2, 3])


def _add_index(document: Document, index: LeakIndex, details: Mapping[str, str]) -> None:
    document.heading("Cumulative leakage index, 47 CFR 76.611: figures for Form 320")
    document.paragraph(Text(words.index_summary(index), True, _VERDICT_COLOURS[index.verdict]))
    stated = {label: details.get(key) or _MISSING for key, label in DETAILS.items() if key != "coverage"}
    document.facts(
        {**words.index_facts(index), "Method": "Ground-based: I∞ = ΣE² / share examined", **stated}
    )
    for kind, notices in (("No pass", index.reasons), ("Note", index.warnings)):
        for notice in notices:
            document.paragraph(f"{kind}: {notice.message}", small=True)
    if index.repairs:
        document.heading("The fewest repairs that bring it to 64", level=2)
        document.table(words.REPAIR_HEADINGS, words.repair_rows(index), right=[1, 2])
    if index.as_found:
        document.heading("For Exhibit B: leaks of 50 µV/m or more", level=2)
        now = {each.leak: words.counted_figure(each) for each in index.counted}
        rows = [
            [
                words.label(each.leak),
                words.counted_figure(each),
                now.get(each.leak, "no"),
                _day(each.leak.found),
                _day(each.leak.repaired) or "open",
                words.location(each.leak, "\n"),
            ]
            for each in index.as_found
        ]
        document.table(
            ["Leak", "As found, µV/m", "Counted", "Found", "Repaired", "Location"], rows, right=[1, 2]
        )
