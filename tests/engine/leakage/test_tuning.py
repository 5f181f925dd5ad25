import pytest

from fieldsweep.engine.leakage.channels import (
    ChannelPlan,
    centre_hz,
    element_length_m,
    is_aeronautical,
    visual_carrier_hz,
)
from fieldsweep.engine.leakage.tuning import PRESETS, as_typed, tune
from fieldsweep.errors import InputError

CHANNELS = range(2, 159)


@pytest.mark.parametrize(
    ("channel", "standard", "hrc", "irc"),
    [
        (2, 55.25, 54.0027, 55.2625),
        (4, 67.25, 66.0033, 67.2625),
        (5, 77.25, 78.0039, 79.2625),
        (6, 83.25, 84.0042, 85.2625),
        (95, 91.25, 90.0045, 91.2625),
        (98, 109.275, 108.0054, 109.275),
        (14, 121.2625, 120.006, 121.2625),
        (17, 139.25, 138.0069, 139.2625),
        (13, 211.25, 210.0105, 211.2625),
        (24, 223.25, 222.0111, 223.2625),
        (42, 331.275, 330.0165, 331.275),
        (53, 397.2625, 396.0198, 397.2625),
        (94, 643.25, 642.0321, 643.2625),
        (158, 997.25, 996.0498, 997.2625),
    ],
)
def test_visual_carriers(channel, standard, hrc, irc):
    assert [visual_carrier_hz(channel, plan) / 1e6 for plan in ChannelPlan] == pytest.approx(
        [standard, hrc, irc], abs=1e-7
    )


def test_channels_tile_the_spectrum_but_for_two_gaps():
    centres_mhz = sorted(centre_hz(channel) / 1e6 for channel in CHANNELS)
    assert centres_mhz == [57, 63, 69, 79, 85, *range(93, 1000, 6)]
    assert centre_hz(116, ChannelPlan.HRC) == pytest.approx(124 * 6.0003e6 + 1.75e6)


@pytest.mark.parametrize("plan", [ChannelPlan.STANDARD, ChannelPlan.IRC])
def test_every_carrier_in_an_aeronautical_band_keeps_off_the_aircraft_channels(plan):
    carriers_hz = [hz for channel in CHANNELS if is_aeronautical(hz := visual_carrier_hz(channel, plan))]
    assert len(carriers_hz) == 34
    for hz in carriers_hz:
        navigation = hz < 118e6 or 328.6e6 < hz < 335.4e6
        assert hz % (50e3 if navigation else 25e3) == (25e3 if navigation else 12.5e3)


def test_a_dipole_follows_the_rule_of_234_feet():
    assert element_length_m(121.2625e6) == pytest.approx(234 / 121.2625 * 0.3048, rel=0.003)


def test_a_channel_is_its_carrier_or_its_centre():
    assert tune(signal="analog", channel=14).title == "121.2625 MHz analog, channel 14"
    assert tune(signal="Digital", channel=14, plan="HRC").title == "121.756 MHz digital, HRC channel 14"
    assert tune(preset="tag-612", tag_offset="36dB").title == "612 MHz tag + 36 dB"


def test_presets_lie_where_they_say():
    assert [name for name, each in PRESETS.items() if is_aeronautical(each.frequency_hz)] == [
        name for name in PRESETS if name.startswith("air")
    ]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("121.2625", (121.2625e6, None, None)),
        ("0.747 GHz", (747e6, None, None)),
        ("ch 14", (None, 14, None)),
        ("Channel116", (None, 116, None)),
        ("air-121", (None, None, "air-121")),
    ],
)
def test_one_field_takes_all_three(text, meant):
    assert as_typed(text) == meant


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"signal": "analog"}, "one of a frequency"),
        ({"frequency": "121MHz", "channel": 14, "signal": "analog"}, "one of a frequency"),
        ({"frequency": "121MHz"}, "analog, digital or tag"),
        ({"frequency": "121.2625", "signal": "analog"}, "with its unit"),
        ({"frequency": 0, "signal": "analog"}, "5 MHz or more"),
        ({"channel": 159, "signal": "analog"}, "2 to 158"),
        ({"channel": 0, "signal": "digital"}, "2 to 158"),
        ({"channel": 14, "signal": "analog", "plan": "pal"}, "standard, hrc or irc"),
        ({"channel": 14, "signal": "tag", "tag_offset": 30}, "the tag's frequency"),
        ({"frequency": "612MHz", "signal": "tag"}, "needs its offset"),
        ({"frequency": "612MHz", "signal": "tag", "tag_offset": "-30dB"}, "under its channel"),
        ({"frequency": "612MHz", "signal": "digital", "tag_offset": "30dB"}, "no place"),
        ({"frequency": "609MHz", "signal": "digital", "rbw": "1MHz"}, "300 kHz or less"),
        ({"preset": "lte-747", "signal": "analog"}, "is digital"),
        ({"preset": "air"}, "air-121"),
    ],
)
def test_nothing_is_guessed(given, says):
    with pytest.raises(InputError, match=says):
        tune(**given)
