"""A setup's limit as it is applied: without the excluded bands, or lowered by the required margin."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.limits.limit import Band, Limit
from fieldsweep.engine.limits.shaping import FrequencyRange, outside

_KEPT = 32  # views compare setups by identity, so the same one must come back for each sweep


@lru_cache(_KEPT)
def without_excluded(setup: Setup) -> Setup:
    """With no limit in the excluded bands. The range that the rule requires stays."""
    if not (setup.limit and setup.excluded_hz):
        return setup
    ranges = [FrequencyRange(*span) for span in setup.excluded_hz]
    limit = _with_bands(setup.limit, lambda bands: outside(bands, ranges))
    return replace(setup, limit=replace(limit, scan_hz=setup.limit.required_span_hz))


def lowered_by_margin(setup: Setup) -> Setup:
    """A level has the required margin if it passes this."""
    if not (setup.limit and (margin_db := setup.required_margin_db)):
        return setup
    return replace(setup, limit=_lowered(setup.limit, margin_db), required_margin_db=0.0)


def _lowered(limit: Limit, by_db: float) -> Limit:
    """A line that rests on a carrier goes down with it."""
    if carrier := limit.carrier:
        level = None if carrier.level is None else carrier.level - by_db
        read = None if carrier.read_lower is None else carrier.read_lower - by_db
        carrier = replace(carrier, level=level, most=carrier.most - by_db, read_lower=read)
    general, digital = (each and _lowered(each, by_db) for each in (limit.general, limit.digital))
    limit = replace(limit, carrier=carrier, general=general, digital=digital)
    return _with_bands(limit, lambda bands: tuple(band.raised(-by_db) for band in bands))


def _with_bands(limit: Limit, change: Callable[[tuple[Band, ...]], tuple[Band, ...]]) -> Limit:
    return replace(limit, lines=tuple(replace(line, bands=change(line.bands)) for line in limit.lines))
