"""Saving and reopening, whole or in part, never removes a reason that holds for the part kept."""

import random

import pytest

import fieldsweep
from fieldsweep_sim import MODELS
from tests.invariants.bench import (
    ALWAYS,
    PLANS,
    QUIET,
    Plan,
    carrier,
    codes,
    edited_csv,
    measured,
    setup,
    some,
    sound,
)

# Each scan is one segment from 150 to 160 MHz. Its reasons hold everywhere, or else in the middle,
# which every part keeps.
MIDDLE_HZ = 154e6, 156e6
STATION = carrier(155, -10, origin="ambient")
BLOCKER = carrier(100, -62, origin="ambient")  # about 0 dBm at the mixer
ONCE = Plan(QUIET, {})


def stopped_between_steps(model, record):
    asked = []

    def ask(instruction):
        asked.append(instruction)
        if len(asked) == 2:
            raise KeyboardInterrupt

    return measured(model, ONCE, polarizations=True, ask=ask, record=record)


def second_step_fails(model, record):
    sweep = len(sound(model, "steps").triggered) // 2 + 1
    return measured(model, PLANS["steps"], "link-down", sweep, record=record)


def with_a_station(model, record):
    room = record.with_name("room.fsw")
    measured(model, Plan([STATION], {}), record=room)
    return measured(model, Plan([*QUIET, STATION], {}), ambient=room, record=record)


def lasting(fault, sweep=0, plan=ONCE):
    return lambda model, record: measured(model, plan, fault, sweep, ALWAYS, record=record)


def planned(sources, **options):
    return lambda model, record: measured(model, Plan(sources, options), record=record)


WATCHED = Plan(QUIET, {"watch": "1s"})
# By name: the fault that the model must be able to report, and the scan.
CAUSES = {
    "overload flag": ("overload", lasting("overload")),
    "late overload flag": ("overload", lasting("overload", 5, WATCHED)),
    "UNCAL": ("uncal", lasting("uncal")),
    "bad values": ("no-value", lasting("no-value")),
    "lost link": ("link-down", second_step_fails),
    "stopped": (None, stopped_between_steps),
    "blocker": (None, planned([*QUIET, BLOCKER])),
    "narrow RBW": (None, planned(QUIET, rbw="30kHz", fast=True)),
    "sample detector": ("detector", planned(QUIET, detector="sample")),
    "station": (None, with_a_station),
}


def is_in_middle(row):
    return MIDDLE_HZ[0] <= float(row["frequency_hz"]) <= MIDDLE_HZ[1]


def saved_files(result, recording, chance):
    """By name, functions that each make a file."""

    def export(of=result):
        fieldsweep.write_csv(of, recording.with_suffix(".csv"))
        return recording.with_suffix(".csv")

    def recorded(path, **part):
        fieldsweep.convert(path, setup(), record=recording.with_name("again.fsw"), **part)
        return recording.with_name("again.fsw")

    def edited(edit):
        return lambda: edited_csv(export(), edit)

    part = {"start": 152e6, "stop": 159e6}
    return {
        "recording": lambda: recording,
        "recording of a part": lambda: recorded(recording, **part),
        "CSV": export,
        "CSV of a part": lambda: export(fieldsweep.convert(recording, **part)),
        "CSV of the CSV": lambda: export(fieldsweep.convert(export(), setup())),
        "recording of the CSV": lambda: recorded(export()),
        "edited CSV, sorted by level": edited(lambda rows: sorted(rows, key=lambda row: row["level"])),
        "edited CSV, reversed": edited(reversed),
        "edited CSV, first row deleted": edited(lambda rows: rows[1:]),
        "edited CSV, ends deleted": edited(lambda rows: filter(is_in_middle, rows)),
        "edited CSV, rows deleted": edited(
            lambda rows: [row for row in rows if is_in_middle(row) or chance.random() < 0.8]
        ),
    }


@pytest.mark.parametrize("model", MODELS)
def test_a_reason_survives_saving_and_reopening(model, tmp_path):
    possible = (None, *sound(model, "steps").possible_faults)
    causes = [cause for cause, (fault, _) in CAUSES.items() if fault in possible]
    losses = []
    for cause in some(causes, 1, model):
        chance, recording = random.Random(model + cause), tmp_path / "scan.fsw"
        result = CAUSES[cause][1](model, recording).result
        if result is None:  # an error, which leaves nothing to save
            continue
        if not result.reasons:
            losses.append(f"{cause}: the scan itself gives no reason")
            continue
        for name, make in some(saved_files(result, recording, chance).items(), 3, model, cause):
            # Only a recording keeps the ambient. Without it, the station fails.
            held = codes(result.reasons) - ({"ambient"} if "CSV" in name else set())
            path = make()
            for part in {}, {"start": chance.uniform(152e6, 154e6), "stop": chance.uniform(156e6, 159e6)}:
                try:
                    reopened = fieldsweep.convert(path, setup(), **part)
                except fieldsweep.InputError:
                    if name.startswith("edited"):  # refusing it is no pass
                        continue
                    raise
                if (lost := held - codes(reopened.reasons)) or reopened.verdict == "pass":
                    extent = "in part" if part else "whole"
                    losses.append(f"{cause}, {name}, {extent}: {reopened.verdict}, without {sorted(lost)}")
    assert not losses, "\n".join(losses)
