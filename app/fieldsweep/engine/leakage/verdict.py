"""From a power at the analyzer to a judged leak. Noise is not a leak, and is not a pass either."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.channels import is_aeronautical, on_the_air
from fieldsweep.engine.leakage.level import NO_READING, SignalLevel, milliwatts
from fieldsweep.engine.leakage.reading import STANDARD_DISTANCE_M, LeakReading, Signal
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.units.conversions import amplitude_from_db, db_from_amplitude, dbuv_minus_dbm
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.engine.verdict.thresholds import DIPOLE_BANDWIDTH
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import UNCHECKED, Sweep

LOGGED_UV_M = 20.0  # at 3 m in the aeronautical bands, by 76.614
LIMITS = {
    Signal.ANALOG: "fcc-76.605-analog",
    Signal.DIGITAL: "fcc-76.605-digital",
    Signal.TAG: "fcc-76.605-digital",
}
DBMV_MINUS_DBM = dbuv_minus_dbm(75.0) - 60
_DISTRUST = ("invalid-data", "overload", "double-correction")  # levels may be off either way
_SYNC_ROOM_DB = 6.0  # a usual picture's mean lies this far under its sync peak


def microvolts(field_uv_m: float) -> str:
    """To three figures, or whole above that, without the unit."""
    return f"{field_uv_m:.{0 if field_uv_m >= 99.95 else 1 if field_uv_m >= 9.995 else 2}f}"


def unchecked(sweep: Sweep) -> list[Notice]:
    return [Notice(code, message) for code, message in sweep.caveats if code == UNCHECKED]


class LeakJudge:
    """Judges one frequency's levels by a setup that has an antenna and a limit."""

    def __init__(self, setup: Setup, cut_for_hz: float | None = None) -> None:
        """A dipole is taken to be cut for the frequency measured, unless `cut_for_hz` names another."""
        if setup.chain.antenna is None:
            raise InputError("Leakage is a field, which takes an antenna. Choose one, such as catv-dipole.")
        setup.level_unit()
        assert setup.limit
        self.setup, self.cut_for_hz = setup, cut_for_hz
        self._limit: Limit = setup.limit
        # With no limit, it corrects each point and says all that is wrong with a sweep or a chain.
        self._corrector = StepJudge(Setup(setup.chain, distance_m=setup.distance_m))

    def judge(self, level: SignalLevel) -> LeakReading:
        tuning, distance_m = level.tuning, self.setup.distance_m
        correction_db, faults, warnings = self._corrected(level)
        limit_uv_m = float(
            amplitude_from_db(self._limit.level_at(np.array([tuning.frequency_hz]), distance_m))[0]
        )
        field, least, most, floor = (
            math.sqrt(power_mw) * amplitude_from_db(correction_db)
            for power_mw in (level.power_mw, level.least_mw, level.most_mw, level.floor_mw)
        )
        floor = floor if level.above_noise else max(floor, most)  # all that the noise could be hiding
        to_3m = distance_m / STANDARD_DISTANCE_M
        reasons = [*faults, *(notice for notice in level.reasons if notice != NO_READING or not faults)]
        reasons += unchecked(level.sweep)
        reasons += self._uncovered(level, correction_db, limit_uv_m)
        reasons += self._off_resonance(tuning.frequency_hz)
        failed = least > limit_uv_m and not faults
        if not failed and max(most, floor) > limit_uv_m:
            reasons.append(_too_close(level, max(most, floor), limit_uv_m, self._more_gain))
        reading = LeakReading(
            frequency_hz=tuning.frequency_hz,
            signal=tuning.signal,
            field_uv_m=_known(field),
            field_uv_m_at_3m=_known(field * to_3m),
            limit_uv_m=_known(limit_uv_m),
            distance_m=distance_m,
            level_dbmv=_known(10 * math.log10(level.power_mw) + DBMV_MINUS_DBM),
            floor_uv_m=_known(floor),
            above_noise=level.above_noise,
            verdict=Verdict.FAIL if failed else Verdict.INCONCLUSIVE if reasons else Verdict.PASS,
            reasons=tuple(reasons),
            aeronautical_leak=level.above_noise
            and is_aeronautical(tuning.frequency_hz)
            and field * to_3m >= LOGGED_UV_M,
            simulated=level.sweep.simulated,
            time_s=level.sweep.time_s or time.time(),
            correction_db=_known(correction_db),
            sweep=level.sweep,
        )
        return replace(reading, warnings=(*level.warnings, *self._cautions(level, reading), *warnings))

    def _corrected(self, level: SignalLevel) -> tuple[float, list[Notice], list[Notice]]:
        """What turns dBm into the channel's dBµV/m; the faults that void any verdict; and the warnings."""
        sweep, points = level.sweep, level.points
        part = replace(sweep, frequency_hz=sweep.frequency_hz[points], reading=sweep.reading[points])
        result = self._corrector.judge(part)
        if level.tuning.signal == Signal.DIGITAL:  # each point by its own correction
            power_mw = milliwatts(part)
            correction_db = 10 * math.log10(power_mw @ 10 ** (result.correction_db / 10) / power_mw.sum())
        else:
            correction_db = float(self.setup.chain.correction_db(np.array([level.tuning.frequency_hz]))[0])
        notices = [
            notice
            for notice in result.warnings
            if notice.code != "uncovered" and notice not in unchecked(sweep)
        ]
        return (
            correction_db + level.tuning.tag_offset_db,
            [notice for notice in notices if notice.code in _DISTRUST],
            [notice for notice in notices if notice.code not in _DISTRUST],
        )

    def _uncovered(self, level: SignalLevel, correction_db: float, limit_uv_m: float) -> Iterator[Notice]:
        frequency = format_frequency(level.tuning.frequency_hz, 9)
        if math.isnan(correction_db) and not math.isnan(level.power_mw):
            yield Notice(
                "uncovered",
                f"The antenna and path are known from {format_span(*self.setup.chain.span_hz)}, so the field "
                f"of the signal at {frequency} is not. Use tables that reach there.",
            )
        if math.isnan(limit_uv_m):
            yield Notice("uncovered", f"'{self._limit.name}' sets no limit at {frequency}. Choose another.")

    def _off_resonance(self, frequency_hz: float) -> Iterator[Notice]:
        """How low it reads there depends on its balun and on where the leak lies, so no margin is enough."""
        antenna, cut_hz = self.setup.chain.antenna, self.cut_for_hz or frequency_hz
        if antenna and antenna.tuned and max(cut_hz / frequency_hz, frequency_hz / cut_hz) > DIPOLE_BANDWIDTH:
            yield Notice(
                "tuned-antenna",
                f"The dipole is cut for {format_frequency(cut_hz, 9)}, and reads low here. Set its elements "
                "for this frequency and say so in the setup, or use an antenna whose table covers both.",
            )

    @property
    def _more_gain(self) -> str:
        has_preamp = any(part.kind == "preamp" for part in self.setup.chain.parts)
        return "Use a better preamp" if has_preamp else "Add a preamp"

    def _cautions(self, level: SignalLevel, reading: LeakReading) -> Iterator[Notice]:
        limit = self._limit
        if reading.aeronautical_leak:
            yield Notice(
                "aeronautical-leak",
                f"This leak is {LOGGED_UV_M:g} µV/m or more at 3 m in an aeronautical band. 76.614 has it "
                "logged and repaired, even if it is under the limit.",
            )
        elif not reading.above_noise and (reading.floor_uv_m or 0.0) > to_be_logged_uv_m(reading):
            yield Notice(
                "aeronautical-floor",
                f"This setup cannot find the {LOGGED_UV_M:g} µV/m at 3 m that 76.614 asks for in this band. "
                f"{self._more_gain}, or take off attenuation.",
            )
        if (
            level.may_have_pictures
            and reading.verdict == Verdict.PASS
            and (reading.margin_db or 0.0) < _SYNC_ROOM_DB
        ):
            yield Notice(
                "sync-peak",
                "Noise could hide a dark picture on this carrier. If it has one, its sync peak is higher: "
                "set the RBW to 300 kHz.",
            )
        if limit.name in LIMITS.values() and limit.name != LIMITS[reading.signal]:
            yield Notice(
                "other-limit",
                f"'{limit.name}' is not the limit for a {reading.signal} signal. Leave the limit out, "
                "and it follows the signal.",
            )
        yield from limit.notices


