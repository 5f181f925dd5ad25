"""The cumulative leakage index of a file."""

import os
from dataclasses import replace

from fieldsweep.engine.leakage.index import LeakIndex, cumulative_index
from fieldsweep.engine.leakage.leak import LogBook, day_of
from fieldsweep.engine.units.quantities import parse_fraction
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log.cells import parse_date
from fieldsweep.files.leak_log.reading import Answers, read_leaks


def leak_index(
    path: str | os.PathLike[str],
    coverage: str | float | None = None,
    *,
    as_found: bool = False,
    uhf: bool = False,
    since: str | None = None,
    **answers: str | None,
) -> LeakIndex:
    """The index of 47 CFR 76.611 for a leak log, or for a table with a column of µV/m.

    `coverage` is the share of the plant examined, as 0.8 or "80%"; a log may state its own. The other
    arguments are the options of `fieldsweep leak-index`, such as `signal="digital"`.
    """
    book, notices = read_leaks(path, Answers(**answers), dated=bool(since))
    index = index_of(book, coverage, as_found, uhf, since)
    return replace(index, warnings=index.warnings + notices)


def index_of(
    book: LogBook,
    coverage: str | float | None,
    as_found: bool = False,
    uhf: bool = False,
    since: str | None = None,
) -> LeakIndex:
    if coverage is None and not (coverage := book.details.get("coverage") or None):
        raise InputError(
            "The index needs the share of the plant that was examined. Give it as in --coverage 0.8."
        )
    day = day_of(parse_date(since)) if since else None
    return cumulative_index(book.leaks, parse_fraction(coverage), as_found, uhf, day)
