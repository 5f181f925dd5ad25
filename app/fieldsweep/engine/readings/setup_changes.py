"""Judging readings by a setup other than their own: right after a slip in typing, wrong after a move."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.narrowing import span_of
from fieldsweep.engine.readings.scan import RecordedSetup, Scan, ScanStep
from fieldsweep.engine.units.quantities import format_distance, format_span

_OTHER_SETUP, _OTHER_AMBIENT, _OTHER_BEFORE = "other-setup", "ambient-differs", "before-differs"


def proviso(warnings: Iterable[Notice]) -> str:
    """What must stand beside the verdict, if anything."""
    return next((each.message for each in warnings if each.code == _OTHER_SETUP), "")


def as_recorded(scan: Scan, last: Setup | None) -> Scan:
    """With the bench of each take, and without the stored warnings that will be worked out from those.

    A take that names no bench had the recording's `last` setup, unless a warning is all that says otherwise.
    """
    said = {each.code for each in scan.warnings}
    parts = {_OTHER_SETUP: scan.steps, _OTHER_AMBIENT: scan.ambient, _OTHER_BEFORE: scan.before}
    for code, steps in parts.items():
        if last and code not in said:
            benches = Benches()
            benches.note(steps, last)
            parts[code] = benches.named(steps)
    known = {
        code for code, steps in parts.items() if all(t.recorded_setup or not t.sweep.time_s for t in steps)
    }
    steps, ambient, before = parts.values()
    warnings = tuple(each for each in scan.warnings if each.code not in known)
    return replace(scan, steps=steps, ambient=ambient, before=before, warnings=warnings)


class Benches:
    """What takes were taken with: as noted here, by their time, or else as they themselves say."""

    def __init__(self) -> None:
        self._noted: dict[float | None, RecordedSetup] = {}

    def of(self, step: ScanStep) -> RecordedSetup | None:
        return self._noted.get(step.sweep.time_s, step.recorded_setup)

    def note(self, steps: Iterable[ScanStep], setup: Setup, anew: bool = False) -> None:
        """What is known of a take already stays, unless `anew`."""
        for step in steps:
            if step.sweep.time_s and (anew or not self.of(step)):
                self._noted[step.sweep.time_s] = _bench_of(setup, step)

    def forget(self) -> None:
        self._noted.clear()

    def named(self, steps: tuple[ScanStep, ...]) -> tuple[ScanStep, ...]:
        """Each with its bench in it, for a recording to keep."""
        return tuple(replace(step, recorded_setup=self.of(step)) for step in steps)

    def warnings(self, scan: Scan, setup: Setup) -> tuple[Notice, ...]:
        """Those that the survey does not hold already."""
        found = tuple(self.about_companions(scan, setup))
        if then := self._changed(scan.steps, setup):
            found = (
                Notice(_OTHER_SETUP, f"Measured {then}. If the bench has changed too, scan again."),
                *found,
            )
        said = {each.code for each in scan.warnings}
        return tuple(each for each in found if each.code not in said)

    def about_companions(self, scan: Scan, setup: Setup) -> Iterator[Notice]:
        if then := self._changed(scan.ambient, setup):
            yield Notice(_OTHER_AMBIENT, f"The ambient was measured {then}, so labels may be wrong.")
        if not scan.before:
            return
        (start_hz, stop_hz), (first_hz, last_hz) = span_of(scan), span_of(Scan(scan.before))
        if first_hz >= stop_hz or last_hz <= start_hz:
            span = format_span(first_hz, last_hz)
            yield Notice(_OTHER_BEFORE, f"“Before” covers {span}, so no peak is compared with it.")
        elif then := self._changed(scan.before, setup):
            yield Notice(_OTHER_BEFORE, f"“Before” was measured {then}, so the changes may be wrong.")

    def _changed(self, steps: tuple[ScanStep, ...], setup: Setup) -> str:
        for step in steps:
            if (recorded_setup := self.of(step)) and (then := _apart(recorded_setup, _bench_of(setup, step))):
                return f"{then}, before the setup was changed"
        return ""


def _bench_of(setup: Setup, step: ScanStep) -> RecordedSetup:
    antenna = setup.positioned(step.position.second_antenna, None).chain.antenna
    path = tuple(sorted(part.name for part in setup.chain.parts))
    return RecordedSetup(antenna.name, path, setup.distance_m) if antenna else RecordedSetup("", path, None)


def _apart(one: RecordedSetup, other: RecordedSetup) -> str:
    """What one has and the other has not, as in 'with no antenna, through rg-58'."""
    words = []
    if one.antenna != other.antenna:
        words.append(f"with the antenna '{one.antenna}'" if one.antenna else "with no antenna")
    if one.path != other.path:
        words.append(f"through {' + '.join(one.path) or 'no cable or preamp'}")
    if one.distance_m and other.distance_m and not math.isclose(one.distance_m, other.distance_m):
        words.append(f"at {format_distance(one.distance_m)}")
    return ", ".join(words)