def to_be_logged_uv_m(reading: LeakReading) -> float:
    """The field at the antenna from which 76.614 has a leak logged. Infinite outside its bands."""
    if not is_aeronautical(reading.frequency_hz):
        return math.inf
    return LOGGED_UV_M * STANDARD_DISTANCE_M / reading.distance_m


def _too_close(level: SignalLevel, most_uv_m: float, limit_uv_m: float, more_gain: str) -> Notice:
    if level.above_noise and level.doubt:
        return level.doubt
    tuning, settings = level.tuning, level.sweep.settings
    is_digital = tuning.signal == Signal.DIGITAL
    remedies = [
        more_gain,
        settings.attenuation_db and f"take off the {settings.attenuation_db:g} dB of attenuation",
        "measure a carrier or a tag" if is_digital else tuning.rbw_hz and "narrow the RBW",
    ]
    advice = f"{', '.join(each for each in remedies if isinstance(each, str))}, or go closer"
    limit = f"the limit of {microvolts(limit_uv_m)} µV/m"
    if level.above_noise:
        return Notice("noise-floor", f"The noise leaves it too close to {limit} to call. {advice}.")
    message = (
        f"The noise would hide a leak of {microvolts(most_uv_m)} µV/m, which is over {limit}. "
        f"{advice}: it takes {math.ceil(db_from_amplitude(most_uv_m / limit_uv_m))} dB."
    )
    if is_digital:
        message += f" OFDM or LTE with no gap looks like noise too.{on_the_air(tuning.frequency_hz)}"
    return Notice("noise-floor", message)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
