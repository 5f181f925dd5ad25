"""Every model, lacking each query and command in turn. Run all by `python -m tests.drivers.matrix`."""

import itertools
import random
import re
import sys
import tempfile
from functools import cache

import pytest

import fieldsweep
from fieldsweep_sim import MODELS, Scene, Simulator
from tests.drivers.bench import DRIVERS, FOUND, NEED_PANEL_CHECK, WARNED
from tests.drivers.firmware import ON_COMMANDS, ON_QUERIES, Firmware
from tests.invariants.bench import BENCH, carrier, setup

MARGIN_DB, AT_MHZ = 6.0, 150.5
PAIRS = 30  # of each model
# The identity, the frequency axis, the end of a sweep and the trace. Without one, an error is right.
ESSENTIAL = re.compile(
    r"\*IDN|ID\?|version|:FREQ:ST(AR|OP)|F[AB]\b|\*OPC\?|DONE|:STAT:OPER|:INIT:IMM|TS$"
    r"|:TRAC1?(:DATA)?\?|TRA\?|scanraw"
    r"|:TRAC:X|:INIT$|:SPEC:FREQ|:FETC|:SA:(FREQ|ACQ:FIN|ACQ:SINGLE$|TRAC:DATA)|#"
)
# A trace cannot be read in another mode, nor in every format, scale or unit.
STATES_THAT_MAY_STOP = {
    "other-mode",
    "data-format",
    "linear-scale",
    "view",
    "watts",
    "volts",
    "dbuv",
    "triggered",
}
# Those whose loss hides nothing, so that a pass must stay.
HARMLESS = re.compile(
    r".*:AUTO\?|:FORM.*|:SWE:(POIN|COUN).*|:(POW|INP)(:RF)?:(ATT|GAIN).*|:STAT:QUES.*|\*ESR\?|SER\?|REV\?|OL|AT\?"
)


def scanned(model, lacks=None, state=None, after=0, **options):
    """The result or the error, the firmware, and the settings that were left changed."""
    usual = {"start": "150MHz", "stop": "160MHz", "watch": 0, "attenuation": 10, "driver": DRIVERS[model]}
    usual["panel_checked"] = model in NEED_PANEL_CHECK and not state
    usual["timeout"] = 0.5 if state == "other-mode" else 5  # which is really silent
    scene = Scene("product", [carrier(AT_MHZ, MARGIN_DB)], BENCH)
    with Simulator(model, scene, time_scale=0) as sim, Firmware(lacks or {}, after).fitted() as firmware:
        if state:
            sim.leave(state)
        found = sim.state()
        try:
            result = fieldsweep.scan(sim.resource, setup(), **usual | options)
        except (fieldsweep.InstrumentError, fieldsweep.InputError) as error:
            result = error
        changed = {name for name, value in sim.state().items() if value != found.get(name)}
    return result, firmware, changed


def afresh(*call, **options):
    """As `scanned`, with nothing remembered of the analyzer."""
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIELDSWEEP_HOME", folder)
        return scanned(*call, **options)


@cache
def _heard(model, state):
    return set(afresh(model, state=state)[1].heard)


def states(model):
    unseen = {*FOUND.get(model, ()), *WARNED.get(model, ())}
    return [None, *(state for state in MODELS[model].left_states if state not in unseen)]


def cases(model, state):
    """With a state left over, only the commands that clear it and their queries are taken away."""
    names = {name for name, _ in _heard(model, state) - (_heard(model, None) if state else set())}
    names |= {f"{name}?" for name in names} & {name for name, _ in _heard(model, state)}
    names -= {":SA:ACQ:RUN"}  # it only starts the LibreVNA's screen again, after its settings are back
    names = sorted(name for name in names if name and name.isascii())
    hows = {name: ON_QUERIES if name.endswith("?") else ON_COMMANDS for name in names}
    hows |= {name: ("deaf",) for name in names if name == "OL" or re.match(r".*:TRAC1?(:DATA)?\?", name)}
    single = [{name: how} for name in names for how in hows[name]]
    both = [{name: "refusing", f"{name}?": "deaf"} for name in names if f"{name}?" in names]
    optional = [name for name in names if name.endswith("?") and not ESSENTIAL.match(name)]
    pairs, rng = list(itertools.combinations(optional, 2)), random.Random(model)
    pairs = rng.sample(pairs, min(PAIRS, len(pairs)))
    return single + both + [{name: rng.choice(ON_QUERIES) for name in pair} for pair in pairs]


def problem(model, lacks, state):
    """What is wrong with a scan by such firmware, in words, or None."""
    result, _, changed = afresh(model, lacks, state)
    if isinstance(result, Exception):
        is_refused = state in STATES_THAT_MAY_STOP and ("refusing" in lacks.values() or "mode" in state)
        if "driver failed" in str(result) or not (
            any(map(ESSENTIAL.match, lacks)) or is_refused or state == "view"
        ):
            return f"stopped: {result}"
        has_identity = not any(re.match(r"\*IDN|ID\?|version|#.C0", name) for name in lacks)
        return f"blames the cable: {result}" if has_identity and "cable" in str(result) else None
    changed.discard("sweep_time_s")  # with no waiting, some models state the same time whether coupled or not
    if changed and "not-restored" not in {warning.code for warning in result.warnings}:
        return f"left {changed} changed, and did not say so"
    if result.verdict == "pass":
        worst = result.worst
        off_hz = abs(worst.frequency_hz - AT_MHZ * 1e6) - (result.frequency_hz[1] - result.frequency_hz[0])
        if abs(worst.margin_db - MARGIN_DB) > 1 or off_hz > 100e3:
            return f"passed with {worst.margin_db:.1f} dB at {worst.frequency_hz:.0f} Hz"
    elif not state and all(map(HARMLESS.fullmatch, lacks)) and _passes(model):
        return f"withheld for nothing: {[reason.message for reason in result.reasons]}"
    return None


@cache
def _passes(model):
    return afresh(model)[0].verdict == "pass"


def main(models):
    count = failed = 0
    for model in models:
        for state in states(model):
            for lacks in cases(model, state):
                count += 1
                if words := problem(model, lacks, state):
                    failed += 1
                    print(model, state, lacks, words, flush=True)
    print(f"{count} cases, {failed} wrong")
    return failed > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or MODELS))
