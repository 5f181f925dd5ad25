"""Pilots, OFDM and test bursts over VISA, against the simulator's truth and values worked by hand."""

import math
import time
from dataclasses import replace

import pytest

from fieldsweep import (
    InputError,
    check_leak_meter,
    find_leak_signals,
    leak_index,
    load_setup,
    measure_leak,
    measure_leak_noise,
)
from fieldsweep.engine.leakage.daily_check import as_checked
from fieldsweep.engine.leakage.tuning import tune
from fieldsweep.files.leak_log.store import LeakLog
from fieldsweep.files.settings.leak_noise import NoiseFile
from fieldsweep.measure.connection import Connection, connected
from fieldsweep.measure.leakage.receiver import Receiver, judge_for
from fieldsweep_sim import Bursts, Carrier, Channel, Ofdm, Simulator
from tests.making import codes, write
from tests.measure.leakage.test_leak_truth import RULE_DB, WITH_PREAMP, eirp_dbm, error_db

OUTDOORS = Channel("man-made noise", 135e6, eirp_dbm(50), origin="ambient", width_hz=120e6)


@pytest.fixture
def plant():
    with Simulator(scene="leakage", time_scale=0) as sim:
        yield sim


def carries(sim, *sources):
    sim.scene = replace(sim.scene, sources=sources)


def measure(sim, frequency, signal, **options):
    setup = load_setup(**WITH_PREAMP)
    return measure_leak(sim.resource, setup, frequency=frequency, signal=signal, attenuation=0, **options)


def block(uv_m, centre_hz=180e6, **more):
    """48 MHz, with this field in each 6 MHz."""
    return Ofdm("block", centre_hz, eirp_dbm(uv_m * math.sqrt(8)), width_hz=48e6, **more)


@pytest.mark.parametrize(("spacing", "uv_m"), [("50kHz", 27.4), ("25kHz", 38.7)])
def test_a_whole_pilot_of_5_uv_m(spacing, uv_m):
    with Simulator(scene="leakage", noise=False, time_scale=0) as sim:
        carries(sim, Carrier("pilot", 180.012e6, eirp_dbm(5)))
        reading = measure(sim, 180e6, "pilot", subcarrier_spacing=spacing)
    assert error_db(reading, uv_m) == pytest.approx(RULE_DB, abs=0.1)
    assert (reading.verdict, reading.limit_uv_m) == ("fail", pytest.approx(17.4))


def test_the_simulators_pilot_splits_as_a_cyclic_prefix_makes_it():
    ofdm = block(100, pilots_hz=[180.2e6])  # 4.5 cycles of the symbol rate from the centre
    lines = sorted(ofdm.pilot_lines(180.2e6), key=lambda line: -line[1])
    whole = 4 / (960 + 3)
    assert sorted(hz - 180.2e6 for hz, _ in lines[:2]) == pytest.approx([-22_222, 22_222], abs=1)
    assert 10 * math.log10(lines[0][1] / whole) == pytest.approx(-3.92, abs=0.01)
    assert sum(share for _, share in lines) == pytest.approx(whole, rel=0.04)


@pytest.mark.parametrize(("spacing_hz", "prefix_s"), [(50e3, 2.5e-6), (50e3, 0.9375e-6), (25e3, 5e-6)])
def test_a_pilot_reads_true_wherever_its_lines_fall_and_never_passes_over_the_limit(
    plant, spacing_hz, prefix_s
):
    judge = judge_for(load_setup(**WITH_PREAMP), "pilot")
    with connected(Connection(plant.resource)) as (analyzer, _):
        for number in (0, 1, 2, 4, 11):
            at_hz = 186e6 + number * spacing_hz
            tuning = tune(at_hz, "pilot", subcarrier_spacing=spacing_hz, attenuation=0)
            for uv_m, verdicts in (200, ["fail"]), (18, ["fail", "inconclusive"]), (9, ["pass"]):
                carries(plant, block(uv_m, spacing_hz=spacing_hz, prefix_s=prefix_s, pilots_hz=[at_hz]))
                reading = Receiver(tuning).read(analyzer, judge, 1)
                assert reading.verdict in verdicts
                assert abs(error_db(reading, uv_m)) < 2


