"""Products and measurements that pass on the simulated models, so that only a fault can stop them."""

import csv
import os
import random
import re
from dataclasses import dataclass
from functools import cache

import fieldsweep
from fieldsweep_sim import Bench, Carrier, Pulses, Scene, Simulator
from tests.benchmarks.campaign import no_pauses
from tests.benchmarks.campaign_faults import Run
from tests.drivers.bench import SLOW_TO_FIND

WHOLE_MATRIX = "FIELDSWEEP_WHOLE_MATRIX"  # in the environment; `python -m tests.invariants` sets it
CHAIN = {"antenna": "6dBi", "preamp": "36dB"}
BENCH = Bench(antenna_gain_dbi=6, preamp_gain_db=36)
LIMIT_DBUV_M = 43.5  # FCC class B at 3 m, from 88 to 216 MHz
EIRP_OVER_FIELD_DB = -95.2  # dBm over dBµV/m, at 3 m
ALWAYS = 1000  # more sweeps than any measurement here takes


def some(choices, count, *seed):
    """A seeded few for the suite, and all of them for the whole matrix."""
    choices = list(choices)
    if os.environ.get(WHOLE_MATRIX):
        return choices
    return random.Random(repr(seed)).sample(choices, min(count, len(choices)))


def setup(limit="fcc-15.109-b"):
    return fieldsweep.load_setup(limit=limit, **CHAIN)


def carrier(mhz, margin_db, **more):
    return Carrier(f"{mhz} MHz", mhz * 1e6, LIMIT_DBUV_M - margin_db + EIRP_OVER_FIELD_DB, **more)


def pulses(mhz, peak_margin_db):
    """At 100 a second, quasi-peak reads 12 dB under the peak."""
    eirp_dbm = LIMIT_DBUV_M - peak_margin_db + EIRP_OVER_FIELD_DB
    return Pulses(f"pulses at {mhz} MHz", mhz * 1e6, eirp_dbm, width_hz=1e6, rate_hz=100)


@dataclass(frozen=True, eq=False)
class Plan:
    sources: list
    options: dict  # of `scan`, or with a `signal` of `measure_leak`


QUIET = [carrier(150.5, 6)]
PLANS = {
    # Several segments, the attenuator check, a search, a final and the sweep outside the span.
    "checked": Plan(QUIET, {"stop": "215MHz", "points": 601, "check_overload": True, "remeasure": 1}),
    "watched": Plan(QUIET, {"stop": "151MHz", "watch": "2s"}),
    "steps": Plan(QUIET, {"sweeps": 2, "polarizations": True}),
    # It passes only by its final, so only on a model with a quasi-peak detector.
    "cleared": Plan([pulses(155, -3)], {"remeasure": 2, "dwell": "10ms"}),
    "leak": Plan([carrier(150.5, 24)], {"frequency": "150.5MHz", "signal": "analog", "sweeps": 3}),
}


def measured(model, plan, fault=None, sweep=0, times=1, **options):
    run = Run(fault, sweep, times)
    driver = SLOW_TO_FIND.get(model)
    options = {"driver": driver, "attenuation": 10, "panel_checked": True} | plan.options | options
    with (
        Simulator(model, Scene("product", plan.sources, BENCH), time_scale=0) as sim,
        no_pauses(),
        run.on(sim),
    ):

        def turn_antenna(instruction):
            sim.switch("polarization", re.search("horizontal|vertical", instruction)[0])

        if "signal" in options:
            run.result = fieldsweep.measure_leak(sim.resource, setup("fcc-76.605-analog"), **options)
        else:
            usual = {"start": "150MHz", "stop": "160MHz", "watch": 0, "ask": turn_antenna}
            run.result = fieldsweep.scan(sim.resource, setup(), **usual | options)
    return run


@cache
def sound(model, plan_name):
    """The run with no fault."""
    return measured(model, PLANS[plan_name])


def plans_for(model):
    return ["steps", *some([name for name in PLANS if name != "steps"], 2, model)]


def codes(notices):
    return {notice.code for notice in notices}


def edited_csv(path, edit):
    """A copy, as a spreadsheet would save it. `edit` takes the rows, as dicts, and gives the new rows."""
    with path.open(encoding="utf-8", newline="") as stream:
        reader = csv.DictReader(stream)
        rows = list(reader)
    copy = path.with_name(f"edited-{path.name}")
    with copy.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, reader.fieldnames)
        writer.writeheader()
        writer.writerows(edit(rows))
    return copy
