"""Made-up traces whose power is known, through to the verdict."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from fieldsweep import load_setup
from fieldsweep.engine.findings import Effect
from fieldsweep.engine.leakage.carrier import carrier_level
from fieldsweep.engine.leakage.channel_power import channel_level, check_wide_signal
from fieldsweep.engine.leakage.tuning import tune
from fieldsweep.errors import InputError
from fieldsweep.measure.leakage.receiver import judge_for
from fieldsweep_drivers.sweep import Detector, Settings, Sweep
from tests.making import antenna_file, codes


def mw_of(uv_m, mhz):
    """What a leakage dipole delivers: µV/m = 0.021 · MHz · µV across 75 Ω."""
    return (uv_m / 0.021 / mhz * 1e-6) ** 2 / 75 * 1e3


def line(offset_hz, at_hz, rbw_hz):
    return np.exp(-4 * math.log(2) * ((offset_hz - at_hz) / rbw_hz) ** 2)


def qam(offset_hz, at_hz=0.0):
    """Per hertz: a raised cosine of 5.361 Msym/s whose 12 % roll-off ends at the channel's edge."""
    rate, excess = 5.361e6, 0.12
    through = np.clip((np.abs(offset_hz - at_hz) - rate * (1 - excess) / 2) / (rate * excess), 0, 1)
    return np.cos(through * math.pi / 2) ** 2 / rate


def block(offset_hz, width_hz, at_hz=0.0):
    return (np.abs(offset_hz - at_hz) < width_hz / 2) / width_hz


def swept(mhz, offset_hz, power_mw, settings, **flags):
    return Sweep(mhz * 1e6 + offset_hz, 10 * np.log10(power_mw), settings, **{"overload": False} | flags)


def carrier(uv_m, mhz=121.2625, off_hz=0.0, noise_uv_m=0.01, detector=Detector.PEAK, **flags):
    offset_hz = np.linspace(-110e3, 110e3, 221)
    power_mw = mw_of(uv_m, mhz) * line(offset_hz, off_hz, 10e3) + mw_of(noise_uv_m, mhz)
    return swept(mhz, offset_hz, power_mw, Settings(10e3, detector=detector), **flags)


def channel(
    uv_m, mhz=159.0, shape=qam, noise_uv_m=0.1, rbw_hz=100e3, lines=(), looks=0, rng=None, **settings
):
    """`noise_uv_m` is in 6 MHz, `lines` are (µV/m, offset), and `looks` makes it scatter."""
    offset_hz = np.linspace(-6e6, 6e6, 801)
    filter_ = line(np.arange(-100, 101) * 15e3, 0, rbw_hz) * 15e3
    density = shape(np.arange(-500, 501) * 15e3) * mw_of(uv_m, mhz) + mw_of(noise_uv_m, mhz) / 6e6
    power_mw = np.convolve(density, filter_, "valid")
    if looks:  # as on a swept analyzer, the points within one RBW show the same noise
        power_mw *= np.repeat(rng.gamma(looks, 1 / looks, 801), round(rbw_hz / 15e3))[:801]
    power_mw += sum(mw_of(strength, mhz) * line(offset_hz, at_hz, rbw_hz) for strength, at_hz in lines)
    return swept(mhz, offset_hz, power_mw, Settings(rbw_hz, **{"detector": Detector.RMS} | settings))


def read(sweep, signal="analog", tag_offset=None, **chain):
    tuning = tune(float(np.median(sweep.frequency_hz)), signal, tag_offset=tag_offset)
    level = (channel_level if signal == "digital" else carrier_level)(tuning, sweep)
    return judge_for(load_setup(**{"antenna": "catv-dipole"} | chain), tuning.signal).judge(level)


def error_db(reading, uv_m):
    return 20 * math.log10(reading.field_uv_m / uv_m)


@pytest.mark.parametrize(
    ("mhz", "analog", "digital"),
    [(54, 150, 131), (54.001, 20, 17.4), (216, 20, 17.4), (216.001, 150, 131), (1200, 150, 131)],
)
def test_the_limit_follows_the_signal_and_the_edges_of_the_rule(mhz, analog, digital):
    limits = [
        read(carrier(1, mhz)).limit_uv_m,
        read(channel(1, mhz), "digital").limit_uv_m,
        read(carrier(1, mhz), "tag", 30).limit_uv_m,
    ]
    assert limits == pytest.approx([analog, digital, digital])


