"""Adding other files to a leak log: other trucks' logs, tables of leaks, GPX tracks and a strand map."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.combine import Quarter, combined, new_track, with_repairs_of
from fieldsweep.engine.leakage.drive import reach_m
from fieldsweep.engine.leakage.index import named
from fieldsweep.engine.leakage.leak import Leak, LogBook, Samples
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log.locating import locate
from fieldsweep.files.leak_log.map_files import is_gpx, read_gpx, read_strand
from fieldsweep.files.leak_log.reading import Answers, read_leaks
from fieldsweep.files.leak_log.store import LeakLog, is_log
from fieldsweep.files.leak_log.typed import parse_field_uv_m

FileName = str | os.PathLike[str]
_OF_ONE_LOG = ("coverage", "plant", "period")  # details that do not hold for several logs together


@dataclass(frozen=True)
class Merge:
    """What adding files did to a log."""

    added: tuple[Leak, ...] = ()
    already_logged: int = 0
    track_points: int = 0
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False)
class ImportedLog:
    """A file that has been read, and is ready to add."""

    book: LogBook
    notices: tuple[Notice, ...] = ()
    samples: Samples | None = None  # only a leak log has them


def add_to_leak_log(
    log: FileName, *files: FileName, strand: FileName | None = None, floor: str | None = None, **answers: str
) -> Merge:
    """Add leak logs, tables of leaks and GPX tracks to a log, with no duplicates. It is made if need be.

    `strand` is a strand map to replace the log's. The others are options of `fieldsweep leak-log import`.
    """
    sources = [read_source(Path(each), Answers(**answers), floor) for each in files]
    spans = None if strand is None else read_strand(Path(strand))
    with LeakLog(log, create=True) as opened:
        if spans is not None:
            opened.set_strand(spans)
            locate(opened)
        return add_sources(opened, sources)


def read_source(path: Path, answers: Answers | None = None, floor: str | None = None) -> ImportedLog:
    """`floor` is the weakest field that the detector on a GPX track's drive could read."""
    if is_gpx(path):
        if floor and not parse_field_uv_m(floor):
            raise InputError(
                "No detector has a floor of 0. Give the weakest field that it reads, as in 2uV/m."
            )
        book = LogBook(track=read_gpx(path, reach_m(parse_field_uv_m(floor)) if floor else 0.0))
        message = (
            f"'{path.name}' is drawn, but adds no coverage. If a detector ran all the way, import it with "
            "that detector's floor."
        )
        if floor and not reach_m(parse_field_uv_m(floor)):
            message = (
                f"'{path.name}' is drawn, but adds no coverage: a floor of {floor} hides a leak of 20 µV/m "
                "at 3 m. Drive it with a more sensitive detector."
            )
            return ImportedLog(book, (Notice("high-floor", message),))
        return ImportedLog(book, () if floor else (Notice("no-floor", message),))
    if is_log(path) and answers in (None, Answers()):
        with LeakLog(path) as log:
            return ImportedLog(log.read(), samples=log.samples())
    book, notices = read_leaks(path, answers)
    if clear := [leak for leak in book.leaks if _is_clear(leak)]:
        message = f"Nothing was detected at {named(clear)}, which is therefore not logged."
        book = replace(book, leaks=tuple(leak for leak in book.leaks if not _is_clear(leak)))
        notices += (Notice("not-detected", message),)
    if bounded := [leak for leak in book.leaks if not (leak.is_open or leak.repaired)]:
        message = f"Only a bound such as <5 is given for {named(bounded)}: it is logged as nothing read."
        notices += (Notice("below-floor", message),)
    return ImportedLog(book, notices)


def _is_clear(leak: Leak) -> bool:
    return not (leak.is_open or leak.repaired or any(level.field_uv_m for level in leak.levels))


def add_sources(log: LeakLog, sources: Iterable[ImportedLog]) -> Merge:
    """All of them or none."""
    added: list[Leak] = []
    notices: list[Notice] = []
    offered = points = 0
    driven_again: set[int] = set()
    with log.changing():
        for source in sources:
            book, known = source.book, log.read()
            offered, notices = offered + len(book.leaks), [*notices, *source.notices]
            log.extend_track(track := new_track(known.track, book.track))
            points += len(track)
            if source.samples is None:
                missing, matched = log.add_or_match(book.leaks)
                added += missing
                notices += _update(log, matched)
                continue
            leaks, numbers = combined(known.leaks, book.leaks), {leak.number for leak in known.leaks}
            added += [leak for leak in log.put(leaks) if leak.number not in numbers]
            driven_again.update(leak.number for leak in leaks if leak.number and len(track))
            log.add_samples(source.samples)
            for check in book.checks:
                if check not in known.checks:
                    log.add_check(check)
            if not len(known.strand) and len(book.strand):
                log.set_strand(book.strand)
            unstated = [name for name in book.details if not (known.details.get(name) or name in _OF_ONE_LOG)]
            log.set_details({name: book.details[name] for name in unstated})
    if driven_again:
        locate(log, driven_again)
    return Merge(tuple(added), offered - len(added), points, tuple(notices))


def _update(log: LeakLog, matched: list[tuple[Leak, Leak]]) -> Iterator[Notice]:
    """Give logged leaks the repairs and the causes that a table has gained, and say what came of it."""
    changed, overruled = [], []
    for old, row in matched:
        leak = with_repairs_of(old, row)
        if row.cause and not leak.cause:
            leak = replace(leak, cause=row.cause)
        if leak != old:
            changed.append(leak)
        if row.repairs and (leak.is_open, leak.left_uv_m) != (row.is_open, row.left_uv_m):
            overruled.append(leak)
    if changed:
        yield Notice("updated", f"The table's repair or cause was added to {named(log.put(changed))}.")
    if overruled:
        message = (
            f"Check {named(overruled)}: the log has a later repair than the table, or a worse one of that "
            "day, and that stands. If the table is right, log its repair by hand."
        )
        yield Notice("repair-differs", message)


def read_together(paths: Iterable[FileName], quarter: Quarter | None = None) -> LogBook:
    """The logs as one, which keeps the first one's numbers. No file is changed."""
    if not (paths := list(paths)):
        raise InputError("There is no leak log to report on. Name at least one.")
    with LeakLog(paths[0]) as first:
        book = first.read()
        if paths[1:]:
            with first.copy() as together:
                add_sources(together, [read_source(Path(path)) for path in paths[1:]])
                book = together.read()
    if paths[1:] or (quarter and book.details.get("period") != str(quarter)):
        book = replace(
            book, details={name: text for name, text in book.details.items() if name not in _OF_ONE_LOG}
        )
    return (
        replace(quarter.part_of(book), details={**book.details, "period": str(quarter)}) if quarter else book
    )
