"""A scan measures the carrier that its dBc line rests on, and its recording keeps it."""

import pytest

from fieldsweep import convert, load_setup, scan
from fieldsweep_sim import Bench, Carrier, Scene, Simulator

EDGE = {"start": "2380MHz", "stop": "2400MHz", "watch": "0s"}  # which does not hold the carrier


@pytest.fixture
def radio():
    with Simulator(scene="ble", time_scale=0) as simulator:
        yield simulator.resource


def test_the_scan_measures_the_carrier_in_100_khz(radio, tmp_path):
    result = scan(radio, load_setup("demo-radio"), record=tmp_path / "radio.fsw", **EDGE)
    carrier = result.setup.limit.carrier
    assert (carrier.source, carrier.level) == ("measured", pytest.approx(4 + 95.23, abs=1))  # 4 dBm EIRP
    assert {sweep.settings.rbw_hz for sweep in result.step.carrier} == {100e3}
    again = convert(tmp_path / "radio.fsw")
    assert (again.verdict, again.setup.limit.carrier) == (result.verdict, carrier)


def test_a_given_level_takes_its_place_and_is_recorded(radio, tmp_path):
    setup = load_setup("demo-radio", carrier_level="105dBuV/m")
    assert scan(radio, setup, record=tmp_path / "radio.fsw", **EDGE).step.carrier
    measured = convert(tmp_path / "radio.fsw", load_setup("demo-radio")).setup.limit.carrier
    assert measured.level == pytest.approx(4 + 95.23, abs=1)
    carrier = convert(tmp_path / "radio.fsw").setup.limit.carrier
    assert (carrier.source, carrier.level) == ("given", 105)


def test_a_radio_on_another_channel_is_no_reference(radio):
    result = scan(radio, load_setup("demo-radio", limit="fcc-15.247@2412MHz"), **EDGE)
    assert result.setup.limit.carrier.level is None


def test_the_advised_final_settles_a_dbc_fail():
    sources = Carrier("radio", 915e6, -5), Carrier("spur", 940e6, -20)
    setup = load_setup(antenna="6dBi", preamp="25dB", limit="fcc-15.247@915MHz")
    span = {"start": "930MHz", "stop": "950MHz", "watch": "0s"}
    with Simulator(scene=Scene("room", sources, Bench(6, preamp_gain_db=25)), time_scale=0) as simulator:
        assert "--remeasure" in scan(simulator.resource, setup, **span).advice
        result = scan(simulator.resource, setup, remeasure=1, **span)
    assert (result.verdict, result.provisional) == ("fail", False)
