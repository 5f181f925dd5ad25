"""The bundled limits on both sides of every edge, against the figures in the rules."""

import math

import numpy as np
import pytest

from fieldsweep import load_setup
from fieldsweep.engine.limits.named_bands import RESTRICTED
from fieldsweep.files.profiles import library
from tests.engine.limits.test_more_limits import LEVELS
from tests.making import write

NONE = math.nan

GENERAL = {
    0.009: (NONE, 128.52, 128.52), 0.09: (108.52,) * 3, 0.11: (106.78,) * 3, 0.15: (104.08,) * 3,
    0.49: (93.80, 73.80, 73.80), 1.705: (62.97, 62.97, 69.54), 30: (69.54, 40, 40), 88: (40, 40, 43.52),
    216: (43.52, 43.52, 46.02), 960: (46.02, 46.02, 53.98), 1000: (53.98,) * 3,
}  # fmt: skip

# limit, distance in m, line (None for the tightest): {edge in MHz: (just below, on it, just above)}
EDGES = [
    ("fcc-15.109-b", 3, None, {
        30: (NONE, 40, 40), 88: (40, 40, 43.52), 216: (43.52, 43.52, 46.02), 960: (46.02, 46.02, 53.98),
        1000: (53.98, 53.98, 53.98)}),
    ("fcc-15.109-b", 10, None, {88: (29.54, 29.54, 33.06), 960: (35.56, 35.56, 43.52)}),
    ("fcc-15.109-b", 3, "Peak limit", {1000: (NONE, NONE, 73.98)}),
    ("fcc-15.109-a", 10, None, {
        30: (NONE, 39.08, 39.08), 88: (39.08, 39.08, 43.52), 216: (43.52, 43.52, 46.44),
        960: (46.44, 46.44, 49.54), 1000: (49.54, 49.54, 49.54)}),
    ("fcc-15.109-a", 3, None, {88: (49.54, 49.54, 53.98), 960: (56.90, 56.90, 60)}),
    ("fcc-15.109-a", 10, "Peak limit", {1000: (NONE, NONE, 69.54)}),
    ("fcc-15.209", 3, None, GENERAL),
    ("fcc-15.209", 300, None, {0.009: (NONE, 48.52, 48.52), 0.49: (13.80, -6.20, -6.20)}),
    ("fcc-15.209", 3, "Peak limit", {
        0.009: (NONE, 148.52, 148.52), 0.09: (128.52, 128.52, NONE), 0.11: (NONE, 126.78, 126.78),
        0.15: (124.08,) * 3, 0.49: (113.80, 113.80, NONE), 1000: (NONE, NONE, 73.98)}),
    ("fcc-15.107-b", 3, "Quasi-peak", {
        0.15: (NONE, 66, 66), 0.3: (60.24,) * 3, 0.5: (56, 56, 56), 5: (56, 56, 60), 30: (60, 60, NONE)}),
    ("fcc-15.107-b", 10, "Average", {
        0.15: (NONE, 56, 56), 0.3: (50.24,) * 3, 0.5: (46, 46, 46), 5: (46, 46, 50), 30: (50, 50, NONE)}),
    ("fcc-76.605-analog", 3, None, {54: (43.52, 43.52, 26.02), 216: (26.02, 26.02, 43.52)}),
    ("fcc-76.605-analog", 30, None, {54: (23.52, 23.52, 6.02), 216: (6.02, 6.02, 23.52)}),
    ("fcc-76.605-digital", 3, None, {54: (42.35, 42.35, 24.81), 216: (24.81, 24.81, 42.35)}),
    ("cispr-32-b", 10, None, {30: (NONE, 30, 30), 230: (30, 30, 37), 1000: (37, 37, 39.54)}),
    ("cispr-32-b", 3, None, {
        30: (NONE, 40, 40), 230: (40, 40, 47), 1000: (47, 47, 50), 3000: (50, 50, 54), 6000: (54, 54, NONE)}),
    ("cispr-32-b", 3, "Peak limit", {1000: (NONE, NONE, 70), 3000: (70, 70, 74), 6000: (74, 74, NONE)}),
    ("cispr-32-a", 10, None, {30: (NONE, 40, 40), 230: (40, 40, 47)}),
    ("cispr-32-a", 3, None, {
        30: (NONE, 50, 50), 230: (50, 50, 57), 1000: (57, 57, 56), 3000: (56, 56, 60), 6000: (60, 60, NONE)}),
    ("cispr-32-a", 3, "Peak limit", {1000: (NONE, NONE, 76), 3000: (76, 76, 80), 6000: (80, 80, NONE)}),
    ("cispr-32-b-current", 3, "Quasi-peak", {0.15: (NONE, 40, 40), 0.3: (34.24,) * 3, 30: (30, 30, NONE)}),
    ("cispr-32-b-current", 3, "Average", {0.15: (NONE, 30, 30), 0.5: (20,) * 3, 30: (20, 20, NONE)}),
    ("cispr-32-a-current", 3, "Quasi-peak", {0.15: (NONE, 53, 53), 0.3: (47.24,) * 3, 30: (43, 43, NONE)}),
    ("cispr-32-a-current", 10, "Average", {0.15: (NONE, 40, 40), 0.5: (30,) * 3, 30: (30, 30, NONE)}),
    ("cispr-11-b", 10, None, {30: (NONE, 30, 30), 230: (30, 30, 37), 1000: (37, 37, NONE)}),
    ("cispr-11-b", 3, None, {230: (40, 40, 47)}),
    ("cispr-11-a", 10, None, {30: (NONE, 40, 40), 230: (40, 40, 47), 1000: (47, 47, NONE)}),
    ("cispr-11-a-over-20kva", 3, None, {30: (NONE, 60, 60), 1000: (60, 60, NONE)}),
    ("cispr-11-a-over-20kva-conducted", 3, "Quasi-peak", {
        0.15: (NONE, 100, 100), 0.5: (100, 86, 86), 5: (86, 86, 90), 10: (83.42,) * 3, 30: (73, 73, NONE)}),
    ("cispr-11-a-over-20kva-conducted", 3, "Average", {
        0.15: (NONE, 90, 90), 0.5: (90, 76, 76), 5: (76, 76, 80), 10: (72.26,) * 3, 30: (60, 60, NONE)}),
    ("fcc-15.109-cb", 3, None, {
        25: (NONE, 32.04, 32.04), 30: (32.04, 32.04, 40), 88: (40, 40, 43.52), 216: (43.52, 43.52, 46.02),
        960: (46.02, 46.02, 53.98), 1000: (53.98,) * 3}),
    ("fcc-18.305-lighting-consumer", 30, None, {
        30: (NONE, 20, 20), 88: (20, 20, 23.52), 216: (23.52, 23.52, 26.02), 1000: (26.02, 26.02, NONE)}),
    ("fcc-18.305-lighting-non-consumer", 3, None, {
        30: (NONE, 49.54, 49.54), 88: (49.54, 49.54, 53.98), 216: (53.98, 53.98, 56.9),
        1000: (56.9, 56.9, NONE)}),
    ("mil-461g-re102-helicopter", 1, None, {0.01: (NONE, 60, 60), 0.15: (41.6,) * 3, 2: (24,) * 3}),
]  # fmt: skip
for _name in ("fcc-15.107-a", "cispr-32-a-conducted", "cispr-11-a-conducted"):
    EDGES += [
        (_name, 3, "Quasi-peak", {0.15: (NONE, 79, 79), 0.5: (79, 73, 73), 30: (73, 73, NONE)}),
        (_name, 3, "Average", {0.15: (NONE, 66, 66), 0.5: (66, 60, 60), 30: (60, 60, NONE)}),
    ]
