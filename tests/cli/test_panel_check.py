"""An analyzer that cannot be asked about its corrections gives no pass until somebody has looked."""

import pytest

from fieldsweep import InputError, load_setup, scan
from fieldsweep_sim import MODELS, Bench, Carrier, Scene, Simulator
from tests.drivers.bench import NEED_PANEL_CHECK
from tests.drivers.firmware import Firmware
from tests.making import codes

SCAN = "scan --antenna 6dBi --preamp 25dB --limit fcc-15.109-b --start 280MHz --stop 320MHz --watch 0 --json"
LEAK = "leak --antenna 0dBi --preamp 25dB --frequency 300MHz --signal analog --json"
READ_LOW = ("preamp-correction", "frequency-offset", "log-axis", "averaging")


def room(model, dbuv_m, gain_dbi=6):
    scene = Scene("room", [Carrier("clock", 300e6, dbuv_m - 95.23)], Bench(gain_dbi, preamp_gain_db=25))
    return Simulator(model, scene, time_scale=0)


@pytest.mark.parametrize(
    ("model", "state"),
    [
        (model, state)
        for model in sorted(NEED_PANEL_CHECK)
        for state in READ_LOW
        if state in MODELS[model].left_states
    ],
)
def test_a_product_over_the_limit_never_passes_behind_an_unseen_setting(fieldsweep, model, state):
    with room(model, 50) as sim:
        sim.leave(state)
        data = fieldsweep(f"{SCAN} --resource", sim.resource).json
    assert data["verdict"] != "pass"
    assert data["verdict"] == "fail" or "double-correction" in codes(data["reasons"])


def test_the_users_word_allows_a_pass_and_stays_with_the_readings(fieldsweep):
    with room("rigol-rsa", 35) as sim:
        unchecked = fieldsweep(
            f"{SCAN} --csv unchecked.csv --record unchecked.fsw --resource", sim.resource
        ).json
        checked = fieldsweep(f"{SCAN} --panel-checked --record checked.fsw --resource", sim.resource).json
    assert (unchecked["verdict"], codes(unchecked["reasons"])) == ("inconclusive", ["double-correction"])
    assert "--panel-checked" in unchecked["reasons"][0]["message"]
    assert (checked["verdict"], "corrections-unknown" in codes(checked["warnings"])) == ("pass", True)
    chain = "--antenna 6dBi --preamp 25dB --limit fcc-15.109-b --json"
    again = [
        fieldsweep(f"convert {name} {chain}").json
        for name in ("unchecked.csv", "unchecked.fsw", "checked.fsw")
    ]
    assert [each["verdict"] for each in again] == ["inconclusive", "inconclusive", "pass"]
    assert codes(again[0]["reasons"]) == ["double-correction"]


@pytest.mark.parametrize(("command", "dbuv_m", "gain_dbi"), [(SCAN, 35, 6), (LEAK, 10, 0)])
def test_a_bandwidth_that_cannot_be_read_is_confirmed_by_name(fieldsweep, command, dbuv_m, gain_dbi):
    with room("keysight", dbuv_m, gain_dbi) as sim, Firmware({":BAND?": "deaf"}).fitted():
        checked = fieldsweep(f"{command} --panel-checked --resource", sim.resource).json
        confirmed = fieldsweep(f"{command} --confirm bandwidth --resource", sim.resource).json
    assert (checked["verdict"], "bandwidth" in codes(checked["reasons"])) == ("inconclusive", True)
    assert (confirmed["verdict"], "confirmed" in codes(confirmed["warnings"])) == ("pass", True)


def test_a_fail_needs_no_word(fieldsweep):
    with room("rigol-rsa", 50) as sim:
        assert fieldsweep(f"{SCAN} --resource", sim.resource).json["verdict"] == "fail"


@pytest.mark.parametrize(
    ("dbuv_m", "flag", "verdict"),
    [(10, "", "inconclusive"), (10, "--panel-checked", "pass"), (60, "", "fail")],
)
def test_a_leak_reading_too(fieldsweep, dbuv_m, flag, verdict):
    """At 300 MHz the limit is 15 µV/m at 30 m, which is 43.5 dBµV/m at 3 m."""
    with room("rigol-rsa", dbuv_m, gain_dbi=0) as sim:
        data = fieldsweep(f"{LEAK} {flag} --resource", sim.resource).json
    assert data["verdict"] == verdict
    assert ("double-correction" in codes(data["reasons"])) == (not flag)
    assert "double-correction" not in codes(data["warnings"])


def test_only_true_counts_as_the_users_word():
    with pytest.raises(InputError, match="True or False"):
        scan("sim@generic", load_setup("demo-prescan"), panel_checked="no")
