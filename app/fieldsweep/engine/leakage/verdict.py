"""From a power at the analyzer to a judged leak. Noise is not a leak, and is not a pass either."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Effect, Finding, Notice
from fieldsweep.engine.leakage.bursts import NOT_REPEATED
from fieldsweep.engine.leakage.channels import element_length_m, is_aeronautical, on_the_air
from fieldsweep.engine.leakage.in_rbw import (
    CREST,
    LEAST_CREST_DB,
    MOST_CREST_DB,
    USUAL_CREST_DB,
    InRbw,
    in_rbw,
)
from fieldsweep.engine.leakage.level import SignalLevel, milliwatts
from fieldsweep.engine.leakage.reading import (
    NOISE_FLOOR,
    STANDARD_DISTANCE_M,
    UNCONFIRMED,
    LeakReading,
    Signal,
)
from fieldsweep.engine.leakage.thresholds import LOGGED_UV_M, SYNC_OVER_MEAN_DB
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.readings.holds import same_axis, without_filler
from fieldsweep.engine.units.conversions import amplitude_from_db, db_from_amplitude, dbuv_minus_dbm
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.engine.verdict.checks.mixer import mixer_overdriven
from fieldsweep.engine.verdict.checks.setup import check_chain, check_distance_law
from fieldsweep.engine.verdict.checks.signal_kind import analog_banned
from fieldsweep.engine.verdict.checks.sweeps import check_sweep, faults_of
from fieldsweep.engine.verdict.decide import Verdict, decide
from fieldsweep.engine.verdict.thresholds import DIPOLE_BANDWIDTH
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats, Sweep

LIMITS = dict.fromkeys(Signal, "fcc-76.605-digital") | {Signal.ANALOG: "fcc-76.605-analog"}
DBMV_MINUS_DBM = dbuv_minus_dbm(75.0) - 60
_UPPER_BOUND = np.array([False, True])  # a reading is decided as two points: its least field and its most
_NARROWER_SIGNALS = {
    Signal.DIGITAL: "measure a carrier or a tag",
    Signal.OFDM: "measure a pilot",
    Signal.BURST: None,
}
_HIDDEN_PICTURE = Finding(
    "sync-peak",
    Effect.WARNS,
    "Noise could hide a dark picture on this carrier. If it has one, its sync peak is higher: "
    "set the RBW to 300 kHz.",
)


def microvolts(field_uv_m: float) -> str:
    """To three figures, or whole above that, without the unit."""
    return f"{field_uv_m:.{0 if field_uv_m >= 99.95 else 1 if field_uv_m >= 9.995 else 2}f}"


def to_be_logged_uv_m(frequency_hz: float, distance_m: float) -> float:
    """The field at the antenna from which 76.614 has a leak logged. Infinite outside its bands."""
    return LOGGED_UV_M * STANDARD_DISTANCE_M / distance_m if is_aeronautical(frequency_hz) else math.inf


def check_other_sweep(sweep: Sweep) -> list[Finding]:
    """The faults of a sweep that a reading took besides the one that gives its level."""
    return [Finding(fault.code, fault.effect, fault.message) for fault in faults_of(without_filler(sweep))]


class LeakJudge:
    """Judges one frequency's levels by a setup that has an antenna and a limit. Threads may share it."""

    def __init__(
        self, setup: Setup, cut_for_hz: Sequence[float] = (), findings: Sequence[Finding] = ()
    ) -> None:
        """`cut_for_hz` is what each dipole is cut for, if known. `findings` bear on every reading."""
        if setup.chain.antenna is None:
            raise InputError("Leakage is a field, which takes an antenna. Choose one, such as catv-dipole.")
        setup.chain.antenna.refuse_probe()
        setup.level_unit()
        assert setup.limit
        self.setup, self.cut_for_hz, self._findings = setup, cut_for_hz, findings
        self._limit: Limit = setup.limit
        has_preamp = any(part.kind == "preamp" for part in setup.chain.parts)
        self._more_gain = "Use a better preamp" if has_preamp else "Add a preamp"
        self._chain: tuple[Floats, Floats, list[Finding]] | None = None  # for the last axis

    def judge(self, level: SignalLevel) -> LeakReading:
        tuning, distance_m = level.tuning, self.setup.distance_m
        correction_db, chain_findings = self._correction(level)
        limit_db = float(self._limit.level_at(np.array([tuning.frequency_hz]), distance_m)[0])
        if narrow := in_rbw(self._limit, tuning, distance_m):
            if level.wider_channel_hz and level.wider_channel_hz <= self._limit.widest_channel_hz:
                expected = tuple(each for each in level.findings if each.code != "unexpected-signal")
                level = replace(level, findings=expected, uncertainty=None)
            level = _with_crest(level)
            correction_db, limit_db = correction_db + narrow.from_channel_db, narrow.limit_db
            chain_findings = [Finding.warning(narrow.notice), *chain_findings]
        limit, to_3m = amplitude_from_db(limit_db), distance_m / STANDARD_DISTANCE_M
        field, least, most, floor = (
            math.sqrt(power_mw) * amplitude_from_db(correction_db)
            for power_mw in (level.power_mw, level.least_mw, level.most_mw, level.floor_mw)
        )
        most = max(most, floor)
        floor = floor if level.above_noise else most  # all that the noise could be hiding
        must_log = level.above_noise and is_aeronautical(tuning.frequency_hz) and field * to_3m >= LOGGED_UV_M
        must_log &= self._limit.channel_power  # 76.614 goes with limits of its own kind
        findings = [
            *self._findings,
            *level.findings,
            *self._check_coverage(level, correction_db, limit),
            *([self._too_close(level, most, limit)] if least <= limit < most else []),
            *_check_density(level, correction_db, limit),
            *self._check_scope(level, narrow, most),
            *self._check_rules(level, must_log, floor),
            *check_sweep(level.sweep),
            *chain_findings,
        ]
        if overdriven := mixer_overdriven(level.sweep):  # the signal may be one that the mixer made
            findings.append(replace(overdriven, effect=Effect.VOIDS))
        findings.sort(key=lambda finding: finding.effect != Effect.VOIDS)  # the meter shows only the first
        with np.errstate(divide="ignore"):
            excess_db = 20 * np.log10(np.array([least, most]) / limit)
        decision = decide(excess_db, findings)
        near_limit = field * amplitude_from_db(SYNC_OVER_MEAN_DB) > limit
        if decision.verdict == Verdict.PASS and level.may_have_pictures and near_limit:
            decision = decide(excess_db, [_HIDDEN_PICTURE, *findings])
        elif decision.verdict == Verdict.FAIL:  # one burst in a whole round is enough for a fail
            decision = decide(excess_db, [each for each in findings if each is not NOT_REPEATED])
        assert decision.verdict
        return LeakReading(
            frequency_hz=tuning.frequency_hz,
            signal=tuning.signal,
            field_uv_m=_known(field),
            field_uv_m_at_3m=_known(field * to_3m),
            limit_uv_m=_known(limit),
            distance_m=distance_m,
            level_dbmv=_known(10 * math.log10(level.power_mw) + DBMV_MINUS_DBM),
            floor_uv_m=_known(floor),
            above_noise=level.above_noise,
            verdict=decision.verdict,
            reasons=decision.reasons,
            warnings=decision.warnings,
            aeronautical_leak=must_log,
            simulated=level.sweep.simulated,
            time_s=level.sweep.time_s or time.time(),
            correction_db=_known(correction_db),
            sweep=level.sweep,
            rbw_hz=narrow.rbw_hz if narrow else None,
            other_limit="" if self._limit.name in LIMITS.values() else self._limit.name,
            from_channel_db=narrow.from_channel_db if narrow else 0.0,
        )

    def _correction(self, level: SignalLevel) -> tuple[float, list[Finding]]:
        """What turns dBm into the channel's dBµV/m, and the warnings about the antenna and path."""
        tuning, axis_hz, cached = level.tuning, level.sweep.frequency_hz[level.points], self._chain
        if not (cached and same_axis(cached[0], axis_hz)):
            findings = list(check_chain(self.setup, axis_hz, date.today()))
            cached = self._chain = axis_hz, 10 ** (self.setup.chain.correction_db(axis_hz) / 10), findings
        _, factors, findings = cached
        if tuning.signal in (Signal.DIGITAL, Signal.OFDM):  # each point by its own correction
            power_mw = milliwatts(level.sweep)[level.points]
            return 10 * math.log10(power_mw @ factors / power_mw.sum()), findings
        correction_db = float(self.setup.chain.correction_db(np.array([tuning.frequency_hz]))[0])
        return correction_db + level.to_channel_db, findings

    def _check_coverage(self, level: SignalLevel, correction_db: float, limit: float) -> Iterator[Finding]:
        """Whether the antenna, the path and the limit hold at this frequency."""
        chain, at_hz = self.setup.chain, level.tuning.frequency_hz
        if math.isnan(correction_db) and not math.isnan(level.power_mw):
            message = (
                f"The antenna and path are known from {format_span(*chain.span_hz)}, so the field of the "
                f"signal at {format_frequency(at_hz, 9)} is not. Use tables that reach there."
            )
            yield Finding("uncovered", Effect.WITHHOLDS_PASS, message)
        if math.isnan(limit):
            message = f"'{self._limit.name}' sets no limit at {format_frequency(at_hz, 9)}. Choose another."
            yield Finding("uncovered", Effect.WITHHOLDS_PASS, message)
        # How low a dipole reads off resonance depends on its balun and on the leak, so no margin is enough.
        cut_hz = min(self.cut_for_hz, key=lambda each_hz: abs(math.log(each_hz / at_hz)), default=at_hz)
        if chain.antenna and chain.antenna.tuned and max(cut_hz / at_hz, at_hz / cut_hz) > DIPOLE_BANDWIDTH:
            message = (
                f"The dipole is cut for {format_frequency(cut_hz, 9)}, and reads low here. Set its elements "
                "for this frequency and enter that as its cut, or use an antenna whose table covers both."
            )
            yield Finding("tuned-antenna", Effect.WITHHOLDS_PASS, message)

    def _check_scope(self, level: SignalLevel, narrow: InRbw | None, most_uv_m: float) -> Iterator[Finding]:
        """What the rule excludes, however low the field is against its limit here."""
        limit, tuning = self._limit, level.tuning
        yield from check_distance_law(self.setup)
        banned_hz = limit.analog_banned_hz
        if (
            tuning.signal == Signal.ANALOG
            and banned_hz
            and banned_hz[0] <= tuning.frequency_hz <= banned_hz[1]
        ):
            yield analog_banned(banned_hz, "Move this one to another frequency.")
        if narrow and narrow.widest_limit_db < narrow.limit_db:
            lower_uv_m = amplitude_from_db(narrow.widest_limit_db)
            if most_uv_m > lower_uv_m:
                message = (
                    f"Scan the edges of this channel: if it is {format_frequency(limit.widest_channel_hz)} "
                    f"wide, it reaches a band whose limit is {microvolts(lower_uv_m)} µV/m."
                )
                yield Finding("channel-edge", Effect.WITHHOLDS_PASS, message)

    def assumptions(self, reading: LeakReading) -> tuple[Notice, ...]:
        """What a pass takes for granted, if nobody has said what the dipole is cut for."""
        antenna = self.setup.chain.antenna
        if reading.verdict != Verdict.PASS or self.cut_for_hz or not (antenna and antenna.tuned):
            return ()
        length_cm = 100 * element_length_m(reading.frequency_hz)
        message = (
            f"This pass holds only if each half of the dipole is {length_cm:.1f} cm long. "
            "Say what it is cut for with --dipole-cut-for, or dipole_cut_for in Python."
        )
        return (Notice("dipole-assumed", message),)

    def _check_rules(self, level: SignalLevel, must_log: bool, floor_uv_m: float) -> Iterator[Finding]:
        """Warnings about 76.614 and about the choice of limit."""
        limit, tuning = self._limit, level.tuning
        if must_log:
            message = (
                f"This leak is {LOGGED_UV_M:g} µV/m or more at 3 m in an aeronautical band. 76.614 has it "
                "logged and repaired, even if it is under the limit."
            )
            yield Finding("aeronautical-leak", Effect.WARNS, message)
        if (
            limit.channel_power
            and not level.above_noise
            and floor_uv_m > to_be_logged_uv_m(tuning.frequency_hz, self.setup.distance_m)
        ):
            message = (
                f"This setup cannot find the {LOGGED_UV_M:g} µV/m at 3 m that 76.614 asks for in this band. "
                f"{self._more_gain}, or take off attenuation."
            )
            yield Finding("aeronautical-floor", Effect.WARNS, message)
        if limit.name in LIMITS.values() and limit.name != LIMITS[tuning.signal]:
            message = (
                f"'{limit.name}' is not the limit for a {tuning.signal} signal. Leave the limit out, "
                "and it follows the signal."
            )
            yield Finding("other-limit", Effect.WARNS, message)
        yield from map(Finding.warning, limit.notices)

    def _too_close(self, level: SignalLevel, most_uv_m: float, limit_uv_m: float) -> Finding:
        """Why the field may be on either side of the limit."""
        tuning, attenuation_db = level.tuning, level.sweep.settings.attenuation_db
        is_digital = tuning.signal == Signal.DIGITAL
        remedies = [
            self._more_gain,
            attenuation_db and f"take off the {attenuation_db:g} dB of attenuation",
            _NARROWER_SIGNALS.get(tuning.signal, tuning.rbw_hz and "narrow the RBW"),
        ]
        advice = f"{', '.join(each for each in remedies if isinstance(each, str))}, or go closer"
        limit = f"the limit of {microvolts(limit_uv_m)} µV/m"
        if level.above_noise:
            message = f"The noise leaves it too close to {limit} to call. {advice}."
        else:
            message = (
                f"The noise would hide a leak of {microvolts(most_uv_m)} µV/m, which is over {limit}. "
                f"{advice}: it takes {math.ceil(db_from_amplitude(most_uv_m / limit_uv_m))} dB."
            )
            if is_digital:
                message += f" OFDM or LTE with no gap looks like noise too.{on_the_air(tuning.frequency_hz)}"
        why = level.uncertainty if level.above_noise and level.uncertainty else Notice(NOISE_FLOOR, message)
        return Finding(why.code, Effect.EXPLAINS, why.message, _UPPER_BOUND)


def _with_crest(level: SignalLevel) -> SignalLevel:
    """With its bounds widened by what is not known of its peak."""
    less, more = (10 ** ((crest_db - USUAL_CREST_DB) / 10) for crest_db in (LEAST_CREST_DB, MOST_CREST_DB))
    return replace(
        level,
        least_mw=level.least_mw * less,
        most_mw=level.most_mw * more,
        floor_mw=level.floor_mw * more,
        density_mw=level.density_mw and level.density_mw * more,
        uncertainty=level.uncertainty or CREST,
    )


def _check_density(level: SignalLevel, correction_db: float, limit_uv_m: float) -> Iterator[Finding]:
    """An unseen pilot may be at another frequency. Then only the block's density can rule a leak out."""
    if level.density_mw is None:
        return
    most_uv_m = math.sqrt(level.density_mw) * amplitude_from_db(correction_db - level.to_channel_db)
    if not most_uv_m <= limit_uv_m:
        message = (
            "Confirm this frequency at a known leak or a tap, with Find my signal or the daily check. No "
            "pilot has been seen here, and the noise could hide an OFDM leak that is over the limit."
        )
        yield Finding(UNCONFIRMED, Effect.WITHHOLDS_PASS, message)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
