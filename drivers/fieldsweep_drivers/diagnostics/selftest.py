"""The self-test of a connected analyzer. It changes neither the attenuation nor the preamp."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fieldsweep_drivers.analyzer import Analyzer, hertz
from fieldsweep_drivers.errors import InstrumentError
from fieldsweep_drivers.sweep import Request, Settings


class Diagnosis(NamedTuple):
    """One line of the doctor's table. The field names are JSON keys."""

    name: str
    ok: bool
    detail: str


class Absent(Diagnosis):
    """An optional component is not installed, which is no fault."""


def self_test(analyzer: Analyzer) -> list[Diagnosis]:
    """The result of each step. A step that fails does not stop the others."""
    identity, abilities = analyzer.identity, analyzer.abilities
    start_hz = max(100e6, abilities.min_hz) if abilities.max_hz > 110e6 else abilities.min_hz
    narrow = partial(Request, start_hz, start_hz + 1e6)
    tests: dict[str, Callable[[], tuple[bool, str]]] = {
        "sweep": partial(_sweep, analyzer, narrow(100e3), with_caveats=True),
        "another span": partial(_sweep, analyzer, Request(start_hz + 2e6, start_hz + 6e6, 100e3)),
        "another RBW": partial(_sweep, analyzer, narrow(30e3)),
    }
    for detector in sorted(abilities.detectors):
        tests[f"{detector} detector"] = partial(_detector, analyzer, narrow(120e3, detector))
    steps = [Diagnosis("identity", True, f"{identity}, firmware {identity.firmware}, driver {analyzer.name}")]
    for name, test in tests.items():
        try:
            steps.append(Diagnosis(name, *test()))
        except InstrumentError as error:
            steps.append(Diagnosis(name, False, str(error)))
    with contextlib.suppress(InstrumentError), analyzer.session():
        analyzer.try_other_queries()
    return [*steps, _queries(analyzer)]


def _queries(analyzer: Analyzer) -> Diagnosis:
    """Those that this firmware lacks are no fault, unless it answered them before."""
    missing = "; ".join(f"{query} ({why})" for query, why in analyzer.queries.missing.items())
    return Diagnosis(
        "queries", not analyzer.queries.lost, f"done without {missing}" if missing else "all answered"
    )


def restore_step(analyzer: Analyzer) -> Diagnosis:
    """Whether a closed analyzer was restored. A setting that cannot be read is named, but is no fault."""
    left = "; ".join(analyzer.unrestored)
    detail = f"not put back: {left}" if left else "left as it was found"
    return Diagnosis("restore", analyzer.unrestored == analyzer.unreadable, detail)


def _sweep(analyzer: Analyzer, request: Request, with_caveats: bool = False) -> tuple[bool, str]:
    analyzer.configure(request)
    sweep = analyzer.sweep()
    if not np.isfinite(sweep.reading).all():
        return False, "some points of the trace have no value"
    if sweep.foreign_correction:
        remedy = "Switch off tables and offsets on the panel"
        return False, f"the trace holds {sweep.foreign_correction}. {remedy}"
    if sweep.overload or sweep.uncal:
        return False, f"the analyzer reports {'an overload: add attenuation' if sweep.overload else 'UNCAL'}"
    top = int(sweep.reading.argmax())
    highest = f"highest {sweep.reading[top]:.2f} dBm at {hertz(sweep.frequency_hz[top])}"
    caveats = [message for _, message in sweep.caveats if with_caveats]
    return True, ". ".join([f"{len(sweep.reading)} points, {_filter(sweep.settings)}, {highest}", *caveats])


def _detector(analyzer: Analyzer, request: Request) -> tuple[bool, str]:
    settings = analyzer.configure(request)
    if settings.detector is None:
        return True, "the analyzer does not say which detector it uses"
    if request.detector not in analyzer.abilities.detectors:
        return True, f"not fitted, so {settings.detector} is used"
    return settings.detector is request.detector, f"took {settings.detector}, {_filter(settings)}"


def _filter(settings: Settings) -> str:
    if settings.rbw_hz is None:
        return "RBW not reported"
    return f"RBW {hertz(settings.rbw_hz)} at {6 if settings.emi_filter else 3} dB"