def test_distance_scales_the_limit_and_the_field_at_3_m():
    reading = read(carrier(14, 600), distance="100ft")
    assert (reading.field_uv_m, reading.field_uv_m_at_3m, reading.limit_uv_m) == pytest.approx(
        (14, 14 * 30.48 / 3, 15 * 30 / 30.48), rel=1e-4
    )
    assert (reading.verdict, read(carrier(14.9, 600), distance="100ft").verdict) == ("pass", "fail")


def test_the_path_is_undone_but_the_level_is_the_analyzers():
    bare, amplified = read(carrier(10)), read(carrier(10), cables=["min-loss-pad", "1dB"], preamp="20dB")
    assert error_db(amplified, 10) == pytest.approx(5.72 + 1 - 20, abs=0.001)
    assert (
        amplified.level_dbmv
        == bare.level_dbmv
        == pytest.approx(20 * math.log10(10 / 21 / 121.2625), abs=0.001)
    )


def test_a_tag_stands_for_its_channel():
    reading = read(carrier(0.6, 138, noise_uv_m=0.001), "tag", "30dB")
    assert (reading.field_uv_m, reading.verdict) == (pytest.approx(18.97, abs=0.01), "fail")
    assert reading.floor_uv_m == pytest.approx(0.001 * 10 ** (42 / 20), rel=0.01)


def test_a_limit_that_is_given_holds_and_the_wrong_one_is_pointed_out():
    reading = read(channel(19), "digital", limit="fcc-76.605-analog")
    assert (reading.verdict, codes(reading.warnings)) == ("pass", ["other-limit"])


@pytest.mark.parametrize(("off_hz", "warned"), [(-5e3, False), (5e3, False), (12e3, True), (-25e3, True)])
def test_a_carrier_off_its_frequency_reads_in_full(off_hz, warned):
    reading = read(carrier(30, off_hz=off_hz))
    assert reading.field_uv_m == pytest.approx(30, rel=1e-3)
    assert ("unexpected-signal" in codes(reading.warnings)) == warned


def test_a_neighbour_is_not_the_carrier():
    assert not read(carrier(500, off_hz=80e3)).above_noise


@pytest.mark.parametrize(
    ("mhz", "uv_m", "distance", "verdict", "flagged"),
    [
        (259.2625, 20.01, 3, "pass", True),
        (259.2625, 19.9, 3, "pass", False),
        (259.2625, 2.1, 30, "pass", True),
        (121.2625, 25, 3, "fail", True),
        (139.25, 25, 3, "fail", False),
        (403.25, 60, 3, "pass", False),
    ],
)
def test_76_614_is_flagged_apart_from_the_verdict(mhz, uv_m, distance, verdict, flagged):
    reading = read(carrier(uv_m, mhz), distance=distance)
    assert (reading.verdict, reading.aeronautical_leak) == (verdict, flagged)
    assert ("aeronautical-leak" in codes(reading.warnings)) == flagged


def test_noise_is_no_leak_and_no_pass_if_it_could_hide_one():
    quiet, noisy = read(carrier(0, noise_uv_m=4)), read(carrier(0, noise_uv_m=40))
    assert (quiet.verdict, quiet.above_noise, quiet.floor_uv_m) == (
        "pass",
        False,
        pytest.approx(15.92, abs=0.01),
    )
    assert (noisy.verdict, codes(noisy.reasons), noisy.aeronautical_leak) == (
        "inconclusive",
        ["noise-floor"],
        False,
    )
    assert "Add a preamp" in noisy.reasons[0].message
    assert "19 dB" in noisy.reasons[0].message  # 40 µV/m and 12 dB, against 20
    assert read(channel(0, noise_uv_m=18), "digital").verdict == "inconclusive"
    assert read(channel(0, noise_uv_m=17), "digital").verdict == "pass"


def test_a_setup_that_passes_may_still_be_too_deaf_for_76_614():
    reading = read(carrier(0, 259.2625, noise_uv_m=10))
    assert (reading.verdict, codes(reading.warnings)) == ("pass", ["aeronautical-floor"])


def test_noise_does_not_push_a_leak_into_a_fail():
    reading = read(carrier(19.8, noise_uv_m=4))
    assert reading.field_uv_m > 20
    assert (reading.verdict, codes(reading.reasons)) == ("inconclusive", ["noise-floor"])


