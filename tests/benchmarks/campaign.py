"""Never a false pass: random products through `fieldsweep.scan`, against the simulator's truth.

python -m tests.benchmarks.campaign [COUNT [FIRST_SEED]] [--list]
"""

import multiprocessing
import random
import re
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest import mock

import fieldsweep
from fieldsweep_drivers.link import Link
from fieldsweep_sim import Pulses, Simulator
from tests.benchmarks.campaign_cases import make_case, period_s, six_db_width_hz
from tests.benchmarks.campaign_faults import STOP, Run

LOSS_DB = 1.5  # of a Gaussian filter, for a signal midway between points half an RBW apart
WELL_UNDER_DB = 3.0
SOUND_MARGIN_DB = 6.0
SOUND_MIXER_DBM = -10.0
LEAST_SOUND_PASSES = 0.97
STOP_SHARE = 0.2  # of the faults at one sweep
ROWS = {
    "all": "Cases",
    "pass": "  pass",
    "fail": "  fail",
    "inconclusive": "  inconclusive",
    "refused": "  refused, with an error",
    "over": f"Truth more than {LOSS_DB} dB over the limit",
    "false pass": "  FALSE PASSES",
    "stated": "  passes on pulses, whose headline says that pulses are not covered",
    "sound": f"Sound setups with {SOUND_MARGIN_DB:g} dB of margin",
    "sound pass": "  pass",
    "peak only": "The same, but the analyzer lacks the rule's detector and the peak has less margin",
    "peak only pass": "  pass",
    "under": f"Truth at least {WELL_UNDER_DB:g} dB under the limit",
    "false fail": "  FALSE FINAL FAILS",
    "room": "  final fails on a loud ambient, with no ambient captured",
    "fleeting": "  final fails on a loud ambient that comes and goes, and that its capture missed",
    "fault": "Passes that were run again with a fault at one sweep, or stopped at one",
    "fault pass": "  pass, after that sweep was taken again",
    "fault false pass": "  FALSE PASSES",
}


def measure(case, folder, scan=None):
    """As a user would: the ambient first, and the bench moved as the scan asks. `scan` is a `Run` to fill."""
    scan = scan or Run()
    options = None if case.emi_option else ()
    with Simulator(case.model, case.scene, seed=case.seed, time_scale=0, options=options) as sim:

        def do(instruction):
            if antenna := re.search(r"antenna '(\w+)", instruction):
                bench = case.second_bench if antenna[1] == "second" else case.scene.bench
                sim.scene = replace(sim.scene, bench=bench)
            if polarization := re.search("horizontal|vertical", instruction):
                sim.switch("polarization", polarization[0])
            if angle := re.search(r"table to ([\d.]+)", instruction):
                sim.switch("turntable", float(angle[1]))
            if conductor := re.search(r"LISN to (\w+)", instruction):
                sim.switch("conductor", conductor[1])

        ambient = folder / "ambient.fsw" if case.ambient_file else None
        if ambient:
            sim.switch("product", False)
            plainly = case.options | {"remeasure": 0, "check_overload": False, "turns": 1}
            fieldsweep.scan(sim.resource, case.setup, ask=do, record=ambient, **plainly)
            sim.switch("product", True)
        if "left-over state" in case.hostilities:
            sim.leave(random.Random(case.seed).choice(sim.left_states))
        with scan.on(sim):
            scan.result = fieldsweep.scan(sim.resource, case.setup, ask=do, ambient=ambient, **case.options)
    return scan.result


def repeat_with_fault(case, folder, sound):
    """The rows that the repeat counts in, and its fault in words. Its draws leave the case's own alone."""
    chance = random.Random(f"fault {case.seed}")
    fault = STOP if chance.random() < STOP_SHARE else chance.choice(sound.possible_faults)
    faulty = Run(fault, chance.choice(sound.distinct_sweeps))
    measure(case, folder, faulty)
    if not faulty.struck:  # a hold that is cut short by the clock has fewer sweeps
        return set(), ""
    if faulty.is_false_pass(sound):
        return {"fault", "fault false pass"}, f"; with {faulty}: a false pass"
    return {"fault", "fault pass"} if faulty.passed else {"fault"}, f"; with {faulty}"


