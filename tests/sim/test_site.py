"""Expected values: ANSI C63.4's site attenuation, and two-ray sums worked out apart from the simulator."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from fieldsweep_sim import (
    Carrier,
    Hump,
    Pattern,
    Scene,
    SimulatedSite,
    SimulatorError,
    lab_margin,
    lab_readings,
    load_scene,
    random_room,
    true_levels,
)
from fieldsweep_sim.fields import MAST_HEIGHTS_M
from fieldsweep_sim.physics.receiver import ReceiverSettings, ReceiverSweep
from fieldsweep_sim.random_rooms import fcc_class_b

METAL, FREE = SimulatedSite(floor_reflection=1), SimulatedSite()
TILTS_DEG = {"H": 0, "V": 90}


def gain_db(way, distance_m, source_m, frequency_mhz, heights_m=MAST_HEIGHTS_M):
    """By frequency and height."""
    pattern, frequency_hz = Pattern(source_m, TILTS_DEG[way]), np.array(frequency_mhz) * 1e6
    gain = METAL.gain(pattern, distance_m, frequency_hz, tuple(heights_m), (0.0,))
    return 10 * np.log10(gain[:, "HV".index(way), :, 0])


@pytest.mark.parametrize(
    ("distance_m", "way", "table_db"),
    [
        (3, "H", [15.8, 7.8, -2.0, -9.6, -12.8, -17.3, -23.5]),
        (3, "V", [8.2, 4.0, -0.7, -3.6, -10.5, -16.4, -22.4]),
        (10, "H", [29.8, 21.1, 9.7, 0.6, -3.3, -7.9, -13.8]),
        (10, "V", [16.7, 12.3, 6.4, 1.0, -1.5, -6.7, -13.6]),
    ],
)
def test_the_site_attenuation_table(distance_m, way, table_db):
    mhz = np.array([30, 50, 100, 200, 300, 500, 1000])
    best_db = gain_db(way, distance_m, 1.0, mhz).max(axis=1) - 20 * math.log10(distance_m)
    assert 32.0 - 20 * np.log10(mhz) - best_db == pytest.approx(table_db, abs=0.2)


@pytest.mark.parametrize(
    ("mhz", "way", "at_1_m_db", "best_db"),
    [(30, "H", -9.96, -5.63), (300, "V", -8.76, 0.90), (600, "H", -15.56, 4.82)],
)
def test_worked_values_at_one_metre_and_at_the_lab(mhz, way, at_1_m_db, best_db):
    source = Carrier("line", mhz * 1e6, -50, pattern=Pattern(0.8, TILTS_DEG[way]))
    polarization = "horizontal" if way == "H" else "vertical"
    scene = Scene("", [source], site=METAL, switches={"polarization": polarization})
    (lab,) = lab_readings(replace(scene, site=FREE))
    assert scene.true_level(mhz * 1e6) - source.field_dbuv_m == pytest.approx(at_1_m_db, abs=0.05)
    assert (lab.level - source.field_dbuv_m, lab.polarization) == (
        pytest.approx(best_db, abs=0.05),
        polarization,
    )
    assert scene.truth()[0].worst_level == pytest.approx(lab.level)


@pytest.mark.parametrize(
    ("distance_m", "way", "shortfalls_db"),
    [
        (3, "H", {(1,): [4.5, 3.3, 21.9], (1.5,): [1.9, 7.2, 20.2], (1, 1.5, 2): [0.7, 0.3, 3.3]}),
        (3, "V", {(1,): [0, 9.7, 12.2], (1.5,): [2.6, 6.0, 11.6], (1, 1.5, 2): [0, 0.8, 3.4]}),
        (3, "H", {(1, 1.2, 1.5, 2): [0.7, 0.2, 1.6]}),
        (3, "V", {(1, 1.2, 1.5, 2): [0, 0.8, 1.5]}),
        (10, "H", {(1,): [10.8, 10.3, 6.0], (1, 1.2, 1.5, 2): [5.0, 4.7, 1.3]}),
        (10, "V", {(1,): [0, 0, 32.2], (1, 1.2, 1.5, 2): [0, 0, 5.3]}),
    ],
)
def test_the_shortfall_of_a_few_heights(distance_m, way, shortfalls_db):
    mhz = np.arange(30, 1001)
    levels_db = np.array([gain_db(way, distance_m, source_m, mhz) for source_m in (0.8, 0.85, 0.9, 0.95, 1)])
    for heights_m, expected_db in shortfalls_db.items():
        few_db = levels_db[..., [MAST_HEIGHTS_M.index(each) for each in heights_m]].max(axis=2)
        short_db = (levels_db.max(axis=2) - few_db).max(axis=0)
        bands = [
            short_db[(mhz >= low) & (mhz <= high)].max() for low, high in ((30, 100), (100, 300), (300, 1e3))
        ]
        assert bands == pytest.approx(expected_db, abs=0.2)


def around_db(pattern, way):
    """Every 2.25°, far away, at a wavelength of 1/3 m."""
    angles_deg = tuple(np.arange(160) * 2.25)
    return 10 * np.log10(FREE.gain(pattern, 100, np.array([899.4e6]), (0.8,), angles_deg)[0, way, 0] + 1e-12)


@pytest.mark.parametrize(("faces", "worst_db"), [(4, 3.01), (8, 0.69), (16, 0.17)])
def test_the_shortfall_of_a_few_angles_on_a_dipole(faces, worst_db):
    assert -around_db(Pattern(), 0).reshape(faces, -1).max(axis=0).min() == pytest.approx(worst_db, abs=0.05)


@pytest.mark.parametrize(
    ("wavelengths", "medians_db", "rare_db"),
    [
        (0.5, [0.4, 0.1, 0], [2.2, 0.6, 0.2]),
        (1, [1.1, 0.3, 0.1], [4.7, 1.6, 0.4]),
        (3, [2.7, 1.4, 0.5], [7.4, 4.6, 2.3]),
    ],
)
def test_the_shortfall_of_a_few_angles_on_six_points(wavelengths, medians_db, rare_db):
    levels_db = np.array([around_db(Pattern(0.8, 90, 6, wavelengths / 3, seed), 1) for seed in range(500)])
    short_db = [levels_db.max(axis=1) - levels_db[:, :: 160 // faces].max(axis=1) for faces in (4, 8, 16)]
    assert np.median(short_db, axis=1) == pytest.approx(medians_db, abs=0.2)
    assert np.percentile(short_db, 95, axis=1) == pytest.approx(rare_db, abs=0.2, rel=0.15)  # 500 draws


def test_a_room_is_the_sum_of_its_images():
    """A vertical dipole, whose current the floor and ceiling keep and each wall reverses."""
    room = SimulatedSite(0.6, 0.4, length_m=7, width_m=5, height_m=3, behind_m=1.5, beside_m=2)
    xs = [(0, 0, 1), (-3, 1, -0.4), (11, 1, -0.4), (14, 2, 0.16), (-14, 2, 0.16)]
    ys = [(0, 0, 1), (-4, 1, -0.4), (6, 1, -0.4), (10, 2, 0.16), (-10, 2, 0.16)]
    zs = [(0.8, 0, 1), (-0.8, 1, 0.6), (5.2, 1, 0.4), (6.8, 2, 0.24), (-5.2, 2, 0.24)]
    field = 0
    for (x, i, a), (y, j, b), (z, k, c) in ((x, y, z) for x in xs for y in ys for z in zs):
        path_m = math.dist((x, y, z), (3, 0, 1.5))
        ray = a * b * c * (1 - ((z - 1.5) / path_m) ** 2) * 3 / path_m
        field += (i + j + k <= 2) * cmath.rect(ray, math.tau * path_m * 433e6 / 299_792_458)
    gain = room.gain(Pattern(0.8, 90), 3, np.array([433e6]), (1.5,), (0.0,))
    assert gain[0, 1, 0, 0] == pytest.approx(abs(field) ** 2, rel=1e-3)


def test_above_1_ghz_the_lab_has_absorber_on_its_floor():
    source = Carrier("line", 1.5e9, -50, pattern=Pattern(1.0))
    (lab,) = lab_readings(Scene("", [source]), 10, "average")
    assert lab.level == pytest.approx(source.field_dbuv_m - 10.46, abs=0.01)


def test_a_broad_source_is_judged_where_the_limit_steps():
    scene = Scene("", [Hump("hump", 88.9e6, -30, width_hz=20e6, pattern=Pattern(tilt_deg=90))])
    assert lab_margin(scene, fcc_class_b)[1].frequency_hz == pytest.approx(88e6, abs=2e6)
    at_step = lab_readings(scene, frequency_hz=[88e6])[0]
    assert lab_margin(scene, fcc_class_b)[0] <= 40 - at_step.level + 0.01


def test_a_scene_file_gives_the_site_and_the_patterns(tmp_path):
    file = tmp_path / "site.toml"
    text = (
        'version = 1\n[site]\n{}\n[[carrier]]\nname = "a"\nfrequency_hz = 6e8\neirp_dbm = -50\npattern = {}'
    )
    file.write_text(text.format("floor_reflection = 1", "{height_m = 0.8}"), encoding="utf-8")
    assert load_scene(file).true_level(600e6) == pytest.approx(45.23 - 15.56, abs=0.05)
    for site, pattern, word in [
        ("floor_reflection = 2", "{}", "0 to 1"),
        ("wall_reflection = 0.5\nlength_m = 4", "{}", "inside"),
        ("", "{points = 2.5}", "points"),
        ("", '"dipole"', "table"),
    ]:
        file.write_text(text.format(site, pattern), encoding="utf-8")
        with pytest.raises(SimulatorError, match=word):
            load_scene(file)


def test_the_antenna_cannot_go_through_the_ceiling():
    with pytest.raises(SimulatorError, match="ceiling"):
        load_scene("room").switch("height", 4)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_room_has_its_stated_margin_and_one_field_however_it_is_asked(seed):
    room = random_room(seed, stations=True)
    assert room == random_room(seed, stations=True)
    assert lab_margin(room.scene, fcc_class_b)[0] == pytest.approx(room.lab_margin_db, abs=0.01)
    at_hz = [
        each.frequency_hz + getattr(each, "width_hz", 0) / 4 for each in room.scene.sources if each.pattern
    ]
    scene = replace(room.scene, switches={"polarization": "vertical", "height": 1.5, "turntable": 135})
    at_once = true_levels(scene, at_hz, "peak", (1, 1.5), (0, 90, 135))[:, 1, 1, 2]
    assert [scene.true_level(each, "peak") for each in at_hz] == pytest.approx(at_once, abs=0.05)


def test_a_sweep_shows_the_ripple_that_the_site_puts_on_a_hump():
    """Over metal at 1 m, a horizontal source 0.8 m high has a null at 609 MHz."""
    scene = Scene("", [Hump("hump", 580e6, 0, width_hz=100e6, pattern=Pattern())], site=METAL)
    tuning = ReceiverSettings(560e6, 660e6, 101, 1e5, "rms")
    swept, plain = (
        ReceiverSweep(tuning, sources, scene.bench, None).levels_dbm()
        for sources in (scene.radiating(), tuple(scene.sources))
    )
    assert (swept - plain)[40] == pytest.approx(-15.56, abs=0.1)  # at 600 MHz
