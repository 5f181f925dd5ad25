"""What to ask of the analyzer, and of the user: the span, the RBW of each band, and the steps of a scan."""

import math
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Self

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.limits.dbc import dbc_rule
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.readings.scan import ScanPosition, TaskKind
from fieldsweep.engine.units.quantities import (
    match_choice,
    parse_bandwidth,
    parse_decibels,
    parse_duration,
    parse_frequency,
)
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import DETECTORS
from fieldsweep.files.profiles.setups import check_span, parse_reference_level
from fieldsweep.measure.scan.positions import Exploration, back_and_forth
from fieldsweep_drivers.sweep import Detector, Request

_LOWEST_RULED_HZ = 9e3
# CISPR 16's bands: the top of each, its RBW for where a limit names none, and the fastest peak scan in s/Hz.
# Above 1 GHz the pace is ours: about as long on each bandwidth as below it.
_CISPR_BANDS = ((150e3, 200.0, 1e-4), (30e6, 9e3, 1e-7), (1e9, 120e3, 1e-9), (math.inf, 1e6, 1e-10))
_LONGEST_DWELL_S = 15.0


@dataclass(frozen=True)
class ScanPlan:
    request: Request  # with no RBW, each band gets the rule's
    sweeps: int = 1
    fast: bool = False  # one wide sweep in place of segments
    polarizations: bool = False
    turns: int = 1  # positions of the table
    both_lines: bool = False  # of a LISN
    remeasure: int = 0  # peaks, in each step
    check_overload: bool = False
    dwell_s: float | None = None  # the least time on each half RBW
    watch_s: float | None = None  # the length of the burst search. None: as long as is usual
    remeasure_hz: float | None = None  # the one emission to measure again, in place of the worst
    heights_m: tuple[float, ...] = ()  # of the antenna. One alone is only recorded
    exploration: Exploration | None = None  # of the worst emissions, after the steps
    under_ambients: bool = False

    def __post_init__(self) -> None:
        if self.sweeps < 1 or self.turns < 1:
            raise InputError(f"{min(self.sweeps, self.turns)} is too few sweeps or turns. Give 1 or more.")
        if self.dwell_s is not None and not 0 < self.dwell_s <= _LONGEST_DWELL_S:
            raise InputError(
                f"A dwell of {self.dwell_s:g} s on every point would take too long. Give one such as 10ms."
            )
        if self.remeasure < 0:
            raise InputError(f"{self.remeasure} peaks cannot be measured again. Give 1 or more.")

    def fitted_to(self, setup: Setup) -> Self:
        """Without what this setup has no use for: the window keeps a plan from one setup to the next."""
        fitted = replace(self, both_lines=False) if setup.chain.antenna else self
        fitted = (
            fitted if setup.chain.radiated else replace(fitted, polarizations=False, turns=1, heights_m=())
        )
        return fitted if setup.limit else replace(fitted, remeasure=0)

    def task_kinds(self, setup: Setup) -> list[TaskKind]:
        """What each step must do. The last two end at once in a step that would not pass anyway."""
        unwanted = {
            TaskKind.CARRIER: not any(map(dbc_rule, setup.limits)),
            TaskKind.ATTENUATOR_CHECK: not self.check_overload,
            TaskKind.UNDER_AMBIENTS: not self.under_ambients,
            TaskKind.FINALS: not self.remeasure,
            TaskKind.BURST_SEARCH: self.watch_s == 0,
            TaskKind.EXPLORING: True,
        }
        return [kind for kind in TaskKind if not unwanted.get(kind)]

    def bands(self, request: Request, limit: Limit | None) -> list[Request]:
        bands = [with_rule_rbw(request, limit)] if self.fast else plan_bands(request, limit)
        times_s = [max(self._least_time_s(band), band.sweep_time_s or 0.0) for band in bands]
        return [replace(band, sweep_time_s=s or None) for band, s in zip(bands, times_s, strict=True)]

    def _least_time_s(self, band: Request) -> float:
        """An analyzer's own sweep time lets its filter settle, and no more: pulses slip through."""
        scan_s = dwells_s = low_hz = 0.0
        for top_hz, cispr_rbw_hz, s_per_hz in _CISPR_BANDS:
            span_hz = max(min(top_hz, band.stop_hz) - max(low_hz, band.start_hz), 0.0)
            rbw_hz, low_hz = band.rbw_hz or cispr_rbw_hz, top_hz
            scan_s += span_hz * s_per_hz * min(cispr_rbw_hz / rbw_hz, 1.0)
            dwells_s += (self.dwell_s or 0.0) * 2 * span_hz / rbw_hz
        return dwells_s if self.fast else max(scan_s, dwells_s)

    def steps(self, setup: Setup) -> list[tuple[ScanPosition, Request]]:
        """In the order that saves walking: one move between steps, and none back to a starting point.

        The move that takes longest is made most seldom: the antenna is changed, the tripod is set with a
        tape measure, the antenna is twisted, the table is turned.
        """
        if self.remeasure and setup.limit is None:
            raise InputError("Choose a limit: final readings use its detector.")
        radiated = setup.chain.radiated
        needs_antenna = self.polarizations or self.turns > 1 or self.heights_m or self.exploration
        if setup.chain.unit == "dBuA" and (self.both_lines or needs_antenna):
            raise InputError(
                "A current probe has no polarization, height, table angle or LISN line. Leave them out, and "
                "hold more sweeps while you slide the probe along the cable."
            )
        if (self.both_lines and radiated) or (not radiated and needs_antenna):
            raise InputError(
                "Line and neutral belong to a conducted scan, heights, polarizations and turns to a radiated "
                "one. Leave them out, or change the antenna."
            )
        walk = back_and_forth(
            _antenna_spans(self.request, setup),
            self.heights_m or (None,),
            ("horizontal", "vertical") if self.polarizations else (None,),
            [360 * turn / self.turns for turn in range(self.turns)] if self.turns > 1 else (None,),
            ("line", "neutral") if self.both_lines else (None,),
        )
        return [
            (ScanPosition(second, polarization, angle_deg, line, height_m), span)
            for (second, span), height_m, polarization, angle_deg, line in walk
        ]


