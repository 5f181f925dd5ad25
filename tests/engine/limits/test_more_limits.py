"""Radios, ports, vehicles and Germany's cable networks. The figures are worked from the rules by hand."""

import math

import numpy as np
import pytest

from fieldsweep.engine.limits.dbc import resting_on
from fieldsweep.engine.limits.transmitter_rule import CarrierReference
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import load_limit
from fieldsweep.files.profiles.document import parse_profile

# name, distance in m, and {MHz: the level of each line that applies there}
LEVELS = [
    (
        "fcc-15.247@2440MHz",
        3,
        {2399: (53.98, 73.98), 2400: (), 2483.4: (), 2483.5: (53.98, 73.98), 100: (43.52,)},
    ),
    ("fcc-15.407@5180MHz", 3, {5200: (), 5300: (), 5150: (53.98, 73.98), 10360: (68.23,), 500: (46.02,)}),
    ("fcc-15.407@5500MHz", 3, {5465: (68.23,), 5600: (), 5730: (68.23,), 11000: (53.98, 73.98, 68.23)}),
    ("fcc-15.407@5785MHz", 3, {5675: (86.73,), 5852.5: (116.53,), 5725: (122.23,), 5800: (), 5930: (68.23,)}),
    ("fcc-15.407@6135MHz", 10, {5900: (57.77,), 7000: ()}),
    ("fcc-15.225", 10, {13.56: (103.08,), 13.40: (59.59,)}),
    (
        "fcc-15.225",
        30,
        {13.56: (84.0,), 13.553: (84.0, 50.47), 13.6: (50.47,), 13.41: (40.51,), 13.11: (29.54,)},
    ),
    ("fcc-15.225", 3, {13.56: (124.0,), 13.5: (90.47,), 14: (80.51,), 14.01: (69.54,), 27.12: (69.54,)}),
    ("fcc-15.227", 3, {27.145: (80, 100), 27.3: (69.54,)}),
    ("fcc-15.235", 3, {49.86: (80, 100), 49.905: (40,)}),
    ("fcc-15.109-g-b", 10, {100: (30,), 230: (30,), 500: (37,), 2000: (43.52, 63.52)}),
    ("fcc-15.109-g-a", 10, {100: (40,), 500: (47,), 2000: (49.54, 69.54)}),
    ("fcc-18.307-induction", 3, {0.02: (110,), 0.05: (90,), 0.1: (83.69,), 0.15: (66, 56), 13.56: ()}),
    ("fcc-18.307-consumer", 3, {0.1: (), 0.3: (60.24, 50.24), 5: (56, 46), 27.12: ()}),
    ("fcc-18.307-lighting-consumer", 3, {1: (47.96,), 2.51: (47.96,), 2.65: (69.54,), 13.56: ()}),
    ("fcc-18.307-lighting-non-consumer", 3, {1.6: (60,), 2: (69.54,), 6.78: ()}),
    # −54, −36 and −57 dBm ERP, and −30 and −47 dBm EIRP
    ("en-300-328", 3, {627: (43.38,), 694: (43.38,), 759: (61.38,), 80: (61.38,), 4880: (65.23,), 13000: ()}),
    ("en-300-328", 3, {2398: (65.23,), 2399: (), 2440: (), 2485: (), 2485.5: (65.23,)}),
    ("en-300-328-standby", 3, {627: (40.38,), 759: (40.38,), 2440: (48.23,)}),
    ("en-300-220", 3, {759: (43.38,), 800: (61.38,), 868.3: (61.38,), 1736: (65.23,)}),
    ("en-300-220@868.3MHz", 10, {868.3: (), 868.7: (), 868.9: (50.92,)}),
    ("en-300-220@169.4MHz", 3, {169.4: (), 174: (43.38,)}),  # a restricted band in the United States
    ("en-300-220-standby", 3, {868.3: (40.38,), 1736: (48.23,)}),
    ("cispr-32-b-network", 3, {0.3: (78.24, 68.24), 10: (74, 64)}),
    ("cispr-32-a-network", 3, {0.3: (91.24, 78.24), 10: (87, 74)}),
    ("cispr-15-conducted", 3, {0.02: (110,), 0.1: (83.69,), 13.56: (60, 50)}),
    ("cispr-25-class-5-conducted", 3, {0.2: (70, 57, 50), 1: (54, 41, 34), 6: (53, 40, 33), 10: ()}),
    ("cispr-25-class-5-conducted", 3, {27: (44, 31, 24), 50: (34, 31, 24), 60: (34, 24), 70: (34, 25, 18)}),
    ("cispr-25-class-4-conducted", 3, {0.2: (80, 67, 60), 1: (62, 49, 42)}),
    ("cispr-25-class-3-conducted", 3, {90: (50, 37, 30)}),
    ("cispr-25-class-2-conducted", 3, {6: (71, 58, 51)}),
    ("cispr-25-class-1-conducted", 3, {0.2: (110, 97, 90), 35: (68, 55, 48)}),
    ("mil-461g-ce102", 3, {0.01: (94,), 0.1: (73.99,), 0.3: (64.44,), 10: (60,), 11: ()}),
    ("mil-461g-ce102-115v", 3, {1: (66,)}),
    ("mil-461g-ce102-220v", 3, {1: (69,)}),
    ("mil-461g-ce102-270v", 3, {1: (70,)}),
    ("mil-461g-ce102-440v", 3, {0.01: (106,)}),
    ("schutsev", 3, {0.1: (60,), 10: (31.2,), 130: (27,), 1000: (27,), 1001: (40,)}),
    ("schutsev-digital", 3, {108: (27,), 130: (18,), 144: (18,), 230: (27,), 400: (18,), 401: (27,)}),
    ("schutsev-safety", 3, {3: (35.8,), 100: (), 130: (27,), 137.5: (), 444: (27,)}),
    ("schutsev-digital-safety", 1, {130: (27.54,), 235: (), 170: (36.54,)}),
]
# name, the carrier at 3 m, and the same
WITH_CARRIER = [
    ("fcc-15.247@2440MHz", 105, {2399: (85,), 2440: (), 2483.5: (53.98, 73.98), 4880: (53.98, 73.98)}),
    ("fcc-15.247-averaged@2440MHz", 105, {2399: (75,)}),
    ("fcc-15.247-hopping@915MHz", 105, {1830: (85,), 2745: (53.98, 73.98), 0.02: (121.58, 141.58), 1: (85,)}),
    ("fcc-15.247@2440MHz", 65, {2399: (53.98, 73.98), 500: (46.02,), 100: (45,)}),  # never under 15.209
    ("fcc-15.235", 78, {49.905: (52,), 49.815: (52,), 49.92: (40,)}),
    ("fcc-15.249@915MHz", 93, {50: (43,), 100: (43.52,), 74: (40,), 915: (93.98,)}),
    ("fcc-15.249@2440MHz", 114, {50: (43.98,), 7000: (53.98, 73.98)}),  # it counts up to its own limit
    ("fcc-15.249@24.1GHz", 107, {25000: (57,), 23800: (53.98, 73.98)}),
]


