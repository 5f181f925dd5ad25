"""The levels that the lab should see, by the site's correction. They never bear on the verdict."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.chain.site_correction import (
    CorrectionCurve,
    SiteConditions,
    SiteCorrection,
    UnseenLine,
)
from fieldsweep.engine.findings import Effect, Finding
from fieldsweep.engine.limits.detectors import reads_at_least
from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.engine.readings.statistics import rbw_at
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_distance, format_frequencies, format_frequency
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep_drivers.sweep import Detector, Floats

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class LabLevel:
    """What the lab should see at one frequency, at its own distance."""

    frequency_hz: float
    level: float
    limit: float | None
    margin_db: float | None  # limit − level: positive is good
    uncertainty_db: float  # of the correction, for k = 2
    distance_m: float | None
    detector: str | None
    polarization: str | None
    at_most: bool  # the user's own reading is noise or an ambient, so the product may be lower


@dataclass(frozen=True, eq=False)
class LabTrace:
    """What the lab should see at each point of one step. NaN where the correction does not hold."""

    evidence: Evidence
    level: Floats
    limit: Floats  # the line that the level answers; NaN also where no limit applies
    curves: tuple[CorrectionCurve, ...]
    curve_of: NDArray[np.intp]

    @property
    def margin_db(self) -> Floats:
        return self.limit - self.level

    @property
    def uncertainty_db(self) -> float:
        """For k = 2. It takes the place of the site's and the antenna's terms in the budget."""
        return max(map(self._correction.uncertainty_db, self.curves))

    @property
    def _correction(self) -> SiteCorrection:
        assert self.evidence.setup.site.correction
        return self.evidence.setup.site.correction

    def worst_of(self, indices: NDArray[np.intp]) -> LabLevel | None:
        """By margin, or with no limit by level."""
        evidence, margin_db = self.evidence, self.limit[indices] - self.level[indices]
        ranks = -self.level[indices] if np.isnan(margin_db).all() else margin_db
        if np.isnan(ranks).all():
            return None
        at = int(indices[np.nanargmin(ranks)])
        level, limit, curve = self.level.item(at), self.limit.item(at), self.curves[self.curve_of[at]]
        reading, ambient = evidence.sweep.reading[at : at + 1], evidence.ambient
        is_hidden = ambient is not None and not ambient.is_exceeded(reading, slice(at, at + 1))[0]
        return LabLevel(
            evidence.frequency_hz.item(at),
            level,
            None if math.isnan(limit) else limit,
            None if math.isnan(limit) else limit - level,
            self._correction.uncertainty_db(curve),
            self._correction.lab_distance_m,
            curve.detector and str(curve.detector),
            curve.polarization,
            bool(is_hidden or reading[0] <= evidence.floor.ceiling[at]),
        )


def lab_traces(steps: Sequence[Evidence]) -> tuple[LabTrace | None, ...]:
    """For each step of a whole scan; None where the site has no correction that holds for it."""
    correction = steps[0].setup.site.correction
    if correction is None or steps[0].step.listed or _differences(correction, steps):
        return (None,) * len(steps)
    return tuple(
        _trace(correction, curves, step) if (curves := _curves_for(correction, step, steps)) else None
        for step in steps
    )


def lab_level(traces: Iterable[LabTrace | None], frequency_hz: float | None = None) -> LabLevel | None:
    """The worst of all steps at this frequency, or else anywhere that the product can be seen."""
    found = []
    for trace in filter(None, traces):
        evidence = trace.evidence
        if frequency_hz is None:
            indices = np.flatnonzero(~evidence.points_with(Effect.EXPLAINS))
        else:
            width_hz = rbw_at(evidence.sweep, np.array([frequency_hz]))[0]
            first = evidence.frequency_hz.searchsorted(frequency_hz - width_hz)
            indices = np.arange(first, evidence.frequency_hz.searchsorted(frequency_hz + width_hz, "right"))
        found.append(trace.worst_of(indices))
    return min(filter(None, found), key=_worst_first, default=None)


def unseen_margins(steps: Sequence[Evidence]) -> dict[float, float]:
    """The lab's own margin, by frequency, to each emission in the span that the bench could not follow."""
    setup, spans_hz = steps[0].setup, [step.frequency_hz[[0, -1]] for step in steps]
    if (correction := setup.site.correction) is None or correction.unit != steps[0].criteria.unit:
        return {}
    unseen = () if steps[0].step.listed else correction.unseen
    return lab_margins(
        setup, [line for line in unseen if any(low <= line.frequency_hz <= high for low, high in spans_hz)]
    )