def plan_request(
    setup: Setup,
    start: str | float | None = None,
    stop: str | float | None = None,
    rbw: str | float | None = None,
    detector: str | None = None,
    points: int | None = None,
    attenuation: str | float | None = None,
    vbw: str | float | None = None,
    reference_level: str | float | None = None,
    internal_preamp: bool | None = None,
    sweep_time: str | float | None = None,
) -> Request:
    """The user's word first, then the saved setup's, then the limit's."""
    saved = setup.request or Request(*(setup.required_span_hz or (math.nan, math.nan)))
    request = Request(
        saved.start_hz if start is None else parse_frequency(start),
        saved.stop_hz if stop is None else parse_frequency(stop),
        saved.rbw_hz if rbw is None else parse_bandwidth(rbw),
        saved.detector if detector is None else Detector(match_choice(detector, DETECTORS, "detector")),
        saved.points if points is None else points,
        saved.attenuation_db if attenuation is None else parse_decibels(attenuation),
        saved.preamp if internal_preamp is None else internal_preamp,
        saved.sweep_time_s if sweep_time is None else parse_duration(sweep_time),
        saved.reference_dbm if reference_level is None else parse_reference_level(reference_level),
        saved.vbw_hz if vbw is None else parse_bandwidth(vbw),
        sets_reference=saved.sets_reference or reference_level is not None,
    )
    if not math.isfinite(request.start_hz + request.stop_hz):
        raise InputError("There is no span. Give a start and a stop frequency, such as 30MHz and 1GHz.")
    if isinstance(stop, str) and stop.strip()[-1].isdigit() and request.stop_hz < _LOWEST_RULED_HZ:
        raise InputError(
            f"A number without a unit is in Hz. If you mean that, write {stop}Hz; if not, {stop}MHz."
        )
    check_span(request.start_hz, request.stop_hz)
    return request


