"""Warnings for readings that are judged by a setup other than the one that they were measured with.

That is right after a typing error, and wrong after the antenna was moved. Only the user knows which.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.narrowing import span_of
from fieldsweep.engine.readings.positions_seen import describe_positions
from fieldsweep.engine.readings.scan import RecordedSetup, Scan, ScanStep
from fieldsweep.engine.units.quantities import format_distance, format_span

_OTHER_SETUP, _OTHER_AMBIENT, _OTHER_BEFORE = "other-setup", "ambient-differs", "before-differs"


def other_setup_warning(warnings: Iterable[Notice]) -> str:
    """The message that must stand beside the verdict, if the setup has changed."""
    return next((each.message for each in warnings if each.code == _OTHER_SETUP), "")


def as_recorded(scan: Scan, last: Setup | None) -> Scan:
    """With the setup of each step, and without the stored warnings that will be worked out from those.

    A step that names no setup had the recording's `last` one, unless a stored warning says otherwise.
    """
    stored = {each.code for each in scan.warnings}
    parts = {_OTHER_SETUP: scan.steps, _OTHER_AMBIENT: scan.ambient, _OTHER_BEFORE: scan.before}
    for code, steps in parts.items():
        if last and code not in stored:
            parts[code] = measured_with(steps, last)
    known = {
        code for code, steps in parts.items() if all(s.recorded_setup or not s.sweep.time_s for s in steps)
    }
    steps, ambient, before = parts.values()
    warnings = tuple(each for each in scan.warnings if each.code not in known)
    return replace(scan, steps=steps, ambient=ambient, before=before, warnings=warnings)


def measured_with(steps: Iterable[ScanStep], setup: Setup) -> tuple[ScanStep, ...]:
    """Each with the setup in it, unless it names one already. A file's step has no time, and gets none."""
    return tuple(
        step
        if step.recorded_setup or not step.sweep.time_s
        else replace(step, recorded_setup=_recorded(setup, step))
        for step in steps
    )


def setup_warnings(scan: Scan, setup: Setup) -> tuple[Notice, ...]:
    """Those that the scan does not hold already."""
    found = []
    if then := _changed(scan.steps, setup):
        found.append(
            Notice(_OTHER_SETUP, f"Measured {then}. If you have moved or changed anything, scan again.")
        )
    if then := _changed(scan.ambient, setup):
        found.append(
            Notice(
                _OTHER_AMBIENT, f"The ambient was measured {then}, so ambient signals may be marked wrongly."
            )
        )
    found += baseline_warnings(scan, setup)
    return tuple(each for each in found if each.code not in {held.code for held in scan.warnings})


def baseline_warnings(scan: Scan, setup: Setup) -> Iterator[Notice]:
    if not scan.before:
        return
    (start_hz, stop_hz), (first_hz, last_hz) = span_of(scan), span_of(Scan(scan.before))
    if first_hz >= stop_hz or last_hz <= start_hz:
        span = format_span(first_hz, last_hz)
        yield Notice(_OTHER_BEFORE, f"“Before” covers {span}, so no peak is compared with it.")
    elif then := _changed(scan.before, setup):
        yield Notice(_OTHER_BEFORE, f"“Before” was measured {then}, so the changes may be wrong.")
    elif (then := describe_positions(scan.before)) != (now := describe_positions(scan.steps)) and not any(
        step.listed for step in (*scan.before, *scan.steps)
    ):
        message = (
            f"“Before” has other positions ({then or 'not stated'}) than this scan ({now or 'not stated'}), "
            "so a change may come from the position alone."
        )
        yield Notice(_OTHER_BEFORE, message)
    elif any(step.explored for step in scan.before) != any(step.explored for step in scan.steps):
        message = (
            "Only one of this scan and “Before” was explored, so the changes may be wrong. Explore both."
        )
        yield Notice(_OTHER_BEFORE, message)


def _changed(steps: tuple[ScanStep, ...], setup: Setup) -> str:
    for step in steps:
        if step.recorded_setup and (then := _difference(step.recorded_setup, _recorded(setup, step))):
            return f"{then}, before the setup was changed"
    return ""


def _recorded(setup: Setup, step: ScanStep) -> RecordedSetup:
    antenna = setup.positioned(step.position.second_antenna, None).chain.antenna
    path = tuple(sorted(part.name for part in setup.chain.parts))
    distance_m = setup.distance_m if setup.chain.radiated else None
    return RecordedSetup(antenna.name if antenna else "", path, distance_m)


def _difference(one: RecordedSetup, other: RecordedSetup) -> str:
    """What one has and the other has not, as in 'with no antenna, through rg-58'."""
    words = []
    if one.antenna != other.antenna:
        words.append(f"with the antenna '{one.antenna}'" if one.antenna else "with no antenna")
    if one.path != other.path:
        words.append(f"through {' + '.join(one.path) or 'no cable or preamp'}")
    if one.distance_m and other.distance_m and not math.isclose(one.distance_m, other.distance_m):
        words.append(f"at {format_distance(one.distance_m)}")
    return ", ".join(words)