def test_a_close_analog_pass_speaks_of_the_sync_peak():
    assert codes(read(carrier(15)).warnings) == ["sync-peak"]
    assert codes(read(carrier(9)).warnings) == []


def television(sync_uv_m, picture, rbw_hz=3e3, noise_uv_m=0.01, mhz=121.2625):
    """The spectrum of an NTSC line, 63.6 µs long, whose picture is a function of the way across it."""
    time_us = np.arange(636) / 10
    envelope = np.select(
        [time_us < 4.7, (time_us < 9.4) | (time_us >= 62.1)], [1, 0.75], picture((time_us - 9.4) / 52.7)
    )
    volts = sync_uv_m * np.abs(np.fft.fft(envelope)) / len(envelope)
    offset_hz = np.linspace(-50e3, 50e3, 401)
    power_mw = sum(mw_of(volts[n], mhz) * line(offset_hz, n * 15_734, rbw_hz) for n in range(-4, 5))
    return swept(mhz, offset_hz, power_mw + mw_of(noise_uv_m, mhz), Settings(rbw_hz, detector=Detector.PEAK))


PICTURES = {
    "black": lambda x: 0.703 + 0 * x,
    "grey": lambda x: 0.4 + 0 * x,
    "white": lambda x: 0.125 + 0 * x,
    "ramp": lambda x: 0.7 - 0.575 * x,
    "bright at the sides": lambda x: 0.41 - 0.28 * np.cos(2 * np.pi * x),
}


@pytest.mark.parametrize("rbw_hz", [1e3, 3e3])
@pytest.mark.parametrize("name", PICTURES)
def test_a_carrier_with_pictures_is_judged_at_its_sync_peak(name, rbw_hz):
    def judged(sync_uv_m):
        return read(television(sync_uv_m, PICTURES[name], rbw_hz))

    over = judged(20.5)
    assert over.verdict != "pass"
    assert [code for code in codes(over.warnings) if code != "aeronautical-leak"] == ["sync-peak"]
    assert abs(error_db(over, 20.5)) < (0.3 if name in ("black", "grey", "white") else 2.5)
    assert (judged(6).verdict, judged(70).verdict) == ("pass", "fail")


def test_a_pass_says_so_if_noise_could_hide_a_dark_picture():
    clear, noisy = (read(television(15, PICTURES["black"], noise_uv_m=noise)) for noise in (0.01, 1))
    assert (clear.verdict, noisy.verdict) == ("inconclusive", "pass")
    assert "could hide" in noisy.warnings[0].message


@pytest.mark.parametrize(("rbw_hz", "verdict"), [(3e3, "pass"), (30e3, "inconclusive"), (300e3, "pass")])
def test_an_rbw_that_shows_neither_sidebands_nor_sync_peak_gives_no_close_pass(rbw_hz, verdict):
    tuning, offset_hz = tune(preset="air-121", rbw=rbw_hz), np.linspace(-16, 16, 193) * rbw_hz
    power_mw = mw_of(15, 121.2625) * (line(offset_hz, 0, rbw_hz) + 1e-6)
    sweep = swept(121.2625, offset_hz, power_mw, Settings(rbw_hz, detector=Detector.PEAK))
    reading = judge_for(load_setup(antenna="catv-dipole"), "analog").judge(carrier_level(tuning, sweep))
    assert (reading.verdict, reading.warnings) == (verdict, ())
    assert codes(reading.reasons) == ["sync-peak"] * (verdict != "pass")


@pytest.mark.parametrize(
    ("antenna", "cut_mhz", "uv_m", "verdict"),
    [
        ("catv-dipole", 133, 1, "pass"),
        ("catv-dipole", 747, 1, "inconclusive"),
        ("catv-dipole", 55, 0, "inconclusive"),
        ("catv-dipole", 747, 30, "fail"),
        ("typical-bilog", 747, 1, "pass"),
    ],
)
def test_a_dipole_gives_no_pass_where_it_is_not_cut(antenna, cut_mhz, uv_m, verdict):
    judge = judge_for(load_setup(antenna=antenna), "analog", [cut_mhz * 1e6])
    reading = judge.judge(carrier_level(tune(preset="air-121"), carrier(uv_m)))
    assert (reading.verdict, codes(reading.reasons)) == (verdict, ["tuned-antenna"] * (verdict != "pass"))