def with_rule_rbw(request: Request, limit: Limit | None) -> Request:
    """For one wide sweep: an RBW left open becomes the limit's widest, if it names one."""
    if request.rbw_hz is None and limit:
        return replace(request, rbw_hz=limit.rbw_for(request.start_hz, request.stop_hz))
    return request


def plan_bands(request: Request, limit: Limit | None) -> list[Request]:
    """The span, parted where the rule's bandwidth changes."""
    if request.rbw_hz:
        return [request]
    edges_hz = {top_hz for top_hz, *_ in _CISPR_BANDS}
    edges_hz |= {edge for band in (limit.bands if limit else ()) for edge in (band.start_hz, band.stop_hz)}
    inner_hz = sorted(edge for edge in edges_hz if request.start_hz < edge < request.stop_hz)

    def rbw_hz(span_hz: tuple[float, float]) -> float:
        ruled_hz = limit.rbw_for(*span_hz) if limit else None
        return ruled_hz or next(width_hz for top_hz, width_hz, _ in _CISPR_BANDS if span_hz[1] <= top_hz)

    bands = []
    for width_hz, grouped in groupby(pairwise([request.start_hz, *inner_hz, request.stop_hz]), rbw_hz):
        spans_hz = list(grouped)
        start_hz, stop_hz = spans_hz[0][0], spans_hz[-1][1]
        share = (stop_hz - start_hz) / (request.stop_hz - request.start_hz)
        time_s = request.sweep_time_s and share * request.sweep_time_s
        bands.append(
            replace(request, start_hz=start_hz, stop_hz=stop_hz, rbw_hz=width_hz, sweep_time_s=time_s)
        )
    return bands


def _antenna_spans(request: Request, setup: Setup) -> list[tuple[bool, Request]]:
    """The first antenna takes all that it reaches. What neither reaches stays with it, uncovered."""
    first, second = setup.chain.antenna, setup.second_antenna
    if first and second:
        (low_hz, high_hz), (other_low_hz, other_high_hz) = first.table.span_hz, second.table.span_hz
        if other_high_hz > high_hz < request.stop_hz:
            if high_hz <= request.start_hz:
                return [(True, request)]
            return [(False, replace(request, stop_hz=high_hz)), (True, replace(request, start_hz=high_hz))]
        if other_low_hz < low_hz > request.start_hz:
            if low_hz >= request.stop_hz:
                return [(True, request)]
            return [(False, replace(request, start_hz=low_hz)), (True, replace(request, stop_hz=low_hz))]
    return [(False, request)]


def instruction(position: ScanPosition, before: ScanPosition | None, setup: Setup) -> str:
    """What the user has to do to get from one step to the next."""
    things = []
    antenna = setup.positioned(position.second_antenna, None).chain.antenna
    if (
        antenna
        and setup.second_antenna
        and (before is None or before.second_antenna != position.second_antenna)
    ):
        things.append(f"connect the {antenna.kind} '{antenna.name}'")
        before = None
    if position.height_m is not None and (before is None or before.height_m != position.height_m):
        things.append(f"put the antenna's centre {position.height_m:g} m above the floor")
    if position.polarization and (before is None or before.polarization != position.polarization):
        things.append(f"set the antenna {position.polarization}")
    if position.angle_deg is not None and (before is None or before.angle_deg != position.angle_deg):
        things.append(f"turn the table to {position.angle_deg:g}°")
    if position.line:
        things.append(f"switch the LISN to {position.line}")
    text = ", then ".join(things)
    return f"{text[0].upper()}{text[1:]}." if text else ""