for _name in ("fcc-15.207", "cispr-32-b-conducted", "cispr-11-b-conducted"):
    EDGES += [(_name, *row) for like, *row in EDGES if like == "fcc-15.107-b"]
for _name, _db in {"ground-mobile": 24, "ground-fixed": 44, "small-aircraft": 34, "helicopter": 24}.items():
    _edges = {30: (_db,) * 3, 100: (_db,) * 3, 1000: (_db + 19.95,) * 3, 18000: (_db + 45, _db + 45, NONE)}
    _start = {} if _name == "helicopter" else {2: (NONE, _db, _db)}
    EDGES += [(f"mil-461g-re102-{_name}", 1, None, _start | _edges)]
for _name, _pcs, _skirt in (("fcc-15.517", 41.9, 43.9), ("fcc-15.519", 31.9, 33.9)):
    EDGES += [
        (_name, 3, "Limit", {
            **{mhz: levels for mhz, levels in GENERAL.items() if mhz < 960},
            960: (46.02, 46.02, 19.9), 1610: (19.9, 19.9, _pcs), 1990: (_pcs, _pcs, _skirt),
            3100: (_skirt, _skirt, 53.9), 10600: (53.9, _skirt, _skirt)}),
        (_name, 3, "GPS bands", {
            1164: (NONE, 9.9, 9.9), 1240: (9.9, 9.9, NONE), 1559: (NONE, 9.9, 9.9), 1610: (9.9, 9.9, NONE)}),
        (_name, 3, "Peak limit", {3100: (NONE, 61.22, 61.22), 10600: (61.22, 61.22, NONE)}),
    ]  # fmt: skip

