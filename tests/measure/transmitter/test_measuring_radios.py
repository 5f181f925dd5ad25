"""Measuring a transmitter through a simulated analyzer, and judging it again."""

import json
import threading
from types import SimpleNamespace

import pytest

import fieldsweep
from fieldsweep.cli import run
from fieldsweep.engine.transmitter.figures import Figure, Quantity
from fieldsweep.engine.transmitter.rules import ruled
from fieldsweep.engine.verdict.transmitter_channels import check_channels
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.transmitter.procedure import TransmitterPlan, TransmitterProcedure
from fieldsweep.plot.banner import Headline
from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.errors import Cancelled
from fieldsweep_sim import Bench, Carrier, Channel, Hump, Scene, Simulator
from tests.benchmarks.transmitter import TOLERANCES, errors

BLE = {"saved": "demo-radio-conducted", "limit": "fcc-15.247@2440MHz"}


def measure(scene, setup=None, model="keysight", frequency=915e6, switches=None, until=None, **options):
    """It stops when the task `until` begins."""

    def stop(progress):
        if until and progress.task.endswith(until):
            raise KeyboardInterrupt

    scene = scene if isinstance(scene, str | Scene) else Scene("radio", tuple(scene), Bench(6))
    setup = fieldsweep.load_setup(**setup or {"antenna": "6dBi"})
    with Simulator(model, scene, time_scale=0, switches=switches) as sim:
        if options.pop("guided", False):
            words = {"lowest": "low", "highest": "high", "middle": "middle"}
            options["ask"] = lambda text: sim.switch("channel", next(words[w] for w in words if w in text))
        return fieldsweep.measure_transmitter(
            sim.resource, setup, frequency=frequency, progress=stop, **options
        )


def figure(result, quantity):
    return result.transmitter.channels[0].figure(quantity)


def codes(result):
    return {reason.code for reason in result.reasons}


def hump(dbm=-20, at_hz=915e6):
    return Hump("hump", at_hz, dbm, width_hz=235_482)  # sigma is 100 kHz


@pytest.mark.parametrize(("scene", "model"), [("ble-conducted", "rs"), ("wifi-conducted", "keysight")])
def test_the_figures_are_true(scene, model):
    for quantity, error in errors(scene, model, seed=1).items():
        assert abs(error) <= TOLERANCES[quantity]


def test_a_gaussian_spectrum_gives_the_worked_values_and_its_rbw_agrees():
    result = measure([hump()], until="density")
    for quantity, khz in {"bandwidth_99": 515.2, "bandwidth_6db": 332.5, "bandwidth_20db": 607.0}.items():
        assert figure(result, quantity).value == pytest.approx(1e3 * khz, rel=0.03)
    assert 0.01 <= figure(result, "bandwidth_20db").plot.capture.rbw_hz / 607e3 <= 0.05
    assert figure(result, "eirp").value == pytest.approx(-20, abs=0.5)
    assert (result.verdict, figure(result, "duty_cycle").value) == (None, 1)


def test_a_carrier_passes_15_231_c_by_a_bound_and_a_wide_signal_fails_it():
    setup = {"antenna": "6dBi", "limit": "fcc-15.231-b@433.92MHz"}
    options = {"frequency": "433.92MHz", "until": "duty cycle"}
    narrow = figure(measure([Carrier("cw", 433.92e6, -20)], setup, **options), "bandwidth_20db")
    assert (narrow.value, narrow.state, narrow.most) == (None, "pass", pytest.approx(1084.8e3))
    wide = measure([Channel("wide", 433.92e6, -12, width_hz=1.3e6)], setup, **options)
    assert (wide.verdict, figure(wide, "bandwidth_20db").state) == ("fail", "fail")


@pytest.mark.parametrize(
    ("sources", "options", "code"),
    [
        ([], {}, "no-signal"),
        ([hump(-38)], {}, "noise-floor"),
        ([hump(), hump(-23, 916.1e6)], {}, "neighbour"),
        ([hump(), hump(-23, 915.4e6)], {}, "neighbour"),
        ([hump(45)], {"attenuation": 0}, "overload"),
    ],
)
def test_what_the_trace_cannot_support_is_no_value(sources, options, code):
    found = figure(measure(sources, until="duty cycle", **options), "bandwidth_20db")
    assert (found.value, found.doubt.code) == (None, code)


