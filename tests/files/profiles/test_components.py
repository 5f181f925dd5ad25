import numpy as np
import pytest

from fieldsweep import InputError, load_setup
from fieldsweep.files.profiles import library
from tests.making import codes, write

ANTENNA = 'version = 1\nkind = "antenna"\n'


def at(mhz):
    return np.array([mhz * 1e6])


def table(value, unit="dB/m", more=""):
    points = [[1, value], [300, value]]
    return f'[[table]]\nunit = "{unit}"\nfrequency_unit = "MHz"\npoints = {points}\n{more}\n'


def antenna_of(tmp_path, text, variant=""):
    return load_setup(antenna=f"{write(tmp_path / 'a.toml', ANTENNA + text)}{variant}").chain.antenna


@pytest.mark.parametrize(
    "text",
    [
        table(-30, "dB(S/m)"),
        table(-30 + 1.98, "dBpT/µV"),
        table(-30 - 118.02, "dB T/V"),
        "magnetic = true\n" + table(-30 + 51.52),
        'constant = "-30 dB(S/m)"',
    ],
)
def test_a_loop_has_the_same_factor_however_it_is_stated(tmp_path, text):
    loop = antenna_of(tmp_path, text)
    assert loop.magnetic
    assert loop.factor_db_m(at(10))[0] == pytest.approx(21.52, abs=0.01)


def test_the_typical_loop_obeys_faraday():
    loop = load_setup(antenna="typical-loop").chain.antenna
    volts_per_a_m = 2 * np.pi * 1e5 * 4e-7 * np.pi * np.pi * 0.3**2
    assert loop.factor_db_m(at(0.1))[0] == pytest.approx(51.52 - 20 * np.log10(volts_per_a_m), abs=0.1)
    assert (loop.magnetic, loop.typical, loop.table.span_hz) == (True, True, pytest.approx((9e3, 30e6)))


def test_each_polarization_has_its_table_at_the_chosen_distance(tmp_path):
    places = [("horizontal", 3), ("vertical", 3), ("horizontal", 10), ("vertical", 10), ("vertical", 1)]
    text = "".join(
        table(value, more=f'polarization = "{way}"\ndistance = "{metres} m"')
        for value, (way, metres) in enumerate(places)
    )
    antenna = antenna_of(tmp_path, text, "@horizontal,10m")
    assert antenna.polarized("vertical").factor_db_m(at(100))[0] == 3
    assert antenna.polarized("vertical").polarized("horizontal") is antenna.polarized(None) is antenna
    alone = antenna_of(tmp_path, text, "@1m").polarized("horizontal")
    assert (alone.factor_db_m(at(100))[0], codes(alone.notices)) == (
        4,
        ["other-distance", "other-polarization"],
    )
    with pytest.raises(InputError, match="several tables"):
        antenna_of(tmp_path, text, "@3m")


def test_particulars_and_vswr(tmp_path):
    text = 'model = "3142"\ncalibrated = 2026-01-02\nconstant = "6 dBi"\n[vswr]\nfrequency_unit = "MHz"\n'
    antenna = antenna_of(tmp_path, text + "points = [[100, 3], [200, 2]]")
    assert (antenna.model, str(antenna.calibrated), antenna.vswr.at(at(150))[0]) == (
        "3142",
        "2026-01-02",
        2.5,
    )
    with pytest.raises(InputError, match="not a VSWR"):
        antenna_of(tmp_path, text + "points = [[100, -12], [200, -9]]")


@pytest.mark.parametrize(
    ("cable", "mhz", "published_db"),
    [
        ("rg-58@100m", 150, 20.0),
        ("RG-58@100 m", 850, 58.2),
        ("rg-213@100m", 450, 16.3),
        ("rg-6@100ft", 750, 5.65),
        ("rg-59@100m", 400, 22.6),
        ("rg-316@100m", 100, 26.0),
        ("lmr-400@100ft", 450, 2.7),
    ],
)
def test_coax_by_length_agrees_with_published_tables(cable, mhz, published_db):
    (part,) = load_setup(cables=cable).chain.parts
    assert -part.gain_db(at(mhz))[0] == pytest.approx(published_db, rel=0.06)
    assert codes(part.notices) == ["typical-part"]
    assert np.isnan(part.gain_db(at(7000))[0])


@pytest.mark.parametrize(
    ("chain", "says"),
    [
        ({"cables": "rg-58"}, "rg-58@5m"),
        ({"cables": "rg-58@5"}, "with a unit"),
        ({"cables": "rg-58@0m"}, "above zero"),
        ({"cables": "min-loss-pad@5m"}, "no variants"),
        ({"clocks": ["0"]}, "not a valid clock"),
        ({"duty_cycle": "120%"}, "more than 100 %"),
    ],
)
def test_what_makes_no_sense(chain, says):
    with pytest.raises(InputError, match=says):
        load_setup(**chain)


def test_gaps_name_the_tables_that_fall_short():
    chain = load_setup(antenna="typical-horn", cables="rg-213@1m").chain
    assert chain.gaps_hz(1e9, 3e9) == []
    assert chain.gaps_hz(30e6, 20e9) == [
        (30e6, 1e9, ("typical-horn",)),
        (3e9, 18e9, ("rg-213@1m",)),
        (18e9, 20e9, ("typical-horn", "rg-213@1m")),
    ]


@pytest.mark.parametrize(
    ("title", "encoding"), [("Антенна", "cp1251"), ("アンテナ", "cp932"), ("Łącze", "cp1250")]
)
def test_a_profile_in_a_windows_code_page_is_warned_of(home, title, encoding):
    path = write(library.user_folder("antenna") / "mine.toml", "")
    text = f'{ANTENNA}title = "{title}"\nconstant = "3 dB/m"\n'
    path.write_bytes(text.encode(encoding))
    assert codes(load_setup(antenna="mine").chain.antenna.notices) == ["not-utf-8"]
    assert "may be garbled" in library.find("antenna", "mine").title()
    for sound in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.replace("title", "#").encode(encoding),
    ):
        path.write_bytes(sound)
        assert load_setup(antenna="mine").chain.antenna.notices == ()


def test_a_setup_whose_names_are_garbled_is_refused(tmp_path):
    path = tmp_path / "s.toml"
    path.write_bytes('version = 1\nkind = "setup"\nantenna = "Антенна"'.encode("cp1251"))
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_setup(path)