def test_a_block_with_no_pilot_at_that_frequency_does_not_pass(plant):
    carries(plant, block(30, pilots_hz=[170e6]))
    reading = measure(plant, 186e6, "pilot", subcarrier_spacing="50kHz")
    assert (reading.verdict, codes(reading.reasons)) == (
        "inconclusive",
        ["no-pilot", "frequency-unconfirmed"],
    )


def test_an_unseen_pilot_passes_only_where_it_was_seen_or_the_density_allows(plant):
    def at(frequency_hz, distance="10m"):  # from there, the limit is under the noise in 6 MHz
        setup = load_setup(**WITH_PREAMP, distance=distance)
        tuning = {"frequency": frequency_hz, "signal": "pilot", "subcarrier_spacing": "50kHz"}
        reading = measure_leak(plant.resource, setup, attenuation=0, **tuning)
        return reading.verdict, codes(reading.reasons)

    unconfirmed = "inconclusive", ["frequency-unconfirmed"]
    carries(plant)
    assert (at(170.2e6), at(170.2e6, "3m")) == (unconfirmed, ("pass", []))
    carries(plant, block(300, pilots_hz=[170.2e6]))
    assert (at(170.2e6)[0], at(170.1e6)[0] != "pass") == ("fail", True)
    carries(plant, block(7, pilots_hz=[170.2e6]))
    assert "pass" not in (at(170.1e6)[0], at(171e6)[0])
    carries(plant)
    assert (at(170.2e6), at(170.1e6)) == (("pass", []), unconfirmed)


def test_a_carrier_that_was_never_seen_passes_with_a_warning(plant, home):
    def is_warned():
        reading = measure(plant, 127.2625e6, "analog")
        assert reading.verdict == "pass"
        return "frequency-unconfirmed" in codes(reading.warnings)

    home.mkdir(exist_ok=True)
    carries(plant)
    assert is_warned()
    row = 'version = 1\n[[sightings]]\nfrequency_hz = 127262500.0\nsignal = "analog"\n'
    for simulated, days, warned in ("true", 1, False), ("false", 1, True), ("true", 31, True):
        write(
            home / "leak-sightings.toml",
            f"{row}simulated = {simulated}\ntime_s = {time.time() - days * 86400}",
        )
        assert is_warned() == warned


def test_a_failed_check_withholds_the_pass_of_its_reading_of_later_ones_and_of_the_index(plant, tmp_path):
    log, sources = tmp_path / "truck.leaks", plant.scene.sources
    carries(plant)
    deaf = measure(plant, 121.2625e6, "analog", log=log)
    assert (deaf.verdict, as_checked(deaf, check_leak_meter(deaf, 50, log)).verdict) == (
        "pass",
        "inconclusive",
    )
    for outcome in measure(plant, 121.2625e6, "analog", log=log), leak_index(log, 1):
        assert (outcome.verdict, codes(outcome.reasons)) == ("inconclusive", ["daily-check"])
    carries(plant, *sources)
    check_leak_meter(measure(plant, 121.2625e6, "analog", log=log), 50, log)
    index = leak_index(log, 1)
    assert (index.verdict, "daily-check" in codes(index.warnings)) == ("pass", True)


def test_the_wrong_spacing_does_not_pass(plant):
    carries(plant, block(19, spacing_hz=25e3, pilots_hz=[180.2e6]))
    reading = measure(plant, 180.2e6, "pilot", subcarrier_spacing="50kHz", rbw=300)
    assert (reading.verdict, codes(reading.reasons)[0]) == ("inconclusive", "subcarrier-spacing")


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"signal": "pilot"}, "needs its subcarrier spacing"),
        ({"signal": "pilot", "subcarrier_spacing": "30kHz"}, "50kHz or 25kHz"),
        ({"signal": "pilot", "subcarrier_spacing": "50kHz", "rbw": "100kHz"}, "too wide for a pilot"),
        ({"signal": "ofdm", "subcarrier_spacing": "50kHz"}, "Only a pilot"),
    ],
)
def test_a_pilot_is_not_guessed_at(given, says):
    with pytest.raises(InputError, match=says):
        tune("774MHz", **given)


