"""The captures of one channel, with the span, RBW and detector that ANSI C63.10 asks for each figure."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fieldsweep.engine.analysis.false_harmonics import StrongCarrier, filter_advice
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Effect, Span, StoredFinding
from fieldsweep.engine.readings.channel import Capture, ChannelReadings, Purpose
from fieldsweep.engine.readings.statistics import between_points
from fieldsweep.engine.transmitter.bandwidths import RBW_SHARES, SIX_DB_RBW_HZ, occupied
from fieldsweep.engine.transmitter.channel import FALSE_HARMONIC, LEVEL_MISSED, CapturedChannel
from fieldsweep.engine.transmitter.figures import Figure
from fieldsweep.engine.transmitter.keying import Keying, KeyingPattern
from fieldsweep.engine.transmitter.levels import NOT_PULSING, Levels
from fieldsweep.engine.transmitter.power import DENSITY_RBW_HZ, MEAN_DETECTORS
from fieldsweep.engine.transmitter.rules import band_of, harmonic_numbers, most_density_dbm
from fieldsweep.engine.transmitter.signal import IsolatedSignal
from fieldsweep.engine.transmitter.spectrum import (
    FILTER_20_DB,
    held_shape,
    integrated_dbm,
    milliwatts,
    points_in,
    running_mean,
    running_median,
)
from fieldsweep.engine.transmitter.traces import sent_db
from fieldsweep.engine.transmitter.words import channel_text
from fieldsweep.measure.scan.tuner import cropped
from fieldsweep.measure.transmitter.captures import Capturer
from fieldsweep.measure.transmitter.timing import (
    emission_s,
    time_emission,
    time_pulses_closely,
    try_durations,
    watch,
)
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.sweep import Detector, Request

# ANSI C63.10:
_RBW_SHARES = 0.018, 0.028  # of the bandwidth, within what it allows. The wider for a narrow signal
_SPAN_WIDTHS = 2.5, 4.5  # usually, and for a spectrum with long tails. It allows 1.5 to 5
_OCCUPIED_OVER_NOISE_DB = 30.0
_DENSITY_RBWS_HZ = (DENSITY_RBW_HZ, 10e3, 30e3, 100e3)
_WIDEST_POWER_RBW_HZ = 300e3  # it allows 1 MHz, which some analyzers have only as a 6 dB width
# Estimates, from the simulator:
_SEARCH_SPAN_HZ, _SEARCH_SHARE, _SEARCH_RBWS = 100e6, 0.2, 330
_SEARCH_S, _HOPPING_SWEEPS = 4.0, 64
_LEAST_RBW_HZ = 100.0  # a narrower one takes many seconds for each sweep
_CARRIER_RBW_HZ, _RESOLVED_RBWS = 300.0, 4  # a signal that is no wider than this is taken for a carrier
_NARROW_HZ, _LONGEST_ENVELOPE_S = 150e3, 25.0  # of a signal that is slow to sweep; and of one capture
_WHOLE_WIDTHS = 2.5  # an RBW this many times the signal's width takes all of it in
_FINE_LOOKS, _LONGEST_FINE_S = 15_000, 9.0  # at a narrow, noise-like signal, for a width within 2 %
_ROUGH_SHARE = 0.15  # an RBW over this share of the width shows mostly itself
_TAILED = 1.5  # the 99 % bandwidth of such a spectrum, over its 20 dB bandwidth
_FINE_POINTS, _FINE_SWEEPS, _FINE_SWEEP_S, _FINE_S = 6, 60, 0.04, 3.0  # in each RBW; each; and in all
_MOST_RBWS, _LEAST_RBWS, _MOST_ROUNDS = 170, 24, 7  # in an envelope's span; and the envelopes
_MOST_AT_MIXER_DBM = -15.0  # the sum of a peak trace
_TIMED_OVER_NOISE_DB = 20.0
_TIMING_RBW_HZ = 1e6
_SLOW_S = 3.0  # the time that a capture may take if a wider RBW would do too
_POWER_LOOKS, _SAMPLES = 16_000, 9000  # across the span of a noise-like signal, for a mean within 0.1 dB
_OFF_BEAT = 0.382  # of a period between samples, which then meet all of its phases
_SAMPLED_S = 0.1  # a longer sweep gives no more samples
_LINE_DB = 6.0  # over the spectrum around it
_DENSITY_SWEEPS = 10  # the peak of a noise-like signal scatters by 3 dB in two
_RIPPLE_SHARE, _RIPPLE_RBWS, _RIPPLE_S = 0.1, 60, 2.0  # of the width; in that stretch; and for its sweep
_AVERAGE_DWELL_S = 1e-3
_MOST_EMISSIONS, _EMISSIONS_S = 60, 20.0  # the zero-span records of one band edge or harmonic
_STAGES, _STAGE_S = 7, 2.0


class ChannelProcedure:
    def __init__(
        self,
        capturer: Capturer,
        setup: Setup,
        readings: ChannelReadings,
        on_update: Callable[[ChannelReadings], None],
    ) -> None:
        self._capturer, self._setup, self._on_update = capturer, setup, on_update
        self.channel = CapturedChannel(readings)
        self._stage = 0
        self._is_fine = False  # the last envelope was no mere step on the way

    def measure(self) -> None:
        self._begin("finding the signal")
        self._search()
        stages = {
            "bandwidth": self._envelopes,
            "duty cycle": self._timing,
            "power": self._power,
            "density": self._density,
            "band edges": self._edges,
            "harmonics": self._harmonics,
        }
        for name, work in stages.items():
            if self.channel.obstacle:
                break
            self._begin(name)
            work()
        self._put(replace(self.channel.readings, finished=True))

    def _begin(self, task: str) -> None:
        at = channel_text(self.channel.readings.frequency_hz)
        earlier_s, later_s = _STAGE_S * self._stage, _STAGE_S * (_STAGES - self._stage - 1)
        self._capturer.sweeper.begin(f"Measuring {at}: {task}", _STAGE_S, earlier_s, later_s)
        self._stage += 1

    def _keep(self, *captures: Capture, instead_of: Purpose | None = None) -> None:
        readings = self.channel.readings
        kept = (each for each in readings.captures if each.purpose != instead_of)
        self._put(replace(readings, captures=(*kept, *captures)))

    def _put(self, readings: ChannelReadings) -> None:
        self.channel = CapturedChannel(readings)
        self._capturer.keying = self.channel.keying
        self._on_update(self.channel.readings)

    def _around(self, width_hz: float) -> Span:
        return self.channel.centre_hz - width_hz / 2, self.channel.centre_hz + width_hz / 2

    def _search(self) -> None:
        capturer, readings = self._capturer, self.channel.readings
        capturer.keying = Keying(KeyingPattern.UNKNOWN)
        widest_hz = min(_SEARCH_SPAN_HZ, _SEARCH_SHARE * readings.frequency_hz)

        def shows_it(capture: Capture) -> bool:
            return CapturedChannel(replace(readings, captures=(capture,))).found is not None

        # A weak, narrow signal shows only in the narrower RBW.
        for span_hz in [readings.span_hz] if readings.span_hz else [widest_hz, widest_hz / 30]:
            rbw_hz = capturer.nearest_rbw_hz(max(span_hz / _SEARCH_RBWS, _CARRIER_RBW_HZ))
            request = capturer.request(self._around(span_hz), rbw_hz)
            sweeps = max(_SEARCH_S / capturer.duration_s(request), 4)
            self._keep(capturer.repeat(Purpose.SEARCH, request, sweeps, shows_it), instead_of=Purpose.SEARCH)
            if found := self.channel.found:
                break
        else:
            return
        sweep = found.capture.sweep
        at_mixer_dbm = integrated_dbm(sweep.frequency_hz, found.shape_dbm, found.capture.rbw_hz)
        for _ in range(
            math.ceil((at_mixer_dbm - (sweep.settings.attenuation_db or 0) - _MOST_AT_MIXER_DBM) / 10)
        ):
            now_db = capturer.attenuation_db or sweep.settings.attenuation_db
            capturer.add_attenuation(replace(sweep, settings=replace(sweep.settings, attenuation_db=now_db)))
        if self._can_time:
            with contextlib.suppress(RequestError):
                self._keep(try_durations(capturer, Purpose.TRIAL, found.top_hz, rbw_hz))

        def shows_hopping(capture: Capture) -> bool:
            signal = CapturedChannel(replace(readings, captures=(capture,))).found
            return capture.sweeps >= _HOPPING_SWEEPS and signal is not None and signal.has_other_channels

        held = capturer.hold(Purpose.SEARCH, request, 10, 1.0, longest_s=2 * _SEARCH_S, until=shows_hopping)
        if shows_it(held):
            self._keep(held, instead_of=Purpose.SEARCH)

    @property
    def _can_time(self) -> bool:
        found = self.channel.found
        return bool(self._capturer.able.zero_span and found and found.over_noise_db > _TIMED_OVER_NOISE_DB)

    def _envelopes(self) -> None:
        """The tails of pulses make the 99 % bandwidth so much wider that it needs a trace of its own."""
        self._close_in(lambda signal: max(float(np.ptp(occupied(signal))), signal.width_hz))
        self._close_in(lambda signal: signal.width_hz)

    def _close_in(self, width_of: Callable[[IsolatedSignal], float]) -> None:
        """Until the RBW is a few per cent of the bandwidth that it shows."""
        capturer, tried = self._capturer, set[tuple[float, int, bool]]()
        for _ in range(_MOST_ROUNDS):
            signal, used_hz = self.channel.signal, self.channel.signal.capture.rbw_hz
            width_hz = width_of(signal) if signal.over_noise_db > _OCCUPIED_OVER_NOISE_DB else signal.width_hz
            own_hz = math.sqrt(max(width_hz**2 - (FILTER_20_DB * used_hz) ** 2, 0.0))
            least_hz = (
                _LEAST_RBW_HZ if own_hz > _RESOLVED_RBWS * used_hz else max(min(_CARRIER_RBW_HZ, used_hz), 1)
            )
            final_hz = capturer.nearest_rbw_hz(max(_RBW_SHARES[own_hz < _NARROW_HZ] * own_hz, least_hz))
            span_hz = width_hz * _SPAN_WIDTHS[width_hz > _TAILED * signal.width_hz]
            rbw_hz = max(final_hz, capturer.nearest_rbw_hz(span_hz / _MOST_RBWS))
            span_hz = min(max(span_hz, _LEAST_RBWS * rbw_hz), self.channel.readings.span_hz or math.inf)
            if self._is_fine:
                agrees = RBW_SHARES[0] <= used_hz / width_hz <= RBW_SHARES[1]
                is_same = math.isclose(rbw_hz, used_hz, rel_tol=0.2)
                if (agrees or is_same) and 0.75 < np.ptp(signal.frequency_hz) / span_hz < 2:
                    return
            # A slow trace waits until the width is roughly known.
            is_rough = self._is_too_slow(rbw_hz) and used_hz > _ROUGH_SHARE * width_hz and rbw_hz < used_hz
            is_fine = rbw_hz <= 2 * final_hz and not is_rough
            if (settings := (rbw_hz, round(4 * math.log(span_hz)), is_fine)) in tried:
                return
            tried.add(settings)
            request = capturer.request(self._around(span_hz), rbw_hz)
            if signal is not self.channel.found and capturer.hold_s(request) > _LONGEST_ENVELOPE_S:
                return  # the last one gives a bound
            self._is_fine = is_fine
            if is_fine:
                capture = self._fine_hold(Purpose.ENVELOPE, request)
            else:
                capture = capturer.hold(Purpose.ENVELOPE, request, 4, missed=0.01)
            self._keep(capture)
            if self.channel.signal.capture is not capture or self.channel.obstacle:
                return

    def _is_too_slow(self, rbw_hz: float) -> bool:
        """Whether a filter cannot follow the pulses, and so reaches its top only once in a period."""
        return self.channel.keying.shortest_s * rbw_hz < _RESOLVED_RBWS / 2

    def _fine_hold(self, purpose: Purpose, request: Request) -> Capture:
        """For a bandwidth: many points and many sweeps, unless the keying makes those slow."""
        rbws = (request.stop_hz - request.start_hz) / (request.rbw_hz or math.inf)
        keying = self.channel.keying
        if keying.period_s and self._is_too_slow(request.rbw_hz or 0.0):
            return self._capturer.whole_periods(purpose, request, keying.period_s)
        fine = replace(request, points=min(math.ceil(_FINE_POINTS * rbws), 1001), sweep_time_s=_FINE_SWEEP_S)
        is_quick = self._capturer.hold_s(fine) < _SLOW_S
        looks_s = min(_FINE_LOOKS / (request.rbw_hz or math.inf), _LONGEST_FINE_S)

        def repeats(capture: Capture) -> bool:  # no further sweep would add to it
            strong = capture.sweep.reading > capture.sweep.reading.max() - _OCCUPIED_OVER_NOISE_DB
            always = capture.on_share is not None and bool(capture.on_share[strong].min(initial=1.0) == 1)
            return always and capture.while_on_dbm is None

        request = fine if is_quick else request
        usual_s = max(
            _FINE_S, looks_s, min(_FINE_SWEEPS * self._capturer.duration_s(request), _LONGEST_FINE_S)
        )
        return self._capturer.hold(purpose, request, _FINE_SWEEPS, usual_s, until=repeats)

    def _timing(self) -> None:
        channel, found = self.channel, self.channel.found
        if not (self._can_time and found):
            return
        # As wide as the signal, but clear of the noise and of its neighbours.
        spare_db = found.over_noise_db - _TIMED_OVER_NOISE_DB - 5
        quiet_hz = max(found.capture.rbw_hz * 10 ** (spare_db / 10), channel.signal.width_hz)
        others_hz = [at_hz for signal in channel.signals for at_hz in signal.neighbours_hz()]
        apart_hz = min((abs(at_hz - channel.centre_hz) for at_hz in others_hz), default=math.inf)
        wanted_hz = min(max(2 * channel.signal.width_hz, _TIMING_RBW_HZ), quiet_hz, apart_hz / 4)
        rbw_hz = self._capturer.nearest_rbw_hz(wanted_hz)
        with contextlib.suppress(RequestError):
            self._keep(*time_pulses_closely(self._capturer, channel.centre_hz, rbw_hz))
            if self.channel.keying.period_s and self.channel.keying.worst_duty_cycle < 1:
                self._keep(watch(self._capturer, channel.centre_hz, rbw_hz))

    def _power(self) -> None:
        capturer, channel = self._capturer, self.channel
        width_hz = channel.signal.width_hz
        whole_hz = min(max(_WHOLE_WIDTHS * channel.own_width_hz, DENSITY_RBW_HZ), capturer.able.rbws_hz[-1])
        if whole_hz < channel.own_width_hz:
            whole_hz = min(whole_hz, capturer.nearest_rbw_hz(width_hz / 10))
        ruled_hz = self._ruled_rbws_hz(channel.own_span())
        for rbw_hz in dict.fromkeys([SIX_DB_RBW_HZ, whole_hz, *ruled_hz]):
            span_hz = max(_SPAN_WIDTHS[0] * width_hz, 10 * rbw_hz)
            request = capturer.request(self._around(span_hz), rbw_hz)
            if rbw_hz == SIX_DB_RBW_HZ and width_hz > 4 * rbw_hz:  # the 6 dB bandwidth is read from it
                self._keep(self._fine_hold(Purpose.CARRIER, request))
            else:
                self._keep(capturer.hold(Purpose.CARRIER, request))
        self._average_if_over(Levels.fundamental, Purpose.CARRIER, channel.own_span(), 0)
        if not (detector := self._mean_detector):
            return
        # A sweep must stay over half a period on each RBW, or the pulses would weigh its points unevenly.
        period_s = channel.keying.period_s or 0.0
        rbws = max(min(_SLOW_S / (1.3 * period_s or 1e-9), 1 / _RBW_SHARES[1] * _SPAN_WIDTHS[0]), 10)
        rbw_hz = capturer.nearest_rbw_hz(min(_SPAN_WIDTHS[0] * width_hz / rbws, _WIDEST_POWER_RBW_HZ))
        rbw_hz = max(rbw_hz, capturer.nearest_rbw_hz(10 * _LEAST_RBW_HZ))
        if channel.moves:  # the filter must hold it wherever it is
            rbw_hz = max(rbw_hz, capturer.nearest_rbw_hz(min(width_hz, _WIDEST_POWER_RBW_HZ)))
        span_hz = 3 * math.hypot(width_hz, rbw_hz)
        on_share = channel.keying.duty_cycle
        looks_s = (
            _SAMPLED_S if detector == Detector.SAMPLE else min(_POWER_LOOKS / rbw_hz / on_share, _SLOW_S / 2)
        )
        least_s = min(max(1.3 * period_s * span_hz / rbw_hz, looks_s, 0.1), 60.0)
        request = capturer.request(self._around(span_hz), rbw_hz, detector, 1001)
        self._keep(self._mean(Purpose.POWER, replace(request, sweep_time_s=least_s)))

    @property
    def _mean_detector(self) -> Detector | None:
        return next((each for each in MEAN_DETECTORS if each in self._capturer.able.detectors), None)

    def _mean(self, purpose: Purpose, request: Request) -> Capture:
        """Over the request's time. Samples are single looks, so they take more sweeps."""
        capturer = self._capturer
        points = capturer.able.points_for(request, request.rbw_hz or math.inf)
        period_s = self.channel.keying.period_s or math.inf
        if (periods := (request.sweep_time_s or 0.0) / points / period_s) > _OFF_BEAT:
            # An RMS point then takes in whole periods. Samples must not keep meeting the same phase.
            periods = (
                math.ceil(periods) if request.detector == Detector.RMS else math.floor(periods) + _OFF_BEAT
            )
            request = replace(request, sweep_time_s=points * periods * period_s)
        each_s = capturer.duration_s(request)
        sweeps = 0.95 * (request.sweep_time_s or 0.0) / each_s
        if request.detector == Detector.SAMPLE or sweeps > 1:
            wanted = _SAMPLES / points / self.channel.keying.duty_cycle
            sweeps = max(sweeps, min(wanted, 2 * _SLOW_S / each_s))
        return capturer.repeat(purpose, request, sweeps)

    def _density(self) -> None:
        """A wider RBW stands in for a slow 3 kHz, unless it reads over the limit."""
        capturer, channel = self._capturer, self.channel
        allowed_dbm = most_density_dbm(self._setup, channel.readings.radio_gain_dbi)
        allowed_dbm -= float(sent_db(self._setup, np.array([channel.centre_hz]))[0])
        requests = [
            capturer.request(self._around(1.2 * channel.signal.width_hz + 8 * rbw_hz), rbw_hz)
            for rbw_hz in _DENSITY_RBWS_HZ
        ]
        quick = next((n for n, each in enumerate(requests) if capturer.hold_s(each) < _SLOW_S), -1)
        if channel.signal.width_hz < _DENSITY_RBWS_HZ[-1] * 3:
            quick = 0
        for request in reversed(requests[: quick % len(requests) + 1]):
            capture = capturer.hold(Purpose.PEAK_DENSITY, request, _DENSITY_SWEEPS, _SLOW_S)
            self._keep(capture, instead_of=Purpose.PEAK_DENSITY)
            if not capture.sweep.reading.max() > allowed_dbm:
                break
        if not (detector := self._mean_detector):
            return
        shape, axis_hz = held_shape(capture), capture.sweep.frequency_hz
        around_dbm = running_median(shape, points_in(axis_hz, 15 * capture.rbw_hz))[shape.argmax()]
        signal = channel.signal
        broad_dbm = running_mean(signal.shape_dbm, points_in(signal.frequency_hz, signal.width_hz / 10))
        at_hz = float(signal.frequency_hz[signal.own][broad_dbm[signal.own].argmax()])
        if (
            shape.max() > around_dbm + _LINE_DB
            or channel.signal.capture.rbw_hz < capture.rbw_hz <= DENSITY_RBW_HZ
        ):
            at_hz = float(between_points(capture.sweep, axis_hz[[np.nanargmax(capture.sweep.reading)]])[0])
        else:
            at_hz = self._crest_near(at_hz, detector)
        period_s = channel.keying.period_s or 0.1
        least_s = period_s * math.ceil(min(0.4 / channel.keying.duty_cycle, 1.5) / period_s)
        reach_hz = DENSITY_RBW_HZ / 20
        request = capturer.request((at_hz - reach_hz, at_hz + reach_hz), DENSITY_RBW_HZ, detector, 1001)
        mean = self._mean(Purpose.DENSITY, replace(request, sweep_time_s=least_s))
        # An FFT analyzer gives more than the span that it was asked for.
        sweep = replace(mean.sweep, reading=mean.sweep.reading if mean.mean_dbm is None else mean.mean_dbm)
        near = cropped(sweep, at_hz, max(1.1 * reach_hz, float(np.diff(sweep.frequency_hz).max())))
        self._keep(Capture(Purpose.DENSITY, near, mean.sweeps, findings=mean.findings))

    def _crest_near(self, at_hz: float, detector: Detector) -> float:
        """The density of OFDM ripples from one subcarrier to the next, which the envelope's RBW hides."""
        span_hz = _RIPPLE_SHARE * self.channel.signal.width_hz
        if (rbw_hz := self._capturer.nearest_rbw_hz(span_hz / _RIPPLE_RBWS)) < 2 * DENSITY_RBW_HZ:
            return at_hz
        request = self._capturer.request((at_hz - span_hz / 2, at_hz + span_hz / 2), rbw_hz, detector, 1001)
        mean = self._mean(Purpose.DENSITY, replace(request, sweep_time_s=_RIPPLE_S))
        axis_hz, level = (
            mean.sweep.frequency_hz,
            mean.sweep.reading if mean.mean_dbm is None else mean.mean_dbm,
        )
        power_mw = running_mean(np.nan_to_num(milliwatts(level)), points_in(axis_hz, 3 * rbw_hz))
        return float(axis_hz[power_mw.argmax()])

    def _ruled_rbws_hz(self, span: Span) -> list[float]:
        """Those of the limits' lines there, if the lines apply."""
        limits = [limit for limit in self._setup.limits if limit.unit == self._setup.chain.unit]
        return sorted({band.rbw_hz for limit in limits for band in limit.bands_in(*span) if band.rbw_hz})

    def _edges(self) -> None:
        channel = self.channel
        bands = [band for setup in self._setup.by_limit() if (band := band_of(setup, channel.centre_hz))]
        for side in (-1, 1):
            for zone in dict.fromkeys(Levels.edge_zone(channel, band, side) for band in bands):
                # The plot shows the signal too, if that is near.
                own = self._around(2 * channel.signal.width_hz)
                is_near = min(abs(each - channel.centre_hz) for each in zone) < np.ptp(zone)
                for rbw_hz in self._ruled_rbws_hz(zone) + [SIX_DB_RBW_HZ] * (zone[0] > 30e6):
                    ends = (*zone, *(own if is_near else ()))
                    span = min(ends) - 3 * rbw_hz, max(ends) + 3 * rbw_hz
                    self._hold_if_in_range(Purpose.EDGE, span, rbw_hz, side)
                self._average_if_over(partial(Levels.edge, side=side), Purpose.EDGE, zone, side)

    def _harmonics(self) -> None:
        for number in harmonic_numbers(self.channel.centre_hz):
            zone = Levels.harmonic_zone(self.channel, number)
            rbw_hz = max(self._ruled_rbws_hz(zone), default=SIX_DB_RBW_HZ)
            reach_hz = np.ptp(zone) + 8 * rbw_hz
            span = zone[0] - reach_hz, zone[1] + reach_hz
            low_hz, high_hz = self.channel.readings.range_hz
            if zone[1] > high_hz:
                return
            if not self._hold_if_in_range(Purpose.HARMONIC, span, rbw_hz, number):
                # A family's range can be wider than this model's.
                self._put(replace(self.channel.readings, range_hz=(low_hz, zone[0])))
                return

            harmonic = partial(Levels.harmonic, number=number)
            if self._states(harmonic) - {"pass"} and rbw_hz > 2 * SIX_DB_RBW_HZ:
                self._hold_if_in_range(Purpose.HARMONIC, span, SIX_DB_RBW_HZ, number)  # for a dBc line
            self._average_if_over(harmonic, Purpose.HARMONIC, span, number)
            if "fail" in self._states(harmonic):
                self._check_harmonic(zone, number)

    def _check_harmonic(self, zone: Span, number: int) -> None:
        """One that falls with more attenuation was made in the analyzer."""
        readings = self.channel.readings
        own = readings.of(Purpose.HARMONIC, number=number)
        if not self._capturer.falls_with_attenuation(zone, own[0].sweep):
            return
        carrier = StrongCarrier(zone, f"the carrier at {channel_text(self.channel.centre_hz)}")
        advice = filter_advice(carrier, self._setup)
        message = f"The analyzer made it: it fell with 10 dB more attenuation. {advice}"
        made = StoredFinding(FALSE_HARMONIC, Effect.VOIDS, message)
        marked = (replace(c, findings=(*c.findings, made)) if c in own else c for c in readings.captures)
        self._put(replace(readings, captures=tuple(marked)))

    def _states(self, figure_of: Callable[[Levels], Figure | None]) -> set[str]:
        figures = (figure_of(Levels(self.channel, setup)) for setup in self._setup.by_limit())
        return {figure.state for figure in figures if figure and figure.state}

    def _hold_if_in_range(self, purpose: Purpose, span: Span, rbw_hz: float, number: int) -> bool:
        try:
            capture = self._capturer.hold(purpose, self._capturer.request(span, rbw_hz), usual_s=0.15)
        except RequestError:
            return False
        self._keep(replace(capture, number=number))
        return True

    def _average_if_over(
        self, figure_of: Callable[[Levels], Figure | None], purpose: Purpose, span: Span, number: int
    ) -> None:
        """A peak over an average limit proves nothing, so the RMS level of the pulses is read too."""
        self._time_if_needed(figure_of, number)
        capturer, keying, rbws_hz = self._capturer, self.channel.keying, self._ruled_rbws_hz(span)
        if Detector.RMS not in capturer.able.detectors or not rbws_hz or not keying.is_exact:
            return
        if self._states(figure_of) - {"pass"}:
            request = capturer.request(
                (span[0] - rbws_hz[-1], span[1] + rbws_hz[-1]), rbws_hz[-1], Detector.RMS
            )
            points = capturer.able.points_for(request, rbws_hz[-1])
            least_s = points * min(_AVERAGE_DWELL_S, keying.shortest_s / 3)
            with contextlib.suppress(RequestError):
                sweeps = max(keying.sweeps_for(0.0, LEVEL_MISSED / 10), 2)
                capture = capturer.repeat(purpose, replace(request, sweep_time_s=least_s), sweeps)
                self._keep(replace(capture, number=number))

    def _time_if_needed(self, figure_of: Callable[[Levels], Figure | None], number: int) -> None:
        """Zero span on each part of an emission whose pass rests on the duty cycle."""
        capturer, keying = self._capturer, self.channel.keying
        if not capturer.able.zero_span or keying.duty_cycle == 1:
            return
        for _ in range(min(_MOST_EMISSIONS, math.ceil(_EMISSIONS_S / emission_s(keying)))):
            figures = (figure_of(Levels(self.channel, setup)) for setup in self._setup.by_limit())
            plots = (each.plot for each in figures if each and each.condition == NOT_PULSING)
            if not (plot := next((each for each in plots if each and each.untimed_hz), None)):
                return
            rbw_hz = plot.capture.sweep.settings.rbw_hz or plot.capture.rbw_hz
            try:
                self._keep(replace(time_emission(capturer, plot.untimed_hz[0], rbw_hz), number=number))
            except RequestError:
                return
