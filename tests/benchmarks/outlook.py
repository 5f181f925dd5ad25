"""Whether the outlook is honest: random rooms and products, scanned over VISA, against the simulated lab.

python -m tests.benchmarks.outlook [COUNT [FIRST_SEED]] [--list] [--one-core]
"""

import random
import re
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import fieldsweep
from fieldsweep_sim import Simulator, random_room

HEIGHTS = "1m,1.2m,1.5m,2m"
THOROUGH = {"polarizations": True, "heights": HEIGHTS, "turns": 4}
STAGES = ("quick", "as advised", "thorough")
# What a user can do without other equipment, by the words of the advice.
REMEDIES = {
    "polarization": {"polarizations": True},
    "heights": {"heights": HEIGHTS},
    "angles": {"turns": 8},
    "final readings": {"remeasure": 3},
    "under the ambients": {"under_ambients": True},
}


@dataclass(frozen=True)
class Trial:
    seed: int
    site: str
    stations: bool
    lab_margin_db: float
    outlooks: dict  # by stage

    def holds(self, stage):
        outlook = self.outlooks[stage]
        return (
            outlook.word != "unknown"
            and outlook.least_margin_db <= self.lab_margin_db <= outlook.most_margin_db
        )

    def width_db(self, stage):
        outlook = self.outlooks[stage]
        return float("inf") if outlook.word == "unknown" else outlook.most_margin_db - outlook.least_margin_db


def follow(sim, instruction):
    for switch, pattern in {
        "polarization": "(horizontal|vertical)",
        "turntable": r"table to ([\d.]+)",
        "height": r"centre ([\d.]+) m",
        "product": "product (on|off)",
    }.items():
        if found := re.search(pattern, instruction):
            sim.switch(switch, found[1])


def scanned(sim, setup, ambient, options):
    """With the ambient captured first, if there is a file for it. No product here has bursts to wait for."""

    def scan(**more):
        for switch, position in {"polarization": "horizontal", "height": 1.0, "turntable": 0.0}.items():
            sim.switch(switch, position)
        return fieldsweep.scan(sim.resource, setup, watch=0, ask=lambda words: follow(sim, words), **more)

    if ambient:
        sim.switch("product", False)
        kept = {
            name: options[name] for name in ("polarizations", "heights", "under_ambients") if name in options
        }
        scan(as_ambient=True, record=ambient, **kept)
        sim.switch("product", True)
    return scan(ambient=ambient, **options)


def trial(seed, keep=lambda result: result.outlook):
    rng = random.Random(f"outlook {seed}")
    site = rng.choices(["room", "open-site", "chamber"], [8, 1, 1])[0]
    stations = site != "chamber" and rng.random() < 0.15
    room, setup = random_room(seed, site, stations=stations), fieldsweep.load_setup("demo-prescan", site=site)
    with (
        tempfile.TemporaryDirectory() as folder,
        Simulator("keysight", room.scene, seed=seed, time_scale=0) as sim,
    ):
        ambient = Path(folder, "ambient.fsw") if stations else None
        quick, advised = scanned(sim, setup, ambient, {}), {}
        for words, options in REMEDIES.items():
            advised |= options if words in " ".join(quick.outlook.advice) else {}
        later = (advised, THOROUGH | {"under_ambients": stations})
        results = quick, *(scanned(sim, setup, ambient, options) for options in later)
    return Trial(seed, site, stations, room.lab_margin_db, dict(zip(STAGES, map(keep, results), strict=True)))


def report(title, trials):
    print(f"\n{title}: {len(trials)} products")
    rows = [["Scan", "In range", "Lab worse", "Median width", "Clear", "but fail", "Over", "but pass"]]
    for stage in STAGES if trials else ():
        clear, over = ([t for t in trials if t.outlooks[stage].word == word] for word in ("clear", "over"))
        worse = sum(t.lab_margin_db < (t.outlooks[stage].least_margin_db or 0) for t in trials)
        shares = (f"{count / len(trials):.1%}" for count in (sum(t.holds(stage) for t in trials), worse))
        width = f"{median(t.width_db(stage) for t in trials):.1f} dB"
        fail, passed = sum(t.lab_margin_db < 0 for t in clear), sum(t.lab_margin_db >= 0 for t in over)
        rows.append([stage, *shares, width, len(clear), fail, len(over), passed])
    for row in rows:
        print("".join(f"{cell:>13}" for cell in row))


def main(arguments):
    count, first = (*(int(each) for each in arguments if each.isdigit()), 0, 0)[:2]
    with ProcessPoolExecutor(1 if "--one-core" in arguments else None) as pool:
        trials = list(pool.map(trial, range(first, first + (count or 1000))))
    report("All", trials)
    report("With no stations", [each for each in trials if not each.stations])
    report("With stations", [each for each in trials if each.stations])
    narrower = sum(each.width_db("as advised") < each.width_db("quick") for each in trials)
    print(f"\nFollowing the advice once narrowed {narrower} of {len(trials)} ranges.")
    for each in trials if "--list" in arguments else ():
        for stage in (stage for stage in STAGES if not each.holds(stage)):
            sentence = each.outlooks[stage].sentence
            print(f"{each.seed} {each.site}, {stage}: lab {each.lab_margin_db:+.1f} dB. {sentence}")


if __name__ == "__main__":
    main(sys.argv[1:])
