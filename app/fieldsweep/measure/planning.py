"""What to ask of the analyzer: the user's word first, then the saved setup's, then the limit's."""

import math
from dataclasses import replace

from fieldsweep.engine.limit import Limit
from fieldsweep.engine.quantities import match_choice, parse_bandwidth, parse_decibels, parse_frequency
from fieldsweep.engine.setup import Setup
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import DETECTORS
from fieldsweep.files.profiles.setups import check_span
from fieldsweep_drivers.sweep import Detector, Request

_LOWEST_RULED_HZ = 9e3


def plan_request(
    setup: Setup,
    start: str | float | None = None,
    stop: str | float | None = None,
    rbw: str | float | None = None,
    detector: str | None = None,
    points: int | None = None,
    attenuation: str | float | None = None,
) -> Request:
    saved = setup.request or Request(*(setup.limit.required_span_hz if setup.limit else (math.nan, math.nan)))
    request = Request(
        saved.start_hz if start is None else parse_frequency(start),
        saved.stop_hz if stop is None else parse_frequency(stop),
        saved.rbw_hz if rbw is None else parse_bandwidth(rbw),
        saved.detector if detector is None else Detector(match_choice(detector, DETECTORS, "detector")),
        saved.points if points is None else points,
        saved.attenuation_db if attenuation is None else parse_decibels(attenuation),
    )
    if not math.isfinite(request.start_hz + request.stop_hz):
        raise InputError("The span is not given. Give a start and a stop frequency, such as 30MHz and 1GHz.")
    if isinstance(stop, str) and stop.strip()[-1].isdigit() and request.stop_hz < _LOWEST_RULED_HZ:
        raise InputError(f"A bare number is in Hz. If you mean that, write {stop}Hz; if not, {stop}MHz.")
    check_span(request.start_hz, request.stop_hz)
    return with_rule_rbw(request, setup.limit)


def with_rule_rbw(request: Request, limit: Limit | None) -> Request:
    """An RBW left open becomes the limit's, if it names one."""
    if request.rbw_hz is None and limit:
        return replace(request, rbw_hz=limit.rbw_for(request.start_hz, request.stop_hz))
    return request
