"""Raising a reading, tightening the limit or taking away a final never turns another verdict into a pass."""

import contextlib
import itertools
import json
import random
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest

import fieldsweep
from fieldsweep_sim import MODELS
from tests.invariants.bench import Plan, carrier, edited_csv, measured, pulses, setup, some

RELEASED = Path(__file__).parents[1] / "regression" / "fixtures"
SHARED_MAINS = Path(__file__).parents[3] / "shared" / "cases" / "verdict" / "mains-finals.fsw"
WITH_FINALS = [RELEASED / f"{name}.fsw" for name in ("finals", "mains-finals", "burst-found")] + [
    SHARED_MAINS
]
WAYS = ("louder product", "raised readings", "tighter limit", "fewer finals")
SEEDS = range(8)
BANDS = 6


def assert_no_late_pass(verdicts, case):
    """`verdicts` are those of a measurement that is made worse step by step."""
    verdicts = [str(verdict) for verdict in verdicts]
    assert "pass" not in itertools.dropwhile("pass".__eq__, verdicts), f"{case}: {verdicts}"


def limit_file(path, edges_hz, levels, unit, detector, rbw):
    bands = ", ".join(
        f'{{ from = "{low_hz:.0f} Hz", to = "{high_hz:.0f} Hz", level = "{level:.2f} {unit}" }}'
        for (low_hz, high_hz), level in zip(itertools.pairwise(edges_hz), levels, strict=True)
    )
    line = f'name = "Limit"\ndetector = "{detector}"\nrbw = "{rbw}"\nbands = [{bands}]\n'
    distance = 'distance = "3 m"\ndb_per_decade = 20\n' if unit == "dBuV/m" else ""
    path.write_text(f'version = 1\nkind = "limit"\n[[line]]\n{distance}{line}', encoding="utf-8")
    return path


def tightening(recording, chain, chance, folder, steps):
    """The verdicts under a limit that starts over every peak, and of which one band at a time is lowered."""
    first = fieldsweep.convert(recording)
    edges_hz = np.geomspace(first.frequency_hz[0] - 10, first.frequency_hz[-1] + 10, BANDS + 1)
    tops = np.array(
        [
            np.nanmax(first.level[(first.frequency_hz >= low_hz) & (first.frequency_hz <= high_hz)])
            for low_hz, high_hz in itertools.pairwise(edges_hz)
        ]
    )
    conducted = first.unit == "dBuV"
    detector = chance.choice(["quasi-peak", "average"]) if conducted else "quasi-peak"
    levels = tops + [chance.uniform(0, 6) for _ in tops]
    for _ in range(steps):
        levels[chance.randrange(BANDS)] -= chance.uniform(1, 7)
        rbw = "9 kHz" if conducted else "120 kHz"
        limit = limit_file(folder / "limit.toml", edges_hz, levels, first.unit, detector, rbw)
        yield fieldsweep.convert(recording, chain(limit)).verdict


def raising(export, chance, steps):
    """The verdicts on a CSV, as the readings around one peak after another are raised."""
    result, raised_db = fieldsweep.convert(export, setup()), 0.0
    yield result.verdict
    for _ in range(steps):
        off_hz = np.abs(result.frequency_hz - chance.choice(result.peaks[:3]).frequency_hz)
        raised_db = raised_db + chance.uniform(0.5, 8) * (off_hz <= chance.choice([1, 2e5, 2e6, 2e7]))

        def edit(rows, by_db=raised_db):
            for row, db in zip(rows, by_db.tolist(), strict=True):
                signs = {"reading_dbm": 1, "level": 1, "margin_db": -1}
                yield row | {key: f"{float(row[key]) + sign * db:.4f}" for key, sign in signs.items()}

        yield fieldsweep.convert(edited_csv(export, edit), setup()).verdict


def product(chance, louder_db=0.0):
    """Two carriers and pulses. No margin is so near 0 dB that other noise could change the verdict."""
    margins_db = [chance.choice([-3, 3, 9]) - louder_db for _ in range(3)]
    return [carrier(151, margins_db[0]), pulses(155, margins_db[1] - 6), carrier(159, margins_db[2])]


@pytest.mark.parametrize(("model", "way"), [(model, way) for model in MODELS for way in some(WAYS, 1, model)])
def test_a_scan_that_is_made_worse_does_not_come_to_pass(model, way, tmp_path):
    recording, export = tmp_path / "scan.fsw", tmp_path / "scan.csv"

    def scan(seed, louder_db=0.0, remeasure=3, **options):
        plan = Plan(product(random.Random(f"{model} {seed}"), louder_db), {"dwell": "10ms"})
        return measured(model, plan, remeasure=remeasure, **options).result

    for seed in some(SEEDS, 1, model):
        first, chance = scan(seed, record=recording), random.Random(seed)
        if way == "louder product":
            verdicts = [first.verdict, *(scan(seed, louder_db=db).verdict for db in (6, 24))]
        elif way == "fewer finals":
            verdicts = [first.verdict, *(scan(seed, remeasure=count).verdict for count in (1, 0))]
        elif way == "raised readings":
            fieldsweep.write_csv(first, export)
            verdicts = raising(export, chance, 5)
        else:
            verdicts = tightening(recording, setup, chance, tmp_path, 8)
        assert_no_late_pass(verdicts, f"seed {seed}")


def demo_chain(recording):
    if not recording.is_file():
        pytest.skip("the folder of real sample files is absent")
    name = "demo-conducted" if "mains" in recording.name else "demo-prescan"
    return lambda limit: fieldsweep.load_setup(name, limit=limit)


def name_of(recording):
    return f"{recording.parent.name}/{recording.name}"


@pytest.mark.parametrize("recording", WITH_FINALS, ids=name_of)
def test_a_tighter_limit_does_not_pass_a_released_recording(recording, tmp_path):
    chain = demo_chain(recording)
    for seed in some(range(60), 2, recording.name):
        assert_no_late_pass(tightening(recording, chain, random.Random(seed), tmp_path, 10), f"seed {seed}")


def without_a_final(recording, chance):
    """Takes one out of a recording of version 1, in place. False if there is none left."""
    with contextlib.closing(sqlite3.connect(recording)) as db, db:
        survey = json.loads(db.execute("SELECT json FROM state WHERE name = 'survey'").fetchone()[0])
        if not (lists := [take["finals"] for take in survey["takes"] if take["finals"]]):
            return False
        finals = chance.choice(lists)
        del finals[chance.randrange(len(finals))]
        db.execute("UPDATE state SET json = ? WHERE name = 'survey'", (json.dumps(survey),))
        return True


@pytest.mark.parametrize("recording", WITH_FINALS, ids=name_of)
def test_fewer_finals_do_not_pass_a_released_recording(recording, tmp_path):
    chain = demo_chain(recording)
    limits = ["fcc-15.107-b", "fcc-15.107-a"] if "mains" in recording.name else ["fcc-15.109-b", "cispr-32-b"]
    for limit, seed in some(itertools.product(limits, SEEDS), 1, recording.name):
        copy, chance = Path(shutil.copyfile(recording, tmp_path / "copy.fsw")), random.Random(seed)
        verdicts = [fieldsweep.convert(copy, chain(limit)).verdict]
        while without_a_final(copy, chance):
            verdicts.append(fieldsweep.convert(copy, chain(limit)).verdict)
        assert len(verdicts) > 1
        assert_no_late_pass(verdicts, f"{limit}, seed {seed}")