def test_a_preamp_that_is_there_is_not_asked_for():
    assert "better preamp" in read(carrier(0, noise_uv_m=400), preamp="20dB").reasons[0].message


@pytest.mark.parametrize("uv_m", [5, 500])
@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ({"overload": True}, "overload"),
        ({"uncal": True}, "invalid-data"),
        ({"foreign_correction": "a table"}, "double-correction"),
    ],
)
def test_a_sweep_that_cannot_be_trusted_neither_passes_nor_fails(uv_m, fault, code):
    for reading in read(carrier(uv_m, **fault)), read(replace(channel(uv_m), **fault), "digital"):
        assert (reading.verdict, codes(reading.reasons)) == ("inconclusive", [code])


@pytest.mark.parametrize("filler", [math.nan, 9.91e37, -1000])
@pytest.mark.parametrize("at", [0, 110])
def test_filler_is_no_reading(filler, at):
    for sweep, signal in (carrier(5), "analog"), (channel(5), "digital"):
        sweep.reading[at] = filler
        reading = read(sweep, signal)
        assert (reading.verdict, codes(reading.reasons), reading.field_uv_m) == (
            "inconclusive",
            ["invalid-data"],
            None,
        )


def test_tables_must_reach_the_whole_signal(tmp_path):
    antenna = antenna_file(tmp_path / "short.toml", [(100, 10), (160, 12)])
    assert read(carrier(1, 159), antenna=antenna).verdict == "pass"
    for reading in read(carrier(1, 161), antenna=antenna), read(channel(1, 159), "digital", antenna=antenna):
        assert (reading.verdict, codes(reading.reasons), reading.field_uv_m) == (
            "inconclusive",
            ["uncovered"],
            None,
        )
    assert codes(read(carrier(1, 20), limit="fcc-15.109-b").reasons) == ["uncovered"]


def test_what_a_driver_or_an_antenna_cannot_vouch_for_is_a_warning():
    sweep = carrier(1, overload=None, simulated=True, caveats=(("unseen", "Check the table."),))
    reading = read(sweep, antenna="typical-bilog")
    assert reading.verdict == "pass"
    assert set(codes(reading.warnings)) >= {"simulated", "overload-unknown", "unseen", "typical-antenna"}
    assert codes(reading.warnings).count("unseen") == 1


@pytest.mark.parametrize("chain", [{"antenna": "none"}, {"limit": "fcc-15.107-b"}])
def test_leakage_is_a_field(chain):
    with pytest.raises(InputError, match="Choose"):
        read(carrier(1), **chain)


@pytest.mark.parametrize("detector", [None, Detector.SAMPLE, Detector.NEGATIVE_PEAK])
def test_a_carrier_passes_only_on_its_peak(detector):
    assert codes(read(carrier(1, detector=detector)).reasons) == ["detector"]


def full_plant(offset_hz):
    return sum(qam(offset_hz, at_hz) for at_hz in (-6e6, 0, 6e6))


@pytest.mark.parametrize("rbw_hz", [30e3, 100e3, 300e3])
@pytest.mark.parametrize(("shape", "within_db"), [(qam, 0.05), (full_plant, 0.5)])
def test_a_channel_is_its_whole_power_whatever_the_rbw_and_the_neighbours(rbw_hz, shape, within_db):
    reading = read(channel(80, shape=shape, rbw_hz=rbw_hz, noise_uv_m=30), "digital")
    assert abs(error_db(reading, 80)) < within_db
    assert (reading.verdict, reading.warnings) == ("fail", ())
    assert read(channel(17.5, shape=shape, rbw_hz=rbw_hz), "digital").verdict != "pass"


@pytest.mark.parametrize(
    ("settings", "reads_db"),
    [
        ({"detector": Detector.LOG_AVERAGE}, -2.51),
        ({"detector": Detector.AVERAGE}, -1.05),
        ({"detector": Detector.SAMPLE, "vbw_hz": 300e3}, 0),
        ({"detector": Detector.SAMPLE, "vbw_hz": 1e3}, -2.51),
        ({"emi_filter": True}, -1.505),
    ],
)
def test_averaging_and_the_filter_are_allowed_for(settings, reads_db):
    sweep = channel(80, **settings)
    assert error_db(read(replace(sweep, reading=sweep.reading + reads_db), "digital"), 80) == pytest.approx(
        0, abs=0.02
    )


