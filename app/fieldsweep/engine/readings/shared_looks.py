"""One look under the stations serves the steps that differ only in height and angle."""

from dataclasses import replace
from functools import lru_cache

from fieldsweep.engine.readings.narrow_search import NarrowSearch
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep


class SearchAtOtherHeight(NarrowSearch):
    """An ambient's search, lent to its step at another height. It is never stored."""


def look_key(position: ScanPosition) -> tuple[bool, str | None, str | None]:
    """Equal for the positions that share a look."""
    return position.second_antenna, position.polarization, position.line


def ambient_with_look(scan: Scan, position: ScanPosition) -> ScanStep | None:
    """The ambient for a position, with narrow searches even if another of its steps took them."""
    if (step := scan.ambient_for(position)) is None or step.narrow_searches:
        return step
    alike = (each for each in scan.ambient if look_key(each.position) == look_key(step.position))
    looked = next((each for each in alike if each.narrow_searches), None)
    return _with_searches(step, looked) if looked else step


@lru_cache(16)  # judges know an ambient by its identity
def _with_searches(step: ScanStep, looked: ScanStep) -> ScanStep:
    searches = looked.narrow_searches or ()
    if step.position.height_m != looked.position.height_m:
        searches = tuple(SearchAtOtherHeight(each.spectrum, each.lines, each.too_wide) for each in searches)
    return replace(step, narrow_searches=searches)
