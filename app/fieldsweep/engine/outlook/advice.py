"""What would narrow the range most: each thing that the user can do is tried on the same readings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.outlook.budget import ENOUGH_HEIGHTS
from fieldsweep.engine.outlook.margins import Excesses, PointKind, margin_range
from fieldsweep.engine.outlook.shortfall import Explored
from fieldsweep.engine.units.quantities import format_distance

Change = Callable[[Excesses], Excesses]

_WORTH_DB = 0.5  # a smaller gain is not worth the user's time
_USUAL_HEIGHTS_M = (1.0, 1.2, 1.5, 2.0)  # at 3 m they lose under 3 dB against the lab's search
_MAST_HEIGHTS_M = (2.5, 3.0, 4.0)
_USUAL_ANGLES, _MOST_ANGLES = 8, 16
_CALIBRATED_DB = 1.0  # an antenna's certificate, for k = 2
# Estimates: what a preamp gains, and narrow filters or a quieter place under an ambient.
_QUIETER_DB = {PointKind.NOISE: 10.0, PointKind.AMBIENT: 15.0, PointKind.LAB_ONLY: 15.0}
_CALIBRATE = "use a calibrated antenna and enter its uncertainty"
_EQUIPMENT_SHARE = 0.4  # our choice: a gain that costs money counts for less than one that costs minutes
_NUMBERS = ("one", "two", "three", "four")


def best_actions(groups: Sequence[Excesses], count: int, looked_under: bool) -> list[str]:
    """The best first, then the best after that. Each is a phrase such as 'add vertical polarization'."""
    chosen: list[str] = []
    changes, now = dict(_changes(groups, looked_under)), margin_range(groups, for_advice=True)
    while changes and len(chosen) < count:
        tried = {action: [change(each) for each in groups] for action, change in changes.items()}
        ranges = {action: margin_range(each, for_advice=True) for action, each in tried.items()}
        gains_db = {
            action: (now.width_db - each.width_db) * (_EQUIPMENT_SHARE if action == _CALIBRATE else 1.0)
            for action, each in ranges.items()
        }
        if gains_db[action := max(gains_db, key=gains_db.__getitem__)] < _WORTH_DB:
            break
        groups, now = tried[action], ranges[action]
        chosen.append(action)
        del changes[action]
    return chosen


def _changes(groups: Sequence[Excesses], looked_under: bool) -> Iterator[tuple[str, Change]]:
    setup, least = groups[0].setup, min((each.explored for each in groups), key=_position_count)
    assert setup.limit
    if setup.limit.unit == "dBuV/m":
        further = any(each.explored != least for each in groups)  # some emissions were explored
        yield from _positions(least, " for the whole span" * further)
        if (antenna := setup.chain.antenna) and antenna.uncertainty_db is None:
            chain = replace(setup.chain, antenna=replace(antenna, uncertainty_db=_CALIBRATED_DB))
            yield (
                _CALIBRATE,
                lambda each: replace(each, setup=replace(setup, chain=chain, second_antenna=None)),
            )
    elif len(least.conductors) < 2:
        yield "scan both line and neutral", _explored(conductors=frozenset({"line", "neutral"}))
    yield "take final readings", _with_finals
    if any((each.shown == PointKind.LAB_ONLY).any() for each in groups):
        yield (
            "make the site correction again, from a scan that shows all of the lab's emissions",
            _quieter(PointKind.LAB_ONLY),
        )
    yield "lower the noise floor, as with a preamp", _quieter(PointKind.NOISE)
    action = "measure where the ambients are weaker" if looked_under else "look under the ambients"
    yield action, _quieter(PointKind.AMBIENT)
    yield "use a trace that states its RBW and detector", lambda each: replace(each, rbw_known=True)


def _positions(explored: Explored, where: str) -> Iterator[tuple[str, Change]]:
    both = frozenset({"horizontal", "vertical"})
    if missing := both - explored.polarizations:
        action = "scan both polarizations" if missing == both else f"add {min(missing)} polarization"
        yield action + where, _explored(polarizations=both)

    usual = explored.height_count < ENOUGH_HEIGHTS or max(explored.heights_m) < _USUAL_HEIGHTS_M[-1]
    if more_m := [m for m in (_USUAL_HEIGHTS_M if usual else _MAST_HEIGHTS_M) if m not in explored.heights_m]:
        count, listed = _NUMBERS[len(more_m) - 1], ", ".join(map(format_distance, more_m))
        action = f"add {count} more height{'s' * (len(more_m) > 1)}" if explored.heights_m else ""
        heights_m = tuple(sorted({*explored.heights_m, *more_m}))
        yield f"{action or f'scan at {count} heights'} ({listed}){where}", _explored(heights_m=heights_m)

    angles = _USUAL_ANGLES if round(explored.angle_count) < _USUAL_ANGLES else _MOST_ANGLES
    angles_deg = tuple(360 * turn / angles for turn in range(angles))
    if round(explored.angle_count) < angles:
        yield f"turn the product to {angles} angles{where}", _explored(angles_deg=angles_deg)


def _position_count(explored: Explored) -> float:
    ways = max(len(explored.polarizations), len(explored.conductors), 1)
    return ways * explored.height_count * explored.angle_count


def _explored(**more: frozenset[str] | tuple[float, ...]) -> Change:
    return lambda each: replace(each, explored=replace(each.explored, **more))  # type: ignore[arg-type]


def _with_finals(points: Excesses) -> Excesses:
    """The final may lie anywhere from the peak down. Half way is taken."""
    seen = np.isfinite(points.least_db)
    middle_db = np.where(seen, (points.most_db + points.least_db) / 2, points.most_db)
    return replace(points, most_db=middle_db, least_db=np.where(seen, middle_db, -np.inf))


def _quieter(shown: PointKind) -> Change:
    return lambda each: replace(each, most_db=each.most_db - _QUIETER_DB[shown] * (each.shown == shown))
