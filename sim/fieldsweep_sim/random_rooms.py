"""Seeded random sites, products and benches, with the margin that a test lab would find."""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from .errors import unknown
from .lab import LAB, LabReading, lab_margin, true_levels
from .physics.bench import Array, Bench, corners
from .physics.patterns import Pattern
from .physics.site import SimulatedSite
from .physics.sources import Carrier, Channel, Hump, Pulses, Source
from .scene import Scene, load_scene

SITES = ("room", "open-site", "chamber")
SPAN_HZ = (30e6, 1e9)
_MARGINS_DB = (-15.0, 25.0)
_CLOCKS_HZ = (12e6, 16e6, 19.2e6, 24e6, 25e6, 26e6, 27e6, 33.333e6, 40e6, 48e6, 50e6, 66.667e6, 100e6, 125e6)
# What a bench's tables and its analyzer leave unknown, in dB. The terms are those of CISPR 16-4-2.
_NORMAL_DB = (0.5, 0.75, 0.5)  # deviations: repeatability, the analyzer, the cable and preamp
_RECTANGULAR_DB = (3.0, 1.5)  # half-widths: a generic antenna factor; its pattern and phase centre
_MISMATCH_DB, _DISTANCE_DB = 0.97, 0.3
_PULSE_DB = (1.5, 1.5)  # half-widths: the response to a pulse's amplitude, and to its rate
_ERROR_HZ = np.arange(20e6, 1.1e9, 2e6)


def fcc_class_b(frequency_hz: float) -> float:
    """47 CFR 15.109(a), in dBµV/m at 3 m."""
    steps = (88e6, 100), (216e6, 150), (960e6, 200), (math.inf, 500)
    return 20 * math.log10(next(uv_m for top_hz, uv_m in steps if frequency_hz <= top_hz))


@dataclass(frozen=True)
class RandomRoom:
    scene: Scene  # its bench is that of `prescan`, with errors
    lab_margin_db: float
    lab_worst: LabReading

    def error_db(self, frequency_hz: Sequence[float] | Array) -> Array:
        """How much too high the bench reads a carrier, when it is corrected with the nominal tables."""
        table_hz, loss_db = corners(self.scene.bench.losses_db[-1])
        return -np.asarray(np.interp(frequency_hz, table_hz, loss_db))

    def read_levels(
        self,
        frequency_hz: Sequence[float] | Array,
        detector: str = "peak",
        heights_m: Iterable[float] = (1.0,),
        angles_deg: Iterable[float] = (0.0,),
    ) -> Array:
        """`true_levels` with the bench's errors: what a scan shows, but for its noise."""
        off_db = self.scene.bench.pulse_error_db
        sources = [_raised(each, off_db) if isinstance(each, Pulses) else each for each in self.scene.sources]
        levels = true_levels(
            replace(self.scene, sources=sources), frequency_hz, detector, heights_m, angles_deg
        )
        return levels + self.error_db(frequency_hz)[:, None, None, None]


def random_room(
    seed: int,
    site: str = "room",
    *,
    stations: bool = False,
    distance_m: float = 3.0,
    margin_db: float | None = None,
    limit: Callable[[float], float] = fcc_class_b,
    lab_distance_m: float = 3.0,
) -> RandomRoom:
    """A product that radiates from 30 MHz to 1 GHz. The seed alone sets it and the bench, on any site.

    Its quasi-peak margin at the lab is `margin_db`, by default from 15 dB over `limit` to 25 dB under it.
    """
    if site not in SITES:
        raise unknown("site", site, SITES)
    product_rng, bench_rng, site_rng, station_rng = (random.Random(f"{seed} {part}") for part in range(4))
    drawn_db = product_rng.uniform(*_MARGINS_DB)
    margin_db = drawn_db if margin_db is None else margin_db
    product = tuple(_product(product_rng))
    spare_db, worst = lab_margin(Scene("", product), limit, lab_distance_m, span_hz=SPAN_HZ)
    true_m = distance_m * 10 ** (bench_rng.uniform(-_DISTANCE_DB, _DISTANCE_DB) / 20)
    sources = [replace(_raised(each, spare_db - margin_db), distance_m=true_m) for each in product]
    sources += _stations(station_rng) if stations else ()
    scene = Scene(f"{site}-{seed}", tuple(sources), _bench(bench_rng), site=_site(site_rng, site, true_m))
    return RandomRoom(scene, margin_db, replace(worst, level=worst.level + spare_db - margin_db))


def _raised(source: Source, by_db: float) -> Source:
    return replace(source, eirp_dbm=source.eirp_dbm + by_db)


def _between(rng: random.Random, least: float, most: float) -> float:
    """Evenly on a log scale."""
    return math.exp(rng.uniform(math.log(least), math.log(most)))


def _site(rng: random.Random, kind: str, distance_m: float) -> SimulatedSite:
    if kind == "open-site":  # a mesh on the ground, or a car park
        return SimulatedSite(floor_reflection=rng.choice([1.0, rng.uniform(0.5, 0.9)]))
    behind_m, beside_m = rng.uniform(1, 3), rng.uniform(1, 3.5)
    room = SimulatedSite(
        floor_reflection=rng.uniform(0.8, 1) if rng.random() < 0.25 else rng.uniform(0.3, 0.6),
        wall_reflection=rng.uniform(0.3, 0.6),
        length_m=behind_m + distance_m + rng.uniform(0.8, 4),
        width_m=beside_m + rng.uniform(1, 3.5),
        height_m=rng.uniform(2.4, 3.6),
        behind_m=behind_m,
        beside_m=beside_m,
    )
    if kind == "room":
        return room
    return replace(  # absorber that returns a tenth or so keeps a chamber within a lab's ±4 dB
        room,
        floor_reflection=LAB.floor_reflection,
        absorber_above_hz=LAB.absorber_above_hz,
        wall_reflection=rng.uniform(0.04, 0.14),
        height_m=rng.uniform(5, 6),
    )