def test_a_harmonic_that_the_analyzer_made_neither_fails_nor_passes():
    setup = {"antenna": "6dBi", "limit": "fcc-15.247@915MHz"}
    [channel] = measure([Carrier("cw", 915e6, 34)], setup, attenuation=10).transmitter.channels
    third = next(each for each in channel.figures if each.name == "Harmonic 3")
    assert (third.state, third.doubt.code) == ("withheld", "false-harmonic")


def test_a_signal_found_outside_the_rules_band_gets_no_pass():
    setup = {"antenna": "6dBi", "limit": "fcc-15.231-b@433.92MHz"}
    result = measure([hump(-25, 437e6)], setup, frequency=433.92e6, span="10MHz", until="bandwidth")
    assert "uncovered" in codes(result)


def test_a_hopping_radio_gets_no_pass():
    result = measure("ble-conducted", BLE, frequency=2440e6, switches={"channel": "hopping"})
    assert (result.verdict, codes(result)) == ("inconclusive", {"hopping"})
    assert figure(result, "channel_power").value is None


def test_a_peak_only_analyzer_bounds_the_power_from_above():
    power = figure(measure([hump(-10, 315e6)], model="rfexplorer", frequency=315e6), "eirp")
    assert (power.value, power.doubt.code) == (None, "detector")
    assert power.high > -10


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    path = tmp_path_factory.mktemp("radio") / "ble.fsw"
    return measure("ble-conducted", BLE, frequency=2440e6, guided=True, record=path), path


def test_three_channels_pass_beside_what_was_not_tested(recorded):
    result, _ = recorded
    assert [round(each.frequency_hz / 1e6) for each in result.transmitter.channels] == [2440, 2402, 2480]
    assert (result.verdict, result.is_clear_pass) == ("pass", False)
    assert "restricted bands" in result.cautions[0]
    assert Headline.of(result).word == "~ PASS"
    assert result.transmitter.duty_cycle_for_scan == pytest.approx(376 / 625, rel=0.02)


def test_the_recording_gives_the_same_figures_and_all_outputs(recorded, tmp_path, capsys):
    result, path = recorded
    files = {"--csv": "a.csv", "--plot": "a.png", "--report": "a.pdf"}
    outputs = [word for flag, name in files.items() for word in (flag, str(tmp_path / name))]
    assert run(["convert", str(path), "--json", *outputs]) == 0
    data = json.loads(capsys.readouterr().out)
    assert data["bandwidth_6db_hz"] == figure(result, "bandwidth_6db").value
    assert (data["eirp_dbm"], len(data["channels"])) == (None, 3)
    assert all((tmp_path / name).stat().st_size > 5000 for name in files.values())
    trace = fieldsweep.convert(
        tmp_path / "a.csv", fieldsweep.load_setup(antenna="-40dB/m", limit="fcc-15.209")
    )
    assert (trace.verdict, "incomplete" in codes(trace)) == ("inconclusive", True)


def test_another_setup_or_a_part_is_judged_afresh(recorded):
    _, path = recorded
    assert codes(fieldsweep.convert(path, start="2420MHz")) == {"channels"}
    assert fieldsweep.convert(path, fieldsweep.load_setup(**BLE, cables="50dB")).verdict == "fail"
    assert fieldsweep.compare([path, path]).verdict == "pass"
    with pytest.raises(fieldsweep.InputError, match="902 MHz to 928 MHz"):
        fieldsweep.convert(path, fieldsweep.load_setup(limit="fcc-15.247@915MHz"))


def test_one_channel_or_a_stop_withholds_the_pass():
    alone = measure("ble-conducted", BLE, frequency=2440e6, ask=lambda _: None)  # the radio never moves
    assert codes(alone) == {"channels"}
    assert "cannot clear both band edges" in alone.summary
    assert "still on 2440.0 MHz" in alone.reasons[0].message
    assert "incomplete" in codes(measure("ble-conducted", BLE, frequency=2440e6, until="duty cycle"))


@pytest.mark.parametrize("more", [["--frequency", "915MHz"], ["--frequency", "2440MHz", "--span", "1Hz"]])
def test_bad_input_is_refused_before_any_sweep(more):
    assert run(["transmitter", "--resource", "sim:ble", "--setup", "demo-radio", *more]) == 2


