"""Everything between the wave and the analyzer's connector: antenna, LISN or probe, path, preamp."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .sources import Pulses, Source

Array: TypeAlias = NDArray[np.float64]
# Decibels against frequency: a constant, {Hz: dB} or (Hz, dB) pairs.
Curve: TypeAlias = float | Mapping[float, float] | Sequence[Sequence[float]]

LIGHT_M_S = 299_792_458.0
THERMAL_W_HZ = 1.380649e-23 * 290
INPUT_OHM = 50.0


def unit_phasor(angle_rad: Array) -> NDArray[np.complex128]:
    """e^(j·angle). numpy's complex exp needs the C library's cexp, which Wine 8 lacks."""
    return np.asarray(np.cos(angle_rad) + 1j * np.sin(angle_rad), np.complex128)


def ratio(level_db: Array) -> Array:
    return np.exp(level_db * (math.log(10) / 10))


def corners(curve: Curve) -> Array:
    """A curve as two rows, frequencies and decibels. A constant is a single corner."""
    if isinstance(curve, int | float):
        curve = [(0.0, curve)]
    table = np.array(sorted(curve.items()) if isinstance(curve, Mapping) else curve, dtype=float)
    if table.ndim != 2 or table.shape[1] != 2 or not np.isfinite(table).all():
        raise ValueError("a gain or loss is a finite number, or a list of [hertz, decibels] pairs")
    if (np.diff(table[:, 0]) <= 0).any():
        raise ValueError("a table's frequencies must rise")
    return table.T


def _decibels(table: Array, frequency_hz: Array) -> Array:
    table_hz, table_db = table
    return np.asarray(np.interp(frequency_hz, table_hz, table_db))


@dataclass(frozen=True)
class Bench:
    antenna_gain_dbi: Curve = 0.0
    impedance_ohm: float = INPUT_OHM
    # A minimum-loss pad from the antenna's impedance to 50 Ω. Without it, the mismatch reflects.
    matching_pad: bool = False
    losses_db: Sequence[Curve] = ()
    preamp_gain_db: Curve | None = None
    preamp_noise_figure_db: float = 3.5
    # The sources are conducted, and there is no antenna. The LISN's own loss is one of `losses_db`.
    lisn: bool = False
    # The sources are currents on a cable, inside a current transformer with so many turns. 0 for none.
    probe_turns: int = 0
    probe_inductance_h: float = 8e-6  # of its winding, which sets where its response begins to fall
    pulse_error_db: float = 0.0  # how much too high the analyzer on this bench reads pulses
    antenna_port: bool = False  # a cable leads from a radio's antenna port, and there is no antenna
    preamp_compression_dbm: float | None = None  # its output at 1 dB of compression. None if it is linear

    def __post_init__(self) -> None:
        for curve in (self.antenna_gain_dbi, *self.losses_db, self.preamp_gain_db or 0.0):
            corners(curve)
        if not abs(self.pulse_error_db) < 100:
            raise ValueError("pulse_error_db must lie within 100 dB of 0")
        if not self.impedance_ohm > 0 or not self.preamp_noise_figure_db >= 0:
            raise ValueError("the impedance must be above 0 and the noise figure at least 0")
        if not isinstance(self.lisn, bool) or (self.lisn and self.antenna_gain_dbi != 0):
            raise ValueError("lisn is true or false, and a bench with a LISN has no antenna")
        if not isinstance(self.antenna_port, bool) or (
            self.antenna_port and (self.lisn or self.probe_turns or self.antenna_gain_dbi != 0)
        ):
            raise ValueError("antenna_port is true or false, and such a bench has no antenna, LISN or probe")
        if self.preamp_compression_dbm is not None and (
            self.preamp_gain_db is None or not abs(self.preamp_compression_dbm) < 100
        ):
            raise ValueError("preamp_compression_dbm needs a preamp, and must lie within 100 dB of 0")
        if not (self.probe_turns >= 0 and self.probe_inductance_h > 0):
            raise ValueError("a probe's turns and inductance must be above 0")
        if self.probe_turns and (self.lisn or self.antenna_gain_dbi != 0):
            raise ValueError("a bench with a current probe has no antenna and no LISN")

    @property
    def level_key(self) -> str:
        """How a scene file gives the strength of a source on this bench."""
        return "level_dbua" if self.probe_turns else "level_dbuv" if self.conducted else "eirp_dbm"

    @property
    def conducted(self) -> bool:
        return self.lisn or self.antenna_port or bool(self.probe_turns)

    # Parsed once, since every sweep passes through them several times.
    @cached_property
    def _antenna(self) -> Array:
        return corners(self.antenna_gain_dbi)

    @cached_property
    def _losses(self) -> list[Array]:
        return [corners(loss) for loss in self.losses_db]

    @cached_property
    def _preamp(self) -> Array:
        return corners(0.0 if self.preamp_gain_db is None else self.preamp_gain_db)

    def incident(self, source: Source) -> float:
        """A source's power as it arrives: W/m² at the antenna, or watts at the LISN.

        A current is held as the watts that 1 Ω of transfer impedance would deliver from it.
        """
        error = 10 ** (self.pulse_error_db / 10) if isinstance(source, Pulses) else 1.0
        return error * (source.power_w if self.conducted else source.flux_w_m2)

    def transfer(self, frequency_hz: Array) -> Array:
        """Watts at the analyzer for each unit that is incident."""
        frequency_hz = np.maximum(frequency_hz, 1.0)
        net_db = _decibels(self._antenna, frequency_hz)
        for loss in self._losses:
            net_db -= _decibels(loss, frequency_hz)
        net_db += _decibels(self._preamp, frequency_hz)
        if self.probe_turns:
            return np.square(self._transfer_ohm(frequency_hz)) * ratio(net_db) * self._match()
        if self.conducted:
            return ratio(net_db) * self._match()
        isotropic_m2 = (LIGHT_M_S / frequency_hz) ** 2 / (4 * math.pi)
        return isotropic_m2 * ratio(net_db) * self._roll_off(frequency_hz) * self._match()

    def noise_w_hz(self, frequency_hz: Array) -> Array:
        """Noise at the analyzer. Passive parts at room temperature put back the noise that they absorb."""
        if self.preamp_gain_db is None:
            return np.full_like(frequency_hz, THERMAL_W_HZ)
        return THERMAL_W_HZ * ratio(_decibels(self._preamp, frequency_hz) + self.preamp_noise_figure_db)

    def _transfer_ohm(self, frequency_hz: Array) -> Array:
        """The cable's current, divided by the turns, flows in the load and the winding in parallel."""
        winding_ohm = 2 * math.pi * frequency_hz * self.probe_inductance_h
        parallel_ohm = self.impedance_ohm * winding_ohm / np.hypot(self.impedance_ohm, winding_ohm)
        return np.asarray(parallel_ohm / self.probe_turns)

    def _roll_off(self, frequency_hz: Array) -> Array | float:
        """Outside its table an antenna loses 40 dB a decade."""
        table_hz = self._antenna[0]
        if len(table_hz) == 1:
            return 1.0
        outside = np.minimum(frequency_hz / max(table_hz[0], 1.0), table_hz[-1] / frequency_hz)
        return np.asarray(np.square(np.square(np.minimum(outside, 1.0))))

    def _match(self) -> float:
        step = max(self.impedance_ohm / INPUT_OHM, INPUT_OHM / self.impedance_ohm)
        if self.matching_pad:
            return 1 / (math.sqrt(step) + math.sqrt(step - 1)) ** 2
        return 4 * step / (1 + step) ** 2