ISM_MHZ = [(6.765, 6.795), (13.553, 13.567), (26.957, 27.283), (40.66, 40.7), (902, 928), (2400, 2500),
           (5725, 5875), (24e3, 24.25e3), (61e3, 61.5e3), (122e3, 123e3), (244e3, 246e3)]  # fmt: skip
# At 30 m, by 1/d.
for _name, _db in {"ism": 47.96, "non-ism": 43.52, "heater": 54.54, "ultrasonic": 23.52,
                   "induction-below-90khz": 63.52, "induction-from-90khz": 49.54}.items():  # fmt: skip
    _edges = {0.009: (NONE, _db, _db)}
    if _name == "ultrasonic":
        _edges = {0.009: (NONE, 68.52, 68.52), 0.49: (33.8,) * 3, 1.6: (23.52,) * 3}
    for _low, _high in ISM_MHZ:
        _edges |= {_low: (_db, NONE, NONE), _high: (NONE, NONE, _db)}
    EDGES += [(f"fcc-18.305-{_name}", 30, None, _edges)]


@pytest.mark.parametrize(("name", "distance_m", "line", "edges"), EDGES)
def test_both_sides_of_each_edge(name, distance_m, line, edges):
    limit = load_setup(limit=name).limit
    judged = next(each for each in limit.lines if each.name == line) if line else limit
    for mhz, expected in edges.items():
        around_hz = mhz * 1e6 + np.array([-1.0, 0.0, 1.0])
        np.testing.assert_allclose(
            judged.level_at(around_hz, distance_m), expected, atol=0.01, err_msg=f"{mhz} MHz"
        )


@pytest.mark.parametrize("name", sorted({name for name, *_ in EDGES}))
def test_no_edge_is_left_out(name):
    tested_hz = {round(mhz * 1e6) for limit, *_, edges in EDGES if limit == name for mhz in edges}
    edges_hz = {edge for band in load_setup(limit=name).limit.bands for edge in (band.start_hz, band.stop_hz)}
    assert edges_hz - {0, math.inf} <= tested_hz


@pytest.mark.parametrize(
    ("mhz", "detector", "rbw_hz"),
    [(0.05, "average", 200), (0.1, "quasi-peak", 200), (0.3, "average", 9e3), (13, "quasi-peak", 9e3),
     (1000, "quasi-peak", 120e3), (1000.001, "average", 1e6)],
)  # fmt: skip
def test_detector_and_bandwidth_change_with_frequency(mhz, detector, rbw_hz):
    bands = load_setup(limit="fcc-15.209").limit.lines[0].bands
    (band,) = [band for band in bands if band.covers(np.array([mhz * 1e6]))[0]]
    assert (band.detector, band.rbw_hz) == (detector, rbw_hz)


def test_an_edge_survives_the_rounding_of_an_axis():
    limit = load_setup(limit="fcc-15.109-b").limit
    assert limit.level_at(np.array([np.nextafter(88e6, np.inf)]), 3)[0] == pytest.approx(40)


@pytest.mark.parametrize(
    ("slope", "midway"), [("linear", 50), ("log", 40 + 20 * math.log10(5.5)), ("amplitude", 54.81)]
)
def test_slopes_and_gaps(tmp_path, slope, midway):
    path = write(
        tmp_path / "own.toml",
        f"""version = 1\nkind = "limit"\n[[line]]\nbands = [
        {{ from = "10 MHz", below = "100 MHz", level = "100 uV/m", end_level = "1 mV/m", slope = "{slope}" }},
        {{ from = "200 MHz", level = "30 dBuV/m" }}]""",
    )
    levels = load_setup(limit=path).limit.level_at(np.array([55e6, 100e6, 150e6, 200e6]), 10)
    np.testing.assert_allclose(levels, [midway, NONE, NONE, 30], atol=0.01)


def test_the_distance_law_is_put_in_words():
    general = load_setup(limit="fcc-15.209").limit
    assert general.distance_law(10, 30e6, 1e9) == "scaled from 3 m by 20 dB per decade"
    assert general.distance_law(3, 2e6, 100e6) == (
        "2 MHz up: scaled from 30 m by 40 dB per decade; 30 MHz up: as the rule states it"
    )
    assert load_setup(limit="fcc-15.107-b").limit.distance_law(3, 1e6, 30e6) == ""


