"""A source's field at the antenna in any position, with its pattern, the site and the switches."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from .physics.bench import Array, ratio
from .physics.site import POLARIZATIONS, SimulatedSite, Steps
from .physics.sources import Broadband, Hump, Pulses, Source
from .switches import Position, loss_db

# A lab searches without steps. These lose under 0.3 dB of a product 1 m across, up to 1 GHz.
MAST_HEIGHTS_M: Steps = tuple(centimetres / 100 for centimetres in range(100, 401, 5))
TABLE_ANGLES_DEG: Steps = tuple(map(float, range(0, 360, 5)))
_DEEPEST_NULL = 1e-9
_BELL_WIDTHS = 2.0  # to each side of a bell-shaped spectrum: 48 dB down
_RIPPLE_STEP_HZ, _MOST_STEPS = 1e6, 250  # an echo 20 m longer than the direct ray ripples every 15 MHz


def feels_site(source: Source, site: SimulatedSite) -> bool:
    return site.reflects or source.pattern is not None


def site_gain(
    source: Source, site: SimulatedSite, frequency_hz: Array, heights_m: Steps, angles_deg: Steps
) -> Array:
    """What the pattern and the site make of its power, by frequency, polarization, height and angle."""
    if not feels_site(source, site):
        return np.ones((len(frequency_hz), len(POLARIZATIONS), 1, 1))
    if source.origin == "ambient":
        return np.maximum(site.station_gain(frequency_hz, heights_m), _DEEPEST_NULL)
    turned_deg = tuple(each - source.azimuth_deg for each in angles_deg) if source.pattern else (0.0,)
    gain = site.gain(source.pattern, source.distance_m, frequency_hz, heights_m, turned_deg)
    return np.maximum(gain, _DEEPEST_NULL)


def switch_gain(source: Source, switches: Mapping[str, Position], angles_deg: Steps) -> Array:
    """What the switches leave of its power. The axes are polarization, height and angle."""
    turned_deg = angles_deg if source.back_db else angles_deg[:1]
    losses_db = [
        [[loss_db(source, {**switches, "polarization": each, "turntable": angle}) for angle in turned_deg]]
        for each in POLARIZATIONS
    ]
    return ratio(-np.array(losses_db))


@lru_cache(maxsize=512)  # every sweep asks again
def as_received(
    source: Source, site: SimulatedSite, polarization: str, height_m: float, angle_deg: float
) -> Source:
    """The source that would put the same field on the antenna in free space."""
    bell = isinstance(source, Hump | Pulses)
    width_hz, reach = source.width_hz if isinstance(source, Broadband) else 0.0, _BELL_WIDTHS if bell else 0.5
    steps = min(math.ceil(reach * width_hz / _RIPPLE_STEP_HZ), _MOST_STEPS)
    widths = np.arange(-steps, steps + 1) * reach / max(steps, 1)
    frequency_hz = source.frequency_hz + widths * width_hz
    gain = site_gain(source, site, np.abs(frequency_hz), (height_m,), (angle_deg,))
    gain = gain[:, POLARIZATIONS.index(polarization), 0, 0]
    mean = float(np.average(gain, weights=0.5 ** (4 * widths**2) if bell else None))
    source = replace(source, eirp_dbm=source.eirp_dbm + 10 * float(np.log10(mean)))
    if isinstance(source, Broadband):
        return replace(source, ripple=(tuple(frequency_hz.tolist()), tuple((gain / mean).tolist())))
    return source
