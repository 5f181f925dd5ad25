"""Antennas, parts, limits and whole chains as curves against frequency, apart from how they are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.chain.components import Antenna, Component, Part
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.chain.site import Site
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.limits.outline import outline, own_distance_m
from fieldsweep.engine.units.conversions import dbuv_minus_dbm, printed
from fieldsweep.engine.units.quantities import format_distance, format_span
from fieldsweep.files.library.review import BuiltProfile
from fieldsweep_drivers.sweep import Floats

_POINTS = 600
_ROUND_HZ = np.outer(10.0 ** np.arange(12), [1, 2, 5]).ravel()
_USUAL_HZ = (30e6, 1e9)  # for what holds at any frequency
_LOWEST_HZ = 9e3  # for a table that starts at 0 Hz, which a log axis lacks


@dataclass(frozen=True)
class Gap:
    start_hz: float
    stop_hz: float
    lacking: tuple[str, ...]

    def __str__(self) -> str:
        names = " or ".join(f"'{name}'" for name in self.lacking)
        return f"No data for {names} from {format_span(self.start_hz, self.stop_hz)}: nothing there can pass."


@dataclass(frozen=True, eq=False)
class Chart:
    frequency_hz: Floats
    curves: tuple[tuple[str, Floats], ...]  # each with its name; NaN where it has no value
    axis: str
    total: Floats | None = None
    gaps: tuple[Gap, ...] = ()
    caption: str = ""
    dots: tuple[tuple[str, Floats, Floats], ...] = ()  # single values: a name, frequencies and values

    @property
    def named(self) -> tuple[tuple[str, Floats], ...]:
        return self.curves if self.total is None else (*self.curves, ("Sum", self.total))

    def at(self, frequency_hz: float) -> list[float]:
        return [float(np.interp(frequency_hz, self.frequency_hz, values)) for _, values in self.named]

    def round_hz(self) -> list[float]:
        """Its two ends, and the frequencies of the 1, 2, 5 series between them."""
        start_hz, stop_hz = map(float, self.frequency_hz[[0, -1]])
        return [start_hz, *(float(at_hz) for at_hz in _ROUND_HZ if start_hz < at_hz < stop_hz), stop_hz]


def chart_of(specimens: Sequence[BuiltProfile]) -> Chart | None:
    """None for a site with no correction."""
    first = specimens[0]
    if isinstance(first, Site):
        return _site_chart(first)
    if isinstance(first, Setup):
        return chain_chart(first)
    if isinstance(first, Limit):
        return _limit_chart(first)
    components = [each for each in specimens if isinstance(each, Component)]
    frequency_hz = _grid(components, *_reach_hz(components))
    if isinstance(first, Part):
        axis = "Gain, dB" if first.kind == "preamp" else "Loss, dB"
        return Chart(frequency_hz, ((first.name, first.table.at(frequency_hz)),), axis)
    if first.is_probe:
        return Chart(frequency_hz, ((first.name, first.table.at(frequency_hz)),), "Transfer impedance, dBΩ")
    antennas = [(each.name.rpartition("@")[2], each) for each in specimens if isinstance(each, Antenna)]
    curves = [(f"{_label(name, antennas)}Factor", each.factor_db_m(frequency_hz)) for name, each in antennas]
    if first.magnetic:
        return Chart(frequency_hz, tuple(curves), "Equivalent electric factor, dB/m")
    curves += [(f"{_label(name, antennas)}Gain", each.gain_dbi(frequency_hz)) for name, each in antennas]
    return Chart(frequency_hz, tuple(curves), "Factor, dB/m; gain, dBi")


def _label(place: str, antennas: Sequence[object]) -> str:
    return f"{place}: " if len(antennas) > 1 else ""


def _site_chart(site: Site) -> Chart | None:
    if (correction := site.correction) is None:
        return None
    lines_hz = np.concatenate([curve.frequency_hz for curve in correction.curves])
    frequency_hz = np.union1d(np.geomspace(lines_hz.min() / 1.1, lines_hz.max() * 1.1, _POINTS), lines_hz)
    curves, dots = [], []
    for curve in correction.curves:
        name = ", ".join(filter(None, [curve.polarization, curve.detector])).capitalize() or "Correction"
        if correction.source == "product":
            dots.append((name, curve.frequency_hz, curve.measured_db))
            continue
        curves.append((name, correction.at(curve, frequency_hz)))
        for end, values_db in zip(("lowest", "highest"), curve.band_db, strict=True):
            curves.append((f"{name}, {end}", curve.bridged(values_db, frequency_hz)))
    caption = "The median, the lowest and the highest within a sixth of an octave." if curves else ""
    return Chart(
        frequency_hz, tuple(curves), "The lab's level less yours, dB", caption=caption, dots=tuple(dots)
    )


def _limit_chart(limit: Limit) -> Chart:
    distance_m = own_distance_m(limit)
    frequency_hz, levels = outline(limit, distance_m or 3.0)
    axis = printed(limit.unit) + (f" at {format_distance(distance_m)}" if distance_m else "")
    caption = f"Shown as {limit.name}." if limit.fundamental_hz else ""
    curves = tuple((line.name, level) for line, level in zip(limit.lines, levels, strict=True))
    return Chart(frequency_hz, curves, axis, caption=caption)


def chain_chart(setup: Setup, span_hz: tuple[float, float] | None = None) -> Chart:
    """What each part adds to a reading, over the setup's span, or else its limit's, or else its tables'."""
    chain, second = setup.chain, setup.second_antenna
    antennas = [antenna for antenna in (chain.antenna, second) if antenna]
    components: list[Component] = [*antennas, *chain.parts]
    start_hz, stop_hz = span_hz or chain_span_hz(setup)
    frequency_hz = _grid(components, start_hz, stop_hz)
    curves = [
        (f"{antenna.name}, {'−dBΩ' if antenna.is_probe else 'dB/m'}", antenna.correction_db(frequency_hz))
        for antenna in antennas
    ]
    curves += [(part.name, -part.gain_db(frequency_hz)) for part in chain.parts]

    to_dbuv = dbuv_minus_dbm(chain.impedance_ohm)
    total, gaps = chain.correction_db(frequency_hz) - to_dbuv, chain.gaps_hz(start_hz, stop_hz)
    if second:
        other = replace(chain, antenna=second)
        total = np.where(np.isnan(total), other.correction_db(frequency_hz) - to_dbuv, total)
        gaps = [
            (low_hz, high_hz, tuple(dict.fromkeys(names + more)))
            for *stretch_hz, names in gaps
            for low_hz, high_hz, more in other.gaps_hz(*stretch_hz)
        ]
    subtracts = "a gain or a transfer impedance" if chain.unit == "dBuA" else "a gain"
    caption = f"{printed(chain.unit)} = reading in dBm + {to_dbuv:.2f} + sum. "
    caption += f"A loss adds, and {subtracts} subtracts."
    marked = tuple(Gap(*gap) for gap in gaps)
    return Chart(frequency_hz, tuple(curves), "Added to the reading, dB", total, marked, caption)


def chain_span_hz(setup: Setup) -> tuple[float, float]:
    if setup.request:
        return setup.request.start_hz, setup.request.stop_hz
    if setup.limit and np.isfinite(setup.limit.required_span_hz[1]):
        return setup.limit.required_span_hz
    return _reach_hz(setup.chain.components)


def _reach_hz(components: Sequence[Component]) -> tuple[float, float]:
    spans_hz = [each.table.span_hz for each in components if np.isfinite(each.table.span_hz[1])] or [
        _USUAL_HZ
    ]
    return min(start_hz for start_hz, _ in spans_hz), max(stop_hz for _, stop_hz in spans_hz)


def _grid(components: Sequence[Component], start_hz: float, stop_hz: float) -> Floats:
    """Frequencies to plot. They include every point of every table, so that no spike is missed."""
    start_hz = start_hz or min(_LOWEST_HZ, stop_hz / 100)
    points_hz = [
        np.geomspace(start_hz, stop_hz, _POINTS),
        _ROUND_HZ,
        *(each.table.frequency_hz for each in components),
    ]
    frequency_hz = np.unique(np.concatenate(points_hz))
    return frequency_hz[(frequency_hz >= start_hz) & (frequency_hz <= stop_hz)]