def test_a_density_of_minus_40_dbuv_m_in_a_hertz_is_24_5_uv_m(plant):
    carries(plant, Channel("flat", 180e6, -40 + 10 * math.log10(48e6) - 95.229, width_hz=48e6))
    beside = measure(plant, 180e6, "ofdm")
    plant.scene.switch("product", False)
    measure_leak_noise(plant.resource, load_setup(**WITH_PREAMP), frequency=180e6, attenuation=0)
    plant.scene.switch("product", True)
    measured = measure(plant, 180e6, "ofdm")
    assert error_db(measured, 24.5) == pytest.approx(RULE_DB, abs=0.2)
    assert (measured.verdict, "noise-unmeasured" in codes(measured.warnings)) == ("fail", False)
    assert "noise-unmeasured" in codes(beside.warnings)


def test_noise_that_was_measured_with_a_leak_in_it_or_on_other_settings_gives_no_pass(plant):
    carries(plant, block(19))
    setup = load_setup(**WITH_PREAMP)
    measure_leak_noise(plant.resource, setup, frequency=180e6, attenuation=0)
    assert measure(plant, 180e6, "ofdm").verdict == "inconclusive"
    assert "noise-unmeasured" in codes(measure(plant, 180e6, "ofdm", rbw="30kHz").warnings)
    carries(plant, block(300))
    with pytest.raises(InputError, match="There is a signal at 180 MHz"):
        measure_leak_noise(plant.resource, setup, frequency=180e6, attenuation=0)


def test_the_edge_of_a_block_does_not_pass_for_its_density(plant):
    carries(plant, block(170, 792e6))
    reading = measure(plant, 817e6, "ofdm")
    assert (reading.verdict, "unexpected-signal" in codes(reading.warnings)) == ("inconclusive", True)


def test_version_1_of_the_noise_file(home):
    home.mkdir(exist_ok=True)
    row = 'frequency_hz = 7.92e8\nequipment = "dipole"\nlevel_dbm = -76.2\ntime_s = 1.7e9\n'
    write(home / "leak-noise.toml", f"version = 1\n[[noise]]\n{row}")
    assert [(each.frequency_hz, each.level_dbm) for each in NoiseFile.load().noise] == [(792e6, -76.2)]


@pytest.mark.parametrize("model", ["keysight", "rs", "rs-fsp"])
def test_bursts_of_12_uv_m_are_23_2_in_6_mhz(model):
    with Simulator(model, "leakage", time_scale=0) as sim:
        carries(sim, Bursts("modem", 138e6, eirp_dbm(12)))
        reading = measure(sim, 138e6, "burst")
    assert (abs(error_db(reading, 23.2)) < 1, reading.verdict) == (True, "fail")


def test_bursts_pass_only_once_they_are_seen_to_repeat(plant):
    def look():  # at 1 m the limit is 52 µV/m, well over the noise
        setup = load_setup(**WITH_PREAMP, distance="1m")
        return measure_leak(plant.resource, setup, preset="burst-138", attenuation=0)

    empty = look()
    assert (empty.verdict, codes(empty.reasons)) == ("inconclusive", ["no-burst"])
    assert empty.floor_uv_m < empty.limit_uv_m
    carries(plant, Bursts("modem", 138e6, eirp_dbm(18)))
    assert look().verdict == "pass"
    # A look of half a second often holds only the weak modem.
    slow = Bursts("strong", 138e6, eirp_dbm(90), period_s=1.0)
    carries(plant, replace(slow, name="weak", eirp_dbm=eirp_dbm(18)), slow)
    assert "pass" not in {look().verdict for _ in range(8)}