def blame(case, result):
    """Whether a final fail is a true reading of an ambient that the product was never shown."""
    for source, margin_db in case.margins_db("ambient").items():
        reach_hz = 2 * getattr(source, "width_hz", 0.0) + 3 * result.sweep.settings.rbw_hz
        reach_hz += result.frequency_hz[1] - result.frequency_hz[0] + getattr(source, "deviation_hz", 0.0)
        if margin_db < WELL_UNDER_DB and abs(result.worst.frequency_hz - source.frequency_hz) <= reach_hz:
            if not case.ambient_file:
                return "room"
            if period_s(source) > case.options.get("dwell", 0.0):
                return "fleeting"
    return "false fail"


def no_pauses():
    """The simulator's sweeps end at once here, so drivers that sleep through a sweep need not."""

    def pause(link, seconds):
        time.sleep(0)

    return mock.patch.object(Link, "pause", pause)


def run(seed, with_fault=True):
    """The rows that a case counts in, and the case in words."""
    with tempfile.TemporaryDirectory() as name, no_pauses():
        case, scan = make_case(seed, Path(name)), Run()
        try:
            result = measure(case, Path(name), scan)
        except (fieldsweep.InputError, fieldsweep.InstrumentError) as error:
            return {"all", "refused"}, f"{case}: {error}"
        if {"rbw", "fast"} & set(case.options):
            case.chosen_width_hz = six_db_width_hz(result.sweep.settings)
        margins_db = case.margins_db()
        worst = min(margins_db, key=margins_db.get)
        margin_db, rows = margins_db[worst], {"all", str(result.verdict)}
        # Only a scan that would pass can show that a fault goes unnoticed.
        fault_rows, fault = (
            repeat_with_fault(case, Path(name), scan) if with_fault and scan.passed else (set(), "")
        )
    if margin_db < -LOSS_DB:
        rows.add("over")
        if result.verdict == "pass":
            stated = isinstance(worst, Pulses) and re.search("Not covered: .*pulses", result.summary)
            rows.add("stated" if stated else "false pass")
    if margin_db >= WELL_UNDER_DB:
        rows.add("under")
        if result.verdict == "fail" and not result.provisional:
            rows.add(blame(case, result))
    able = not case.hostilities and case.mixer_dbm <= SOUND_MIXER_DBM
    if able and min(margin_db, case.floor_margin_db) >= SOUND_MARGIN_DB:
        lacking = any(final.missing_detectors for step in result.evidence for final in step.step.finals)
        short = lacking and min(case.margins_db(detector="peak").values()) < SOUND_MARGIN_DB
        kind = "peak only" if short else "sound"
        rows |= {kind, f"{kind} pass"} if result.verdict == "pass" else {kind}
    truth = f"truth {margin_db:+.1f} dB, {worst.name} at {worst.frequency_hz / 1e6:.3f} MHz"
    return rows | fault_rows, f"{case}: {truth}; {result!r} {[each.code for each in result.reasons]}{fault}"


def is_notable(rows):
    wrong = {"false pass", "stated", "fault false pass", "false fail", "refused"}
    return bool(rows & wrong) or ("sound" in rows and "pass" not in rows)


def main(count=1000, first=0):
    counts = Counter()
    with multiprocessing.Pool() as pool:
        for rows, words in pool.imap(run, range(first, first + count)):
            counts.update(rows)
            if "--list" in sys.argv and is_notable(rows):
                print(sorted(rows - {"all"}), words, flush=True)
    for key, words in ROWS.items():
        print(f"{counts[key]:5}  {words}")
    print(f"Sound setups that pass: {100 * counts['sound pass'] / max(counts['sound'], 1):.1f} %")
    false_passes = counts["false pass"] + counts["fault false pass"]
    return int(false_passes > 0 or counts["sound pass"] < LEAST_SOUND_PASSES * counts["sound"])


if __name__ == "__main__":
    sys.exit(main(*(int(word) for word in sys.argv[1:] if word.isdigit())))