@pytest.mark.parametrize(
    ("uv_m", "verdict"), [(12, "pass"), (13, "inconclusive"), (43, "inconclusive"), (45, "fail")]
)
def test_a_peak_detector_says_what_it_assumes_and_keeps_clear_of_the_limit(uv_m, verdict):
    reading = read(channel(uv_m, detector=Detector.PEAK), "digital")
    assert (reading.verdict, codes(reading.warnings)) == (verdict, ["detector-assumed"])
    assert codes(reading.reasons) == ["detector"] * (verdict == "inconclusive")


def test_a_channel_needs_settings_that_can_measure_it():
    sweep = channel(1)
    sparse = replace(sweep, frequency_hz=sweep.frequency_hz[::20], reading=sweep.reading[::20])
    sweeps = [channel(1, detector=None), replace(sweep, settings=Settings(detector=Detector.RMS)), sparse]
    assert [codes(read(each, "digital").reasons) for each in sweeps] == [
        ["detector"],
        ["bandwidth"],
        ["undersampled"],
    ]


def test_the_bottom_of_a_screen_is_not_taken_off_a_pass():
    sweep = channel(17.6, rbw_hz=30e3)
    clipped = replace(sweep, reading=np.maximum(sweep.reading, sweep.reading.max() - 5))
    assert read(clipped, "digital").verdict == "inconclusive"


@pytest.mark.parametrize(
    ("mhz", "signal", "says"),
    [
        (
            189,
            {"lines": [(300 * 10 ** (-11.3 / 20), -2.69056e6)]},
            "pilot of a TV broadcast.*VHF TV on the air",
        ),
        (159, {"lines": [(600, -1.75e6)]}, "carrier at 157.2"),
        (753, {"shape": lambda hz: block(hz, 9e6, -2e6)}, "past the channel's edge.*LTE 13 downlink"),
        (753, {"shape": lambda hz: block(hz, 9e6)}, "past the channel's edge"),
        (753, {"shape": lambda hz: block(hz, 4.5e6)}, "only part"),
        (519, {"shape": lambda hz: qam(hz, 2e6)}, "past the channel's edge.*UHF TV"),
    ],
)
def test_what_is_not_qam_is_pointed_out(mhz, signal, says):
    (warning,) = read(channel(300, mhz, **signal), "digital").warnings
    assert warning.code == "unexpected-signal"
    assert re.search(says, warning.message)


def test_part_of_a_channel_does_not_pass_for_the_whole():
    reading = read(channel(19, shape=lambda hz: qam(hz, 1.75e6)), "digital")
    assert reading.field_uv_m < 17.4
    assert (reading.verdict, codes(reading.reasons)) == ("inconclusive", ["bandwidth"])


def test_a_signal_with_no_gap_is_not_taken_off_as_noise():
    reading = read(channel(100, shape=lambda hz: block(hz, 96e6) * 16), "digital")
    assert (reading.verdict, reading.above_noise) == ("inconclusive", False)
    assert "OFDM" in reading.reasons[0].message


@pytest.mark.parametrize("looks", [1, 12])
def test_scatter_makes_no_leak_no_false_pass_and_no_false_alarm(looks):
    rng, tuning = np.random.default_rng(looks), tune("159MHz", "digital")
    judge = judge_for(load_setup(antenna="catv-dipole"), tuning.signal)

    def readings(uv_m, **more):
        sweeps = (channel(uv_m, noise_uv_m=5, looks=looks, rng=rng, **more) for _ in range(100))
        return [judge.judge(channel_level(tuning, sweep)) for sweep in sweeps]

    assert not any(each.above_noise for each in readings(0))
    assert not any(each.verdict == "pass" for each in readings(17.4 * 1.12, shape=full_plant))
    strong = readings(80)
    assert {each.verdict for each in strong} == {"fail"}
    assert sum(bool(each.warnings) for each in strong) <= 2
    assert np.mean([each.field_uv_m for each in strong]) == pytest.approx(80, rel=0.02)