def _product(rng: random.Random) -> Iterator[Source]:
    """Levels are relative: the strongest of each kind reads about as much as a carrier of 0 dBm."""
    size_m = rng.uniform(0.15, 1.0)

    def aimed(source: Source, pattern: Pattern, azimuth_deg: float) -> Source:
        return replace(source, pattern=pattern, azimuth_deg=azimuth_deg)

    def cable() -> tuple[Pattern, float]:
        return Pattern(rng.uniform(0.5, 1.1), rng.uniform(-90, 90)), rng.uniform(0, 360)

    def case() -> tuple[Pattern, float]:
        height_m, tilt_deg, points = rng.uniform(0.8, 1.2), rng.uniform(-90, 90), rng.randint(2, 6)
        return Pattern(height_m, tilt_deg, points, size_m, rng.getrandbits(32)), rng.uniform(0, 360)

    for clock_hz in rng.sample(_CLOCKS_HZ, rng.randint(1, 3)):
        # Low harmonics leave on a cable, high ones through the case. Each clock has a resonance.
        low, high, parting_hz = cable(), case(), _between(rng, 100e6, 400e6)
        resonance_hz, top_db, even_db = _between(rng, 50e6, 900e6), rng.uniform(-10, 0), rng.uniform(0, 12)
        for number in range(math.ceil(SPAN_HZ[0] / clock_hz), math.ceil(SPAN_HZ[1] / clock_hz)):
            at_hz = number * clock_hz
            under_db = (
                7 * abs(math.log2(at_hz / resonance_hz)) + even_db * (number % 2 == 0) + rng.gauss(3, 4)
            )
            if under_db < 25 or abs(at_hz - resonance_hz) < clock_hz:
                line = Carrier(f"{clock_hz / 1e6:g} MHz × {number}", at_hz, top_db - under_db)
                yield aimed(line, *(low if at_hz < parting_hz else high))
    for number in range(rng.choice([0, 1, 1, 2])):
        at_hz = _between(rng, 35e6, 300e6)
        width_hz = at_hz * rng.uniform(0.08, 0.35)
        eirp_dbm = rng.uniform(-22, -4) + 10 * math.log10(width_hz / 120e3)
        yield aimed(Hump(f"Supply {number + 1}", at_hz, eirp_dbm, width_hz=width_hz), *cable())
    if rng.random() < 0.3:
        at_hz = _between(rng, 35e6, 600e6)
        width_hz, rate_hz = at_hz * rng.uniform(0.03, 0.2), _between(rng, 100, 5e3)
        pulses = Pulses("Motor", at_hz, rng.uniform(-12, 6), width_hz=width_hz, rate_hz=rate_hz)
        yield aimed(pulses, *(cable() if at_hz < 200e6 else case()))


def _stations(rng: random.Random) -> Iterator[Source]:
    """At 3 m, −55 dBm gives 40 dBµV/m."""
    for slot in sorted(rng.sample(range(50), rng.randint(6, 18))):
        at_hz, eirp_dbm = 88.1e6 + 0.4e6 * slot, rng.uniform(-65, -35)
        name, vertical_db = f"FM {at_hz / 1e6:.1f}", rng.uniform(0, 4)
        yield Carrier(name, at_hz, eirp_dbm, origin="ambient", deviation_hz=75e3, vertical_db=vertical_db)
    for channel in sorted(rng.sample(range(14, 37), rng.randint(0, 4))):
        at_hz, eirp_dbm = 473e6 + 6e6 * (channel - 14), rng.uniform(-55, -32)
        name, vertical_db = f"TV channel {channel}", rng.uniform(3, 10)
        yield Channel(name, at_hz, eirp_dbm, origin="ambient", width_hz=5.38e6, vertical_db=vertical_db)


@cache
def _nominal_bench() -> Bench:
    return load_scene("prescan").bench


def _bench(rng: random.Random) -> Bench:
    """Its errors are one more loss."""

    def wandering() -> Array:
        """Normal at each frequency, with a deviation of 1, and smooth over an octave."""
        turns = np.multiply.outer([rng.uniform(0, 0.4) for _ in range(4)], math.tau * np.log2(_ERROR_HZ))
        waves = (rng.gauss(0, 1) * np.cos(each) + rng.gauss(0, 1) * np.sin(each) for each in turns)
        return np.asarray(sum(waves) / 2)

    error_db = sum(deviation_db * wandering() for deviation_db in _NORMAL_DB)
    for half_width_db in _RECTANGULAR_DB:
        error_db += half_width_db * np.array([math.erf(each) for each in wandering() / math.sqrt(2)])
    ripple_hz = rng.uniform(15e6, 50e6)  # of a cable 2 to 7 m long
    mismatch_db = _MISMATCH_DB * np.cos(math.tau * (_ERROR_HZ / ripple_hz + rng.random()))
    errors = tuple(zip(_ERROR_HZ.tolist(), (error_db + mismatch_db).tolist(), strict=True))
    pulse_db = sum(rng.uniform(-each, each) for each in _PULSE_DB)
    return replace(_nominal_bench(), losses_db=(*_nominal_bench().losses_db, errors), pulse_error_db=pulse_db)
