"""The spectra of three modulations, and what a Gaussian filter passes of each."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from . import envelopes
from .bench import Array, unit_phasor
from .envelopes import Envelope

REACHES_HZ = {"ook": 160e3, "gfsk": 32e6, "ofdm": 160e6}  # of each spectrum, to either side
MODULATIONS = tuple(REACHES_HZ)
_REACH_SIGMAS = 8
_STEPS_PER_SIGMA = 4
_BINS = 8192

# A fixed-code remote control: a sync pulse and its gap, then 24 bits of four slots each.
_CODE = "101100101110010001010010"
_SLOTS = 32 + 4 * len(_CODE)
OOK_PULSES = (  # from and to, as shares of the frame
    (0.0, 1 / _SLOTS),
    *(((32 + 4 * n) / _SLOTS, (33 + 4 * n + 2 * int(bit)) / _SLOTS) for n, bit in enumerate(_CODE)),
)
_OOK_EDGE_S = 4e-6  # a standard deviation: the oscillator starts in about 10 µs
_OOK_LINE_HZ = 4.0  # the oscillator's own width, likewise

# Bluetooth LE at 1 Mbit/s.
_GFSK_SYMBOL_HZ, _GFSK_BT, _GFSK_INDEX = 1e6, 0.5, 0.5
_GFSK_SKIRT = 3e-5  # estimate: phase noise 1 MHz from the carrier, against the density at the top

# 802.11g.
_OFDM_SPACING_HZ, _OFDM_SUBCARRIERS, _OFDM_SYMBOL_S = 312.5e3, 26, 4e-6
_OFDM_FILTER_HZ = 9.6e6
_OFDM_REGROWTH = {3: 10**-2.8, 5: 10**-4.4}  # estimate: the power amplifier's products, by order
_OFDM_CREST = 10.0  # where that amplifier clips


@dataclass(frozen=True, eq=False)
class Response:
    """Shares of a radio's power behind the filter, against the filter's offset from the carrier."""

    off_hz: Array  # evenly spaced
    on: Array  # the mean while it is on
    highest: Array  # the most at any instant
    noise_share: float  # how much of `on` varies like noise

    def at(self, shares: Array, off_hz: Array | float) -> Array:
        return np.asarray(np.interp(off_hz, self.off_hz, shares, left=0, right=0))

    def highest_in(self, shares: Array, low_hz: Array, high_hz: Array) -> Array:
        first, last = self.off_hz.searchsorted(low_hz), self.off_hz.searchsorted(high_hz)
        inside = np.maximum.reduceat(np.append(shares, 0.0), np.column_stack([first, last]).ravel())[::2]
        at_edges = np.maximum(self.at(shares, low_hz), self.at(shares, high_hz))
        return np.asarray(np.maximum(inside * (last > first), at_edges))

    def mean_in(self, shares: Array, low_hz: Array, high_hz: Array) -> Array:
        step_hz = self.off_hz[1] - self.off_hz[0]
        if (high_hz - low_hz).max() <= step_hz:
            return self.at(shares, (low_hz + high_hz) / 2)
        area = np.cumsum(shares) - shares / 2
        between = np.interp(high_hz, self.off_hz, area) - np.interp(low_hz, self.off_hz, area)
        return np.asarray(between * step_hz / (high_hz - low_hz))


@lru_cache(maxsize=64)
def digital_response(modulation: str, harmonic: int, sigma_hz: float) -> Response:
    off_hz, share = (_gfsk_spectrum if modulation == "gfsk" else _ofdm_spectrum)(harmonic)
    bin_hz = off_hz[1] - off_hz[0]
    if sigma_hz < bin_hz:
        on = share * sigma_hz * math.sqrt(2 * math.pi) / bin_hz
    else:
        step_hz = bin_hz * (int(sigma_hz / _STEPS_PER_SIGMA / bin_hz) // 2 * 2 + 1)
        steps, reach = np.rint(off_hz / step_hz).astype(int), math.ceil(_REACH_SIGMAS * sigma_hz / step_hz)
        shape = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step_hz / sigma_hz) ** 2)
        on = np.convolve(np.bincount(steps - steps[0], share), shape)
        off_hz = (np.arange(len(on)) + steps[0] - reach) * step_hz
    top = float(on.max())
    if modulation == "ofdm":
        return Response(off_hz, on, on * _OFDM_CREST / top, 1.0)
    # No filter shows more than a constant envelope's whole power, and a wide one shows it as a carrier.
    return Response(off_hz, on, on / top, (1 - top) ** 2)


@lru_cache(maxsize=16)
def _gfsk_spectrum(harmonic: int) -> tuple[Array, Array]:
    """From the autocorrelation of random data. A harmonic has that many times the deviation."""
    per_symbol, symbols = 16, 48
    grid = np.arange(-2 * symbols * per_symbol, 2 * symbols * per_symbol + 1) / per_symbol
    spread = math.sqrt(math.log(2)) / (2 * math.pi * _GFSK_BT)
    pulse = np.array(
        [math.erf((at + 0.5) / spread / 2**0.5) - math.erf((at - 0.5) / spread / 2**0.5) for at in grid]
    )
    phase = math.pi * _GFSK_INDEX * harmonic * np.cumsum(pulse) / pulse.sum()
    lags = np.arange(symbols * per_symbol)
    since = len(grid) // 2 + np.arange(per_symbol)[:, None] - per_symbol * np.arange(-3, symbols + 4)
    correlation = np.cos(phase[since + lags[:, None, None]] - phase[since]).prod(axis=2).mean(axis=1)
    correlation *= np.exp(-0.5 * (5 * lags / len(lags)) ** 2)  # even harmonics have lines, which never end
    off_hz = np.linspace(-1, 1, _BINS + 1) * REACHES_HZ["gfsk"]
    one_sided = 2 * np.fft.rfft(correlation, 2048).real - correlation[0]
    density = np.interp(
        np.abs(off_hz),
        np.fft.rfftfreq(2048, 1 / per_symbol / _GFSK_SYMBOL_HZ),
        np.maximum(one_sided, 0),
        right=0,
    )
    skirt = np.exp(-((off_hz / 18e6) ** 4)) / (0.25 + (off_hz / 1e6) ** 2)
    density += _GFSK_SKIRT * harmonic**2 * density[_BINS // 2] * skirt
    return off_hz, density / density.sum()


@lru_cache(maxsize=16)
def _ofdm_spectrum(harmonic: int) -> tuple[Array, Array]:
    """A product of any order has the spectrum convolved with itself that many times."""
    off_hz = np.linspace(-1, 1, _BINS + 1) * REACHES_HZ["ofdm"]
    used_hz = _OFDM_SPACING_HZ * np.array([n for n in range(-_OFDM_SUBCARRIERS, _OFDM_SUBCARRIERS + 1) if n])
    clean = (np.sinc((off_hz[:, None] - used_hz) * _OFDM_SYMBOL_S) ** 2).sum(axis=1)
    clean /= 1 + (off_hz / _OFDM_FILTER_HZ) ** 20
    lagged = np.fft.rfft(np.fft.ifftshift(clean / clean.sum()))
    lagged = lagged + sum(share * lagged**order for order, share in _OFDM_REGROWTH.items())
    density = np.maximum(np.fft.fftshift(np.fft.irfft(lagged**harmonic, len(off_hz))), 0)
    return off_hz, density / density.sum()


@lru_cache(maxsize=64)
def ook_envelope(frame_s: float, sigma_hz: float) -> Envelope:
    """On the carrier, with a top of 1."""
    spread_s = math.hypot(_OOK_EDGE_S, envelopes.response_s(sigma_hz))
    keyed = envelopes.keyed([(on * frame_s, off * frame_s) for on, off in OOK_PULSES], frame_s, spread_s)
    return Envelope(keyed.time_s, keyed.voltage / keyed.voltage.max())


@lru_cache(maxsize=64)
def ook_response(frame_s: float, sigma_hz: float) -> Response:
    """The frame's Fourier series through the filter. Far from the carrier, only the edges ring."""
    sigma_hz, last = max(sigma_hz, _OOK_LINE_HZ), int(REACHES_HZ["ook"] * frame_s)
    numbers = np.arange(-last, last + 1)
    lines = sum(
        (off - on) * np.sinc(numbers * (off - on)) * unit_phasor(-np.pi * numbers * (on + off))
        for on, off in OOK_PULSES
    ) * np.exp(-2 * (np.pi * numbers / frame_s * _OOK_EDGE_S) ** 2)
    off_hz = np.arange(0, REACHES_HZ["ook"] + _REACH_SIGMAS * sigma_hz, sigma_hz / _STEPS_PER_SIGMA)
    reach = min(math.ceil(6 * sigma_hz * frame_s), last)
    near = np.minimum(np.rint(off_hz * frame_s).astype(int), last - reach)[:, None] + np.arange(
        -reach, reach + 1
    )
    passed = lines[near + last] * np.exp(-0.25 * ((near / frame_s - off_hz[:, None]) / sigma_hz) ** 2)
    highest = np.abs(np.fft.ifft(passed, 2 << (2 * reach).bit_length(), norm="forward")).max(axis=1) ** 2
    on = (np.abs(passed) ** 2).sum(axis=1) / ook_envelope(frame_s, sigma_hz).mean(np.array([0, frame_s]), 2)
    return Response(
        np.concatenate([-off_hz[:0:-1], off_hz]),
        np.concatenate([on[:0:-1], on]),
        np.concatenate([highest[:0:-1], highest]),
        0.0,
    )