@pytest.mark.parametrize(
    ("name", "start_mhz", "top_by_clock_mhz"),
    [
        ("fcc-15.109-b", 30, {1: 1000, 107: 1000, 108: 2000, 499: 2000, 500: 5000, 1200: 6000, 9000: 40e3}),
        ("fcc-15.209", 0.009, {0.125: 30, 13.56: 1000, 433: 4330, 5800: 40e3, 24e3: 100e3, 60e3: 200e3}),
        ("cispr-32-b", 30, {1: 1000, 108: 1000, 109: 2000, 500: 2000, 501: 5000, 1100: 5500, 2400: 6000}),
        ("fcc-15.231-b@315MHz", 0.009, {10: 3150, 600: 5000}),
        ("fcc-18.305-ism", 0.009, {0.1: 30, 13.56: 400, 40.68: 1000, 2450: 24500}),
        ("fcc-15.107-b", 0.15, {1: 30, 2400: 30}),
    ],
)
def test_the_highest_clock_sets_the_top_of_the_scan(name, start_mhz, top_by_clock_mhz):
    limit = load_setup(limit=name).limit
    for clock_mhz, top_mhz in top_by_clock_mhz.items():
        assert limit.span_for_clock(clock_mhz * 1e6) == pytest.approx((start_mhz * 1e6, top_mhz * 1e6))


def test_the_order_of_the_frequencies_does_not_matter():
    levels = load_setup(limit="fcc-15.109-b").limit.level_at(np.array([500e6, 10e6, NONE, 50e6, 100e6]), 3)
    np.testing.assert_allclose(levels, [46.02, NONE, NONE, 40, 43.52], atol=0.01)


def test_no_bundled_limit_is_left_out_or_uncited():
    untested = set()
    for entry in library.entries("limit"):
        profile = entry.read()
        limit = profile.build(entry.name, profile.example_fundamental)
        assert all((limit.title, limit.clause, limit.edition, limit.evidence)), entry.name
        if not profile.transmitter:  # see test_transmitter.py and test_more_limits.py
            untested.add(entry.name)
    assert untested - {name for name, *_ in (*EDGES, *LEVELS)} == {"fcc-15.205"}


def test_the_citation_says_how_far_to_trust_it():
    assert load_setup(limit="fcc-15.107-a").limit.citation == (
        "47 CFR 15.107(b) (2017). Checked against the rule's text."
    )
    assert load_setup(limit="cispr-32-a").limit.citation.endswith("a secondary source only.")


def test_the_restricted_bands_have_the_general_limit_and_nothing_lies_between():
    restricted, general = (load_setup(limit=name).limit for name in ("fcc-15.205", "fcc-15.209"))
    edges_hz = np.array([edge for band in RESTRICTED for edge in (band.start_hz, min(band.stop_hz, 1e12))])
    inward_hz = np.tile([1, -1], len(RESTRICTED))
    for line, whole in zip(restricted.lines, general.lines, strict=True):
        for at_hz in (edges_hz, edges_hz + inward_hz):
            np.testing.assert_allclose(line.level_at(at_hz, 3), whole.level_at(at_hz, 3))
    assert np.isnan(restricted.level_at((edges_hz - inward_hz)[:-1], 3)).all()
    levels = restricted.level_at(np.array([0.1e6, 121.5e6, 406e6, 433.92e6, 960e6, 2390e6]), 3)
    np.testing.assert_allclose(levels, [107.6, 43.52, 46.02, NONE, 46.02, 53.98], atol=0.01)


@pytest.mark.parametrize(
    ("name", "uv_m"),
    [("ism@100W", 25), ("ism@500W", 25), ("ism@1125 W", 37.5), ("non-ism@2kW", 30), ("ism@50kW", 53.33)],
)
def test_rf_power_raises_the_ism_limit_up_to_its_cap(name, uv_m):
    level_db = load_setup(limit=f"fcc-18.305-{name}").limit.level_at(np.array([4.9e9]), 300)[0]
    assert 10 ** (level_db / 20) == pytest.approx(uv_m)


@pytest.mark.parametrize(
    ("name", "mhz", "allowed"),
    [("fcc-15.109-b", 500, False), ("fcc-15.109-b", 2000, True), ("fcc-15.209", 0.125, True),
     ("fcc-15.231-b@315MHz", 315, True), ("fcc-15.231-b@315MHz", 630, True),
     ("fcc-15.231-b@315MHz", 610, False), ("fcc-15.249@915MHz", 915, False), ("fcc-15.517", 0.125, False),
     ("fcc-15.517", 6500, False), ("cispr-32-b", 2000, False), ("fcc-15.207", 1, False)],
)  # fmt: skip
def test_only_fcc_average_fields_allow_the_duty_cycle_factor(name, mhz, allowed):
    bands = load_setup(limit=name).limit.bands_in(mhz * 1e6 - 1, mhz * 1e6 + 1)
    assert [band.detector for band in bands if band.allows_duty_cycle] == ["average"] * allowed
