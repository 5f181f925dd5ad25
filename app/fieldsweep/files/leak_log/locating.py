"""Keeping a log's estimates up to date with its drives."""

from collections.abc import Collection

from fieldsweep.engine.leakage.leak import Leak, merged
from fieldsweep.engine.leakage.locate import located, source_of
from fieldsweep.files.leak_log.store import LeakLog


def locate(log: LeakLog, numbers: Collection[int] | None = None) -> list[Leak]:
    """Estimate these leaks, or all, from every pass so far. Returns those whose estimates changed."""
    leaks = log.leaks()
    chosen = [leak for leak in leaks if numbers is None or leak.number in numbers]
    changed = located(chosen, leaks, log.samples, log.strand())
    if not changed:
        return []
    with log.changing():  # the fits take long, so another program may have changed a leak meanwhile
        untouched = {leak.number for leak in set(log.leaks()) & set(chosen)}
        return log.put(leak for leak in changed if leak.number in untouched)


def record_peak(log: LeakLog, peak: Leak, faint: bool = False) -> tuple[Leak, bool] | None:
    """Log a drive's peak, and estimate its leak afresh. Returns the leak, and whether it is new.

    A `faint` peak, which was under the limit at the road, is logged only if its estimate is over the limit.
    """
    leaks = log.leaks()
    known: Leak | None = merged(peak, leaks)
    if known is peak:
        known = source_of(peak, leaks) if peak.position else None
    elif not faint:
        known = log.record(peak)[0]
    if known:
        return next(iter(locate(log, [known.number])), known), False
    leak = next(iter(located([peak], leaks, log.samples, log.strand())), peak)
    if faint and not any(level.likely_uv_m > level.limit_uv_m for level in leak.levels):
        return None
    return log.add(leak), True
