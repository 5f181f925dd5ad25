"""Judging readings by a setup other than their own: right after a slip in typing, wrong after a move."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.narrowing import span_of
from fieldsweep.engine.readings.scan import Bench, Survey, Take
from fieldsweep.engine.units.quantities import format_distance, format_span

_OTHER_SETUP, _OTHER_AMBIENT, _OTHER_BEFORE = "other-setup", "ambient-differs", "before-differs"


def proviso(warnings: Iterable[Notice]) -> str:
    """What must stand beside the verdict, if anything."""
    return next((each.message for each in warnings if each.code == _OTHER_SETUP), "")


def as_recorded(survey: Survey, last: Setup | None) -> Survey:
    """With the bench of each take, and without the stored warnings that will be worked out from those.

    A take that names no bench had the recording's `last` setup, unless a warning is all that says otherwise.
    """
    said = {each.code for each in survey.warnings}
    parts = {_OTHER_SETUP: survey.takes, _OTHER_AMBIENT: survey.ambient, _OTHER_BEFORE: survey.before}
    for code, takes in parts.items():
        if last and code not in said:
            benches = Benches()
            benches.note(takes, last)
            parts[code] = benches.named(takes)
    known = {code for code, takes in parts.items() if all(t.bench or not t.sweep.time_s for t in takes)}
    takes, ambient, before = parts.values()
    warnings = tuple(each for each in survey.warnings if each.code not in known)
    return replace(survey, takes=takes, ambient=ambient, before=before, warnings=warnings)


class Benches:
    """What takes were taken with: as noted here, by their time, or else as they themselves say."""

    def __init__(self) -> None:
        self._noted: dict[float | None, Bench] = {}

    def of(self, take: Take) -> Bench | None:
        return self._noted.get(take.sweep.time_s, take.bench)

    def note(self, takes: Iterable[Take], setup: Setup, anew: bool = False) -> None:
        """What is known of a take already stays, unless `anew`."""
        for take in takes:
            if take.sweep.time_s and (anew or not self.of(take)):
                self._noted[take.sweep.time_s] = _bench_of(setup, take)

    def forget(self) -> None:
        self._noted.clear()

    def named(self, takes: tuple[Take, ...]) -> tuple[Take, ...]:
        """Each with its bench in it, for a recording to keep."""
        return tuple(replace(take, bench=self.of(take)) for take in takes)

    def warnings(self, survey: Survey, setup: Setup) -> tuple[Notice, ...]:
        """Those that the survey does not hold already."""
        found = tuple(self.about_companions(survey, setup))
        if then := self._changed(survey.takes, setup):
            found = (
                Notice(_OTHER_SETUP, f"Measured {then}. If the bench has changed too, scan again."),
                *found,
            )
        said = {each.code for each in survey.warnings}
        return tuple(each for each in found if each.code not in said)

    def about_companions(self, survey: Survey, setup: Setup) -> Iterator[Notice]:
        if then := self._changed(survey.ambient, setup):
            yield Notice(_OTHER_AMBIENT, f"The ambient was measured {then}, so labels may be wrong.")
        if not survey.before:
            return
        (start_hz, stop_hz), (first_hz, last_hz) = span_of(survey), span_of(Survey(survey.before))
        if first_hz >= stop_hz or last_hz <= start_hz:
            span = format_span(first_hz, last_hz)
            yield Notice(_OTHER_BEFORE, f"“Before” covers {span}, so no peak is compared with it.")
        elif then := self._changed(survey.before, setup):
            yield Notice(_OTHER_BEFORE, f"“Before” was measured {then}, so the changes may be wrong.")

    def _changed(self, takes: tuple[Take, ...], setup: Setup) -> str:
        for take in takes:
            if (bench := self.of(take)) and (then := _apart(bench, _bench_of(setup, take))):
                return f"{then}, before the setup was changed"
        return ""


def _bench_of(setup: Setup, take: Take) -> Bench:
    antenna = setup.positioned(take.step.second_antenna, None).chain.antenna
    path = tuple(sorted(part.name for part in setup.chain.parts))
    return Bench(antenna.name, path, setup.distance_m) if antenna else Bench("", path, None)


def _apart(one: Bench, other: Bench) -> str:
    """What one has and the other has not, as in 'with no antenna, through rg-58'."""
    words = []
    if one.antenna != other.antenna:
        words.append(f"with the antenna '{one.antenna}'" if one.antenna else "with no antenna")
    if one.path != other.path:
        words.append(f"through {' + '.join(one.path) or 'no cable or preamp'}")
    if one.distance_m and other.distance_m and not math.isclose(one.distance_m, other.distance_m):
        words.append(f"at {format_distance(one.distance_m)}")
    return ", ".join(words)