@pytest.mark.parametrize(("dbm", "state"), [(22, "pass"), (27, "withheld"), (32, "fail")])
def test_a_hoppers_power_fails_only_over_what_any_number_of_channels_allows(dbm, state):
    setup = fieldsweep.load_setup(limit="fcc-15.247-hopping@915MHz")
    figures = [
        Figure(Quantity.PEAK_POWER, "Peak power", "dBm").at(dbm),
        Figure(Quantity.BANDWIDTH_20_DB, "20 dB bandwidth", "Hz").at(200e3),
    ]
    power = ruled(figures, None, setup, 0.0)[0]
    assert (power.state, power.value) == (state, dbm)
    assert state != "withheld" or "50 hopping channels" in power.condition.message


def test_a_band_edge_does_not_pass_by_a_given_level_that_the_carrier_lacks():
    setup = {"antenna": "6dBi", "limit": "fcc-15.247@902.25MHz", "carrier_level": "130dBuV/m"}
    result = measure([hump(0, 902.25e6)], setup, frequency=902.25e6, until="harmonics")
    assert (figure(result, Quantity.LOWER_EDGE).state, "carrier-lower" in codes(result)) == ("withheld", True)


def test_only_what_pulses_with_the_carrier_gets_its_duty_cycle(tmp_path):
    """EIRP + 95.2 dB is the field at 3 m. The average limits are 60.8 and, at the third, 54.0 dBµV/m."""
    setup, keyed = {"antenna": "6dBi", "limit": "fcc-15.231-b@433.92MHz"}, {"on_s": 1e-3, "period_s": 1e-2}
    sources = [
        Carrier("fob", 433.92e6, -3, **keyed),
        Carrier("steady", 867.84e6, -20),
        Carrier("keyed", 1301.76e6, -25, **keyed),
        Carrier("other tone", 437e6, -9),
    ]
    setup["preamp"], scene = "25dB", Scene("fob", tuple(sources), Bench(6, preamp_gain_db=25))
    result = measure(scene, setup, frequency=433.92e6, record=tmp_path / "fob.fsw")
    figures = {each.name: each for each in result.transmitter.channels[0].figures}
    second, third = figures["Harmonic 2"], figures["Harmonic 3"]
    assert (second.state, second.most) == ("fail", pytest.approx(60.8, abs=0.1))
    assert (third.state, third.value, third.most) == ("pass", *(pytest.approx(v, abs=1) for v in (70.2, 74)))
    assert third.plot.capture.sweep.settings.sweep_time_s >= 1e-2 * len(third.plot.level)
    assert ("neighbour" in codes(result), "station" in result.advice) == (True, True)
    given = fieldsweep.convert(tmp_path / "fob.fsw", fieldsweep.load_setup(**setup, duty_cycle="5%"))
    assert (given.verdict, "5 % is used, but 10 % was measured" in given.summary) == ("fail", True)


@pytest.mark.parametrize(
    ("channels_mhz", "lack"),
    [((2402, 2440, 2480), None), ((2438, 2440, 2442), "band edge"), ((2402, 2404, 2480), "the middle")],
)
def test_the_channels_must_lie_near_the_edges_and_the_middle(channels_mhz, lack):
    def channel(at_hz):
        signal, readings = (
            SimpleNamespace(span=(at_hz - 6e5, at_hz + 6e5), width_hz=12e5),
            SimpleNamespace(captures=()),
        )
        return SimpleNamespace(obstacle=None, centre_hz=at_hz, signal=signal, signals=[], readings=readings)

    found = list(check_channels([channel(1e6 * mhz) for mhz in channels_mhz], fieldsweep.load_setup(**BLE)))
    assert [lack in each.message for each in found] == [True] * bool(lack)


def test_a_stop_takes_the_added_attenuation_off():
    cancel, seen_db = threading.Event(), []

    def stop(progress):
        if progress.task.endswith("bandwidth") and not cancel.is_set():
            seen_db.append(analyzer.sweep().settings.attenuation_db)
            cancel.set()

    scene, setup = Scene("radio", (hump(45),), Bench(6)), fieldsweep.load_setup(antenna="6dBi")
    with Simulator("keysight", scene, time_scale=0) as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.link.cancel = cancel
        sweeper = Sweeper(analyzer, print, stop, lambda sweep, role: None)
        with pytest.raises(Cancelled):
            TransmitterProcedure(sweeper, TransmitterPlan((915e6,)), setup, lambda scan: None).measure()
        cancel.clear()
        assert seen_db[0] > analyzer.sweep().settings.attenuation_db == 10