def lab_margins(setup: Setup, unseen: Iterable[UnseenLine]) -> dict[float, float]:
    """By frequency, at the lab's distance. The setup's site must have its correction."""
    emissions: dict[tuple[float, str | None], list[UnseenLine]] = {}
    for line in unseen:
        emissions.setdefault((line.frequency_hz, line.polarization), []).append(line)
    margins_db: dict[float, float] = {}
    for (at_hz, _), lines in emissions.items():
        levels = np.array([[line.level] for line in lines])
        level, limit, _ = _against(setup, [each.detector for each in lines], levels, np.array([at_hz]))
        if not np.isnan(margin_db := float(limit[0] - level[0])):
            margins_db[at_hz] = min(margin_db, margins_db.get(at_hz, np.inf))
    return margins_db


def check_site_correction(steps: Sequence[Evidence]) -> Iterator[Finding]:
    site = steps[0].setup.site
    if site.correction is None or steps[0].step.listed:  # a list of finals is a lab's own
        return
    if made := _differences(site.correction, steps):
        message = (
            f"The site correction '{site.name}' is not applied: its scan was made {'; '.join(made)}. "
            "Scan in the same way, or make a new correction."
        )
        yield Finding("site-not-applied", Effect.WARNS, message)
    elif len(scanned(steps)) < len(steps):
        message = (
            f"The site correction '{site.name}' holds only in the positions that it was made in. What "
            "exploring found elsewhere is not corrected, and can widen the outlook."
        )
        yield Finding("site-not-applied", Effect.WARNS, message)
    margins_db, uncertainty_db = unseen_margins(steps), site.correction.lab_uncertainty_db
    if close_hz := sorted(at_hz for at_hz, margin_db in margins_db.items() if margin_db < uncertainty_db):
        message = (
            f"The lab found {format_frequencies(close_hz)} near or over the limit, but your scan for "
            f"'{site.name}' did not show that clearly. A fix there cannot be followed. Use a preamp or "
            "other positions, and make the correction again."
        )
        yield Finding("site-unseen", Effect.WARNS, message)


def polarization_of(position: ScanPosition) -> str | None:
    """Or the LISN's line."""
    return position.polarization or position.line


def scanned(steps: Sequence[Evidence]) -> list[Evidence]:
    """Without those of explored emissions, whose positions differ from one scan to the next."""
    return [each for each in steps if not each.step.explored] or list(steps)


def conditions_of(steps: Sequence[Evidence]) -> SiteConditions:
    steps = scanned(steps)
    positions = [each.step.position for each in steps]
    settings = [settings for each in steps for _, settings in each.sweep.sections()]
    antennas = [each.setup.chain.antenna for each in steps]
    return SiteConditions(
        steps[0].setup.distance_m if steps[0].criteria.unit == "dBuV/m" else None,
        _distinct(antenna.name.partition("@")[0] for antenna in antennas if antenna),
        _distinct(None if each.height_m is None else round(each.height_m, 2) for each in positions),
        _distinct(None if each.angle_deg is None else float(round(each.angle_deg)) for each in positions),
        _distinct(map(polarization_of, positions)),
        _distinct(each.detector and str(each.detector) for each in settings),
        _distinct(each.rbw_hz and float(round(each.rbw_hz)) for each in settings),
        any(each.sweep.simulated for each in steps),
    )


def _distinct(values: Iterable[_Value | None]) -> tuple[_Value, ...]:
    return tuple(sorted({value for value in values if value is not None}))  # type: ignore[type-var]


