"""Seeded random scenes with a known margin to a limit, for testing a verdict against the truth."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from .errors import SimulatorError, unknown
from .physics.bench import Bench
from .physics.sources import Broadband, Carrier, Channel, Hump, Pulses, Source
from .scene import Scene

KINDS = ("carrier", "fm", "burst", "channel", "hump", "pulses")
_SPREAD_DB = 20.0  # how far under the worst source the others may lie


def random_scene(
    seed: int,
    start_hz: float,
    stop_hz: float,
    limit: Callable[[float], float],
    margin_db: float,
    *,
    detector: str | Callable[[float], str] = "quasi-peak",
    kinds: Sequence[str] = KINDS,
    most_sources: int = 8,
    ambients: int = 0,
    directional: bool = False,
    distance_m: float = 3.0,
    bench: Bench | None = None,
) -> Scene:
    """A product whose worst source lies `margin_db` under `limit(hertz)`, in its worst position.

    Each source has a slice of the span to itself, so that none adds to another. Ambients lie from 20 dB
    under the limit to 10 dB over it.
    """
    if not 0 < start_hz < stop_hz < math.inf or most_sources < 1 or ambients < 0 or not kinds:
        raise SimulatorError("A random scene needs a rising span above 0 Hz, and a source of some kind.")
    if stray := set(kinds) - set(KINDS):
        raise unknown("kind of source", min(stray), KINDS)
    rng, empty = random.Random(seed), Scene(f"random-{seed}", (), bench or Bench())
    others = rng.randrange(most_sources)
    roles = [("product", margin_db)]
    roles += [("product", margin_db + rng.uniform(0, _SPREAD_DB)) for _ in range(others)]
    roles += [("ambient", rng.uniform(-10, 20)) for _ in range(ambients)]
    rng.shuffle(roles)

    sources = []
    step = (stop_hz / start_hz) ** (1 / len(roles))
    for index, (origin, under_db) in enumerate(roles):
        low_hz, kind = start_hz * step**index, rng.choice(kinds)
        source = _source(rng, kind, f"{kind} {index + 1}", low_hz, low_hz * step)
        source = replace(source, origin=origin, distance_m=distance_m)
        alone = replace(empty, sources=[source])
        # A broad source may come nearest to the limit on its skirt, where the limit steps down.
        width_hz = source.width_hz if isinstance(source, Broadband) else 0.0
        skirt_hz = {source.frequency_hz + width_hz * part / 20 for part in range(-40, 41)}
        spare_db = min(
            limit(hz) - alone.true_level(hz, detector if isinstance(detector, str) else detector(hz))
            for hz in skirt_hz
        )
        source = replace(source, eirp_dbm=spare_db - under_db)
        sources.append(_aimed(rng, source) if directional and origin == "product" else source)
    return replace(empty, sources=tuple(sources))


def _source(rng: random.Random, kind: str, name: str, low_hz: float, high_hz: float) -> Source:
    def between(least: float, most: float) -> float:
        return math.exp(rng.uniform(math.log(least), math.log(most)))

    frequency_hz = low_hz * math.exp(math.log(high_hz / low_hz) * rng.uniform(0.02, 0.98))
    room_hz = min(frequency_hz - low_hz, high_hz - frequency_hz)
    width_hz = room_hz * between(0.05, 0.45)
    common = (name, frequency_hz, 0.0)
    if kind == "fm":
        return Carrier(*common, deviation_hz=min(between(5e3, 75e3), room_hz / 2, frequency_hz / 1000))
    if kind == "burst":
        period_s = between(1e-3, 0.5)
        return Carrier(*common, on_s=period_s * between(0.05, 0.8), period_s=period_s)
    if kind == "pulses":
        return Pulses(*common, width_hz=width_hz, rate_hz=between(10, 5e3))
    if kind == "carrier":
        return Carrier(*common)
    return (Channel if kind == "channel" else Hump)(*common, width_hz=width_hz)


def _aimed(rng: random.Random, source: Source) -> Source:
    weaker: dict[str, Any] = {
        rng.choice(pair): rng.uniform(0, 12)
        for pair in (("horizontal_db", "vertical_db"), ("line_db", "neutral_db"))
    }
    return replace(source, azimuth_deg=rng.uniform(0, 360), back_db=rng.uniform(0, 12), **weaker)