def test_the_noise_of_an_antenna_that_came_off_withholds_the_pass_until_it_is_back(plant):
    judge = judge_for(load_setup(**WITH_PREAMP), "analog")
    receiver = Receiver(tune(preset="air-121", attenuation=0))

    def after(count, *sources):
        carries(plant, *sources)
        for _ in range(count):
            reading = judge.judge(receiver.measure(analyzer))
            receiver.adapt(analyzer, reading)
        return reading.verdict, codes(reading.reasons)

    outdoors = replace(OUTDOORS, eirp_dbm=eirp_dbm(100))
    with connected(Connection(plant.resource)) as (analyzer, _):
        assert after(20, outdoors) == ("pass", [])
        assert after(5) == after(40) == ("inconclusive", ["antenna-off"])
        assert after(6, outdoors) == ("pass", [])


@pytest.mark.parametrize("signal", ["analog", "digital", "ofdm"])
def test_a_single_reading_is_compared_with_the_noise_that_was_measured(plant, signal):
    carries(plant, replace(OUTDOORS, eirp_dbm=eirp_dbm(70)))
    measure_leak_noise(plant.resource, load_setup(**WITH_PREAMP), frequency=135e6, attenuation=0)
    assert "antenna-off" not in codes(measure(plant, 135e6, signal).reasons)
    carries(plant)
    reading = measure(plant, 135e6, signal)
    assert (reading.verdict, "antenna-off" in codes(reading.reasons)) == ("inconclusive", True)


def test_the_daily_check(plant, tmp_path):
    log = tmp_path / "truck.leaks"
    reading = measure(plant, 121.2625e6, "analog")
    for known in ("50uV/m", 100, "28dBuV/m"):
        check_leak_meter(reading, known, log)
    plant.inject("overload")
    check_leak_meter(measure(plant, 121.2625e6, "analog"), 50, log)
    carries(plant)
    for known in (50, 0.5):
        check_leak_meter(measure(plant, 121.2625e6, "analog"), known, log)
    with LeakLog(log) as opened:
        results = [check.result for check in opened.checks()]
    assert results == ["pass", "fail", "fail", "inconclusive", "fail", "inconclusive"]
    with pytest.raises(InputError, match="not the field of a leak"):
        check_leak_meter(reading, "50dBuV")


def test_a_dipole_is_as_long_as_the_user_says(plant):
    unsaid, same, other = (
        measure(plant, 127.2625e6, "analog", dipole_cut_for=cut) for cut in (None, "127MHz", 612e6)
    )
    assert (unsaid.verdict, "dipole-assumed" in codes(unsaid.warnings)) == ("pass", True)
    assert (same.verdict, "dipole-assumed" in codes(same.warnings)) == ("pass", False)
    assert (other.verdict, codes(other.reasons)) == ("inconclusive", ["tuned-antenna"])


def test_finding_the_signals_of_a_high_split_plant(plant):
    row = [Channel("QAM", mhz * 1e6, eirp_dbm(900), width_hz=5.361e6) for mhz in (399, 405, 411)]
    carries(
        plant,
        Bursts("modem", 138e6, eirp_dbm(40)),
        *row,
        Channel("LTE", 751e6, eirp_dbm(9000), origin="ambient", width_hz=9e6),
        block(2000, 1002e6, spacing_hz=25e3, pilots_hz=[1000.2e6, 1004e6]),
    )
    setup = load_setup(**WITH_PREAMP)
    chosen = [each for each in find_leak_signals(plant.resource, setup, attenuation=0) if each.chosen]
    burst, qam, pilot = (each.tuning for each in chosen)
    assert (burst.signal, burst.frequency_hz) == ("burst", 138e6)
    assert (qam.signal, qam.channel in (53, 54, 55)) == ("digital", True)
    assert (pilot.signal, pilot.subcarrier_spacing_hz) == ("pilot", 25e3)
    assert abs(error_db(measure_leak(plant.resource, setup, attenuation=0, **chosen[2].options), 2000)) < 1.5
    carries(plant)
    assert find_leak_signals(plant.resource, setup, attenuation=0) == []
