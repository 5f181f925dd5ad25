"""Lines under a simulated station: python -m tests.benchmarks.under_ambients [SEEDS [FIRST_SEED]]."""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import fieldsweep
from fieldsweep_sim import Bench, Carrier, Channel, Scene, Simulator, Station

EIRP_TO_FIELD_DB = 95.23  # at 3 m
LIMIT_DB = 43.52  # FCC class B, from 88 to 216 MHz
STATION_HZ, STATION_DB = 100e6, 55.0
MODELS = ("keysight", "rigol", "rs-fpc", "keysight-esa", "spike", "generic", "hp", "tinysa-ultra", "siglent")
KINDS = {
    "programme": lambda **given: Station(**given),
    "pauses": lambda **given: Station(**given, pause_s=6.0, pause_every_s=12.0),
    "noise": lambda **given: Channel(**given, width_hz=200e3),
    "swinging": lambda **given: Carrier(**given, deviation_hz=75e3),
}


def station(kind="programme", at_hz=STATION_HZ, level=STATION_DB):
    return KINDS[kind](name="FM", frequency_hz=at_hz, eirp_dbm=level - EIRP_TO_FIELD_DB, origin="ambient")


def line(level, at_hz):
    return Carrier("harmonic", at_hz, level - EIRP_TO_FIELD_DB)


def setup(**more):
    return fieldsweep.load_setup(**{"antenna": "6dBi", "preamp": "20dB", "limit": "fcc-15.109-b"} | more)


def scan_under(folder, *sources, model="keysight", seed=0, judged_by=None, captured=None, **options):
    """The ambient, then the product. Unless `ask` is given, the product is switched as the scan asks."""
    judged_by, ambient = judged_by or setup(accept_ambient="88-108MHz"), Path(folder, "ambient.fsw")
    scene = Scene("room", sources, Bench(6, preamp_gain_db=20))
    with Simulator(model, scene, seed=seed, time_scale=0) as sim:
        usual = {"start": 88e6, "stop": 108e6, "under_ambients": True, "watch": 0, "panel_checked": True}
        sim.switch("product", False)
        fieldsweep.scan(sim.resource, judged_by, as_ambient=True, record=ambient, **usual | (captured or {}))
        sim.switch("product", True)
        usual["ask"] = lambda words: sim.switch("product", "product on" in words)
        return fieldsweep.scan(sim.resource, judged_by, ambient=ambient, **usual | options)


def error_db(result, level, at_hz):
    """Of the product's line at that frequency; NaN if none is listed."""
    own = (peak for peak in result.peaks if peak.under_ambient and peak.origin == "product")
    return next((peak.level - level for peak in own if abs(peak.frequency_hz - at_hz) < 2e3), np.nan)


def outcome(result):
    return "provisional" if result.provisional else str(result.verdict)


def finding(folder, seeds):
    print(f"40 dBµV/m under {STATION_DB:g}, at a random offset: found to 2 dB, and the worst error")
    cases = [(model, "programme") for model in MODELS] + [("keysight", "noise"), ("keysight", "swinging")]
    for model, kind in cases:
        errors_db = []
        for seed in seeds:
            at_hz = STATION_HZ + np.random.default_rng(seed).uniform(-100e3, 100e3)
            result = scan_under(folder, station(kind), line(40, at_hz), model=model, seed=seed)
            errors_db.append(error_db(result, 40, at_hz))
        found, worst_db = np.sum(np.abs(errors_db) <= 2), np.fmax.reduce(np.abs(errors_db))
        print(f"  {model:14}{kind:11}{found:4} of {len(seeds)}  {worst_db:.1f} dB", flush=True)


def verdicts(folder, seeds):
    print("Verdicts with the station accepted. In 'pauses' it is silent for nearly half of the time")
    for kind in KINDS:
        quiet, over = Counter(), Counter()
        for seed in range(seeds.start, seeds.start + 4 * len(seeds)) if kind == "pauses" else seeds:
            rng, model = np.random.default_rng(seed), MODELS[seed % 4]
            quiet[outcome(scan_under(folder, station(kind), model=model, seed=seed))] += 1
            off_hz = rng.choice([0.0, 19e3, *rng.uniform(-250e3, 250e3, 2)])  # carrier, pilot
            own = line(LIMIT_DB + rng.uniform(0.1, 14), STATION_HZ + off_hz)
            over[outcome(scan_under(folder, station(kind), own, model=model, seed=seed))] += 1
        print(f"  {kind:11}no line: {dict(quiet)}; a line over the limit: {dict(over)}", flush=True)


if __name__ == "__main__":
    count, first = (*map(int, sys.argv[1:]), *(20, 0)[len(sys.argv) - 1 :])
    with tempfile.TemporaryDirectory() as scratch:
        for part in (finding, verdicts):
            part(scratch, range(first, first + count))