def _differences(correction: SiteCorrection, steps: Sequence[Evidence]) -> list[str]:
    """How the correction was made, in what this scan does otherwise."""
    if correction.unit != steps[0].criteria.unit:
        return [f"for levels in {printed(correction.unit)}"]
    then, now = correction.made_with, conditions_of(steps)

    def listed(values: Iterable[_Value], text: Callable[[_Value], str] = str) -> str:
        return " and ".join(", ".join(map(text, values)).rsplit(", ", 1))

    made = []
    if then.simulated and not now.simulated:
        made.append("from simulated readings")
    if then.distance_m and not math.isclose(then.distance_m, now.distance_m or 0.0, rel_tol=0.01):
        made.append(f"at {format_distance(then.distance_m)}")
    if not {*now.antennas} <= {*then.antennas} or (then.antennas and not now.antennas):
        made.append(f"with '{listed(then.antennas)}'" if then.antennas else "with no antenna")
    if then.heights_m != now.heights_m:
        heights = listed(then.heights_m, format_distance)
        made.append(f"with the antenna {heights} high" if heights else "without --heights")
    if then.angles_deg != now.angles_deg:
        made.append(f"at {len(then.angles_deg)} angles" if then.angles_deg else "without --turns")
    if not any(_curves_for(correction, step, steps) for step in steps):
        ways = _distinct(curve.polarization for curve in correction.curves) or then.polarizations
        option = "--polarizations" if correction.unit == "dBuV/m" else "--both-lines"
        made.append(f"for {listed(ways)}" if ways else f"without {option}")
    if correction.source == "product":  # a comb's lines read the same with any detector and bandwidth
        if then.detectors and then.detectors != now.detectors:
            made.append(f"with the {listed(then.detectors)} detector")
        if then.rbws_hz and not {*now.rbws_hz} <= {*then.rbws_hz}:
            made.append(f"with an RBW of {listed(then.rbws_hz, format_frequency)}")
    return made


def _curves_for(
    correction: SiteCorrection, step: Evidence, steps: Sequence[Evidence]
) -> tuple[CorrectionCurve, ...]:
    """A curve for the highest of all polarizations needs all of them again."""
    if step.step.explored:
        return ()
    polarizations = _distinct(polarization_of(each.step.position) for each in scanned(steps))
    has_all = polarizations == correction.made_with.polarizations
    own = polarization_of(step.step.position)
    return tuple(
        curve for curve in correction.curves if (curve.polarization == own if curve.polarization else has_all)
    )


def _trace(correction: SiteCorrection, curves: tuple[CorrectionCurve, ...], step: Evidence) -> LabTrace:
    axis_hz, own = step.frequency_hz, step.level
    # A product's correction already holds the difference from the lab's detector, so finals count for a comb.
    if correction.source == "comb" and step.finals:
        own = np.where(step.criteria.unlimited, own, step.criteria.limit + step.excess_db)
    levels = np.array([own + correction.at(curve, axis_hz) for curve in curves])
    level, limit, curve_of = _against(step.setup, [curve.detector for curve in curves], levels, axis_hz)
    limit[step.criteria.unlimited] = np.nan
    level[step.points_with(Effect.VOIDS)] = np.nan
    return LabTrace(step, level, limit, curves, curve_of)


def _against(
    setup: Setup, detectors: Sequence[Detector | None], levels: Floats, axis_hz: Floats
) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """The level with the worst margin at each point, its limit, and its row in `levels`.

    A line is answered by the lowest level whose detector reads no lower than the line's. Failing that, the
    highest level stands for it.
    """
    assert setup.site.correction
    distance_m = setup.site.correction.lab_distance_m or setup.distance_m
    rows = np.nan_to_num(levels, nan=-np.inf).argmax(axis=0)
    highest, points = rows.copy(), np.arange(len(axis_hz))
    level, limit = levels[rows, points], np.full(len(axis_hz), np.nan)
    for band in setup.limit.bands if setup.limit else ():
        inside = points[band.points_of(axis_hz)]
        answers = np.array([[reads_at_least(detector, band.detector)] for detector in detectors])
        bounds = np.where(answers & ~np.isnan(levels[:, inside]), levels[:, inside], np.inf)
        chosen = np.where(np.isinf(bounds.min(axis=0)), highest[inside], bounds.argmin(axis=0))
        answer, line = levels[chosen, inside], band.level_at(axis_hz[inside], distance_m)
        worse = ~(limit[inside] - level[inside] <= line - answer)
        at = inside[worse]
        level[at], limit[at], rows[at] = answer[worse], line[worse], chosen[worse]
    return level, limit, rows


def _worst_first(seen: LabLevel) -> tuple[float, float]:
    return np.inf if seen.margin_db is None else seen.margin_db, -seen.level
