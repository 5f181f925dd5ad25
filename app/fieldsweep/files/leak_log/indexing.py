"""The cumulative leakage index of a file."""

import os
from dataclasses import replace

from fieldsweep.engine.findings import Effect, Finding
from fieldsweep.engine.leakage.daily_check import check_all_checks
from fieldsweep.engine.leakage.index import LeakIndex, cumulative_index, percent
from fieldsweep.engine.leakage.leak import LogBook, day_of
from fieldsweep.engine.units.quantities import parse_fraction
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log.cells import parse_date
from fieldsweep.files.leak_log.coverage import StrandCoverage, strand_coverage
from fieldsweep.files.leak_log.reading import Answers, read_leaks

FROM_TRACK = "track"  # in place of a coverage
_LEAST_SHARE = 1e-4  # less is only rounding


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

    `coverage` is the share of the plant examined, as 0.8 or "80%"; a log may state its own, or have a strand
    map, from which "track" works it out. The other arguments are the options of `fieldsweep leak-index`,
    such as `signal="digital"`.
    """
    book, notices = read_leaks(path, Answers(**answers), dated=bool(since))
    index = index_of(book, coverage, as_found, uhf, since)
    return replace(index, warnings=index.warnings + notices)


def has_coverage(book: LogBook, driven: StrandCoverage | None = None) -> bool:
    """Whether the log states a coverage, or its drives have examined some of its strand map."""
    if book.details.get("coverage"):
        return True
    driven = driven or strand_coverage(book.strand, book.track)
    return driven is not None and driven.share >= _LEAST_SHARE


def index_of(
    book: LogBook,
    coverage: str | float | None,
    as_found: bool = False,
    uhf: bool = False,
    since: str | None = None,
    driven: StrandCoverage | None = None,
) -> LeakIndex:
    """`driven` saves working out the strand's coverage again."""
    day = day_of(parse_date(since)) if since else None
    driven = driven or strand_coverage(book.strand, book.track, day)
    stated = (book.details.get("coverage") or FROM_TRACK) if coverage is None else coverage
    findings = list(check_all_checks(book.checks, uhf, day))
    if str(stated).strip().lower() != FROM_TRACK:
        share = parse_fraction(stated)
        if driven and driven.share < share - 0.005:
            message = (
                f"Check the coverage of {share:.0%}: the track has examined only {percent(driven.share)} "
                "of the strand map."
            )
            findings.append(Finding("coverage-stated", Effect.WARNS, message))
    elif not driven:
        raise InputError(
            "The index needs the share of the plant that was examined. Give it as in --coverage 0.8, or "
            "add a strand map to the log."
        )
    elif (share := driven.share) < _LEAST_SHARE:
        raise InputError(
            "No drive in this period has examined any of the strand map. Record a drive at 400 MHz or below, "
            "or give the share examined as in --coverage 0.8."
        )
    else:
        days = f" of {' to '.join(map(str, driven.days))}" * bool(driven.days)
        message = (
            f"The coverage is from the {'simulated ' * driven.simulated}track{days}. Left to drive: "
            f"{driven.left_m / 1000:.2f} of {driven.strand_m / 1000:.2f} km of strand."
        )
        findings.append(Finding("coverage-from-track", Effect.WARNS, message))
    return cumulative_index(book.leaks, share, as_found, uhf, day, findings)