def check(limit, distance_m, expected):
    for mhz, levels in expected.items():
        found = [line.level_at(np.array([mhz * 1e6]), distance_m)[0] for line in limit.lines]
        assert [each for each in found if not np.isnan(each)] == pytest.approx(levels, abs=0.011), mhz


@pytest.mark.parametrize(("name", "distance_m", "expected"), LEVELS)
def test_levels(name, distance_m, expected):
    check(load_limit(name), distance_m, expected)


@pytest.mark.parametrize(("name", "carrier_db", "expected"), WITH_CARRIER)
def test_lines_that_rest_on_a_carrier(name, carrier_db, expected):
    check(resting_on(load_limit(name), CarrierReference(carrier_db), 3), 3, expected)


def test_a_transmitters_own_figures():
    def bounds(name):
        return {each.figure: (each.least, each.most) for each in load_limit(name).transmitter.requirements}

    digital = {"6 db bandwidth": (500e3, None), "conducted power": (None, 30), "density": (None, 8)}
    assert bounds("fcc-15.247@2440MHz") == bounds("fcc-15.247-averaged@915MHz") == digital
    assert bounds("fcc-15.247-hopping@2440MHz")["conducted power"][1] == pytest.approx(10 * math.log10(125))
    assert bounds("fcc-15.231-b@433.92MHz")["20 db bandwidth"][1] == pytest.approx(1084.8e3)
    assert bounds("fcc-15.231-e@915MHz")["20 db bandwidth"][1] == pytest.approx(4575e3)


def test_the_span_reaches_the_tenth_harmonic():
    assert load_limit("fcc-15.247@2440MHz").required_span_hz == (9e3, 24.4e9)
    assert load_limit("fcc-15.407@5180MHz").required_span_hz == (9e3, 40e9)


@pytest.mark.parametrize(
    "name", ["fcc-15.247", "fcc-15.247@2500MHz", "fcc-15.407@5400MHz", "en-300-328@868MHz"]
)
def test_a_fundamental_that_is_missing_or_outside_the_rule_is_refused(name):
    with pytest.raises(InputError, match="fundamental"):
        load_limit(name)


def test_a_users_limit_takes_radiated_power_and_its_own_bands():
    text = """
        version = 1
        kind = "limit"
        except_in = [["100 MHz", "110 MHz"]]
        line = [{ distance = "10 m", bands = [{ from = "30 MHz", to = "1 GHz", level = "4 nW erp" }] }]
    """
    check(parse_profile(text, "mine").build("mine"), 3, {50: (43.40,), 105: ()})