def wide_signal(tuning, sweep):
    """The reasons and the warnings."""
    findings = list(check_wide_signal(tuning, sweep))
    effects = Effect.WITHHOLDS_PASS, Effect.WARNS
    return tuple(tuple(each for each in findings if each.effect == effect) for effect in effects)


@pytest.mark.parametrize(("off_hz", "withheld"), [(60e3, True), (1.25e6, False)])
def test_a_carrier_beside_the_one_sought_is_named(off_hz, withheld):
    reasons, (warning,) = wide_signal(tune("159MHz", "analog"), channel(0, lines=[(50, off_hz)]))
    near_mhz = float(re.search(r"one near ([\d.]+)", warning.message)[1])
    assert (near_mhz, bool(reasons)) == (pytest.approx(159 + off_hz / 1e6, abs=0.02), withheld)


def test_a_wide_signal_where_a_carrier_was_sought():
    analog, tag = tune("159MHz", "analog"), tune("162MHz", "tag", tag_offset=30)
    assert [codes(each) for each in wide_signal(analog, channel(80, shape=full_plant))] == [
        ["bandwidth"],
        ["unexpected-signal"],
    ]
    between = channel(80, 162, shape=lambda hz: qam(hz, -3e6) + qam(hz, 3e6))
    assert [codes(each) for each in wide_signal(tag, between)] == [[], ["unexpected-signal"]]
    assert wide_signal(analog, channel(0)) == ((), ())


@pytest.mark.parametrize(
    ("uv_m", "mhz", "limit_uv_m", "verdict"),
    [
        (35, 159, 22.39, "pass"),  # the whole channel is over 27 dBµV/m, and its peak in 120 kHz is not
        (55, 159, 22.39, "inconclusive"),
        (100, 159, 22.39, "fail"),
        (35, 129, 7.94, "fail"),  # 18 dBµV/m, since the signal is digital
        (35, 146, 7.94, "fail"),  # the channel reaches below 144 MHz
    ],
)
def test_the_german_limit_is_on_the_peak_in_120_khz(uv_m, mhz, limit_uv_m, verdict):
    reading = read(channel(uv_m, mhz), "digital", limit="schutsev")
    assert (reading.verdict, reading.limit_uv_m) == (verdict, pytest.approx(limit_uv_m, abs=0.01))
    assert error_db(reading, uv_m) == pytest.approx(-16.5 + 9, abs=0.2)
    assert ("crest-factor" in codes(reading.reasons)) == (verdict == "inconclusive")
    assert "aeronautical-leak" not in codes(reading.warnings)
    assert error_db(reading.for_whole_channel(), uv_m) == pytest.approx(0, abs=0.2)


def test_the_german_limit_takes_a_carrier_as_it_is_and_knows_its_safety_bands():
    assert read(carrier(21, 140), limit="schutsev").verdict == "pass"
    assert read(carrier(24, 140), limit="schutsev-safety").verdict == "fail"
    assert codes(read(carrier(24, 150), limit="schutsev-safety").reasons) == ["uncovered"]


def test_what_the_german_rule_excludes_does_not_pass():
    assert codes(read(carrier(5, 121), limit="schutsev").reasons) == ["analog-banned"]
    assert codes(read(carrier(1, 200), limit="schutsev", distance="30m").reasons) == ["distance-law"]
    assert read(carrier(5, 200), limit="schutsev", distance="10ft").verdict == "pass"
    assert codes(read(channel(25, 147.5), "digital", limit="schutsev").reasons) == ["channel-edge"]
    assert read(channel(25, 148), "digital", limit="schutsev").verdict == "pass"


@pytest.mark.parametrize(
    ("mhz", "limit", "odd"), [(7.9, "schutsev", False), (10, "schutsev", True), (7.9, None, True)]
)
def test_a_german_channel_may_be_8_mhz_wide(mhz, limit, odd):
    sweep = channel(30, shape=lambda offset_hz: block(offset_hz, mhz * 1e6))
    assert ("unexpected-signal" in codes(read(sweep, "digital", limit=limit).warnings)) == odd


def test_the_log_keeps_another_rules_verdict():
    from fieldsweep.engine.leakage.leak import Leak

    assert (
        Leak.of([read(carrier(30, 200), limit="schutsev")], notes="Pole 4").notes
        == "FAIL by schutsev. Pole 4"
    )
    assert not Leak.of([read(carrier(30, 200))]).notes
