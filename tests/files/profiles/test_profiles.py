import numpy as np
import pytest

from fieldsweep import InputError, load_setup
from fieldsweep.files.profiles import library
from tests.making import antenna_file, codes, write

ANTENNA = 'version = 1\nkind = "antenna"\n'
TABLE = '[[table]]\nunit = "dB/m"\nfrequency_unit = "MHz"\n'
LIMIT = 'version = 1\nkind = "limit"\n[[line]]\n'


def factor_at_100_mhz(antenna):
    return load_setup(antenna=antenna).chain.antenna.factor_db_m(np.array([100e6]))[0]


@pytest.mark.parametrize("role", library.FOLDERS)
def test_every_bundled_profile_is_commented_titled_and_in_its_folder(role):
    assert library.entries(role)
    for entry in library.entries(role):
        profile = entry.read()
        assert (library.role_of(profile), bool(profile.title)) == (role, True)
        assert entry.path.read_text(encoding="utf-8").startswith("# ")


@pytest.mark.parametrize("kind", ["biconical", "log-periodic", "bilog", "horn"])
def test_typical_antennas_are_marked_and_plausible(kind):
    antenna = load_setup(antenna=f"typical-{kind}").chain.antenna
    gain_dbi = antenna.gain_dbi(np.linspace(*antenna.table.span_hz, 200))
    assert antenna.typical
    assert -21 < gain_dbi.min() < gain_dbi.max() < 16


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("kind = antenna", "not valid TOML.*line 1"),
        ('kind = "antenna"', "no format version"),
        ('version = 2\nkind = "antenna"', "newer than this Fieldsweep"),
        ("version = 1", "Set `kind`"),
        (ANTENNA, "exactly one of"),
        (ANTENNA + 'constant = "15 dB"', "not a unit of antenna factor"),
        (ANTENNA + "constant = 15", "has no unit"),
        (ANTENNA + 'constant = "15 dB/m"\nimpedence = "75 ohm"', "impedence.*Is it `impedance`"),
        (ANTENNA + TABLE, "points is missing"),
        (ANTENNA + TABLE + "points = [[30, 1]]", "two frequencies"),
        (ANTENNA + TABLE + 'points = [[30, 1], [40, "x"]]', "points no. 2 no. 2"),
        (ANTENNA + TABLE + "points = [[30, 1], [40, nan]]", "points no. 2"),
        (ANTENNA + TABLE + "points = [[30, 1], [30, 2], [40, 2]]", "30 MHz has two values"),
        ('version = 1\nkind = "cable"\nconstant = "2 dB"', "cannot be used as the antenna"),
    ],
)
def test_a_broken_antenna_is_explained(tmp_path, text, says):
    with pytest.raises(InputError, match=says) as caught:
        load_setup(antenna=write(tmp_path / "mine.toml", text))
    assert "mine.toml" in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("bands", "says"),
    [
        ('{ from = "2 MHz", to = "1 MHz", level = "1 uV/m" }', "does not start below"),
        ('{ from = 30, level = "1 uV/m" }', "has no unit"),
        ('{ level = "1 uV/m", end_level = "2 uV/m" }', "needs an end"),
        ('{ to = "1 MHz", level = "1 uV/m" }, { from = "1 MHz", level = "1 uV" }', "some are voltages"),
        ('{ level = "0 uV/m" }', "above zero"),
        ('{ level = "1 uV/m", detector = "qp" }', "quasi-peak"),
        ("", "bands"),
    ],
)
def test_a_broken_limit_is_explained(tmp_path, bands, says):
    with pytest.raises(InputError, match=says):
        load_setup(limit=write(tmp_path / "mine.toml", f"{LIMIT}bands = [{bands}]"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_profile_as_an_editor_saves_it(tmp_path, encoding):
    text = '# 5 µs\nversion = 1\nkind = "Antenna"\n[table]\n'
    text += 'unit = "DB/M"\nfrequency_unit = "mhz"\npoints = [[200, 20], [0, 0]]\n'
    (tmp_path / "a.TOML").write_bytes(text.replace("\n", "\r\n").replace("= ", "=\xa0").encode(encoding))
    assert factor_at_100_mhz(tmp_path / "a.TOML") == pytest.approx(10)


@pytest.mark.parametrize(
    ("chain", "says"),
    [
        ({"antenna": "dipol"}, "Did you mean 'dipole'"),
        ({"limit": "fcc-15.109"}, "No limit is named"),
        ({"antenna": "15dB"}, "not a unit of antenna factor"),
        ({"antenna": "15"}, "has no unit"),
        ({"cables": "2dBm"}, "not a unit of gain or loss"),
        ({"cables": "3m_cable.csv"}, "no cable file"),
        ({"antenna": "x" * 5000}, "No antenna is named"),
        ({"antenna": "dipole@vertical"}, "no variants"),
        ({"distance": "0m"}, "above zero"),
        ({"saved": "bench"}, "No setup is named"),
    ],
)
def test_what_cannot_be_found(chain, says):
    with pytest.raises(InputError, match=says):
        load_setup(**chain)


def test_among_several_tables_the_user_chooses(tmp_path):
    tables = [
        f'{TABLE}polarization = "{way}"\npoints = [[30, {af}], [300, {af}]]\n'
        for way, af in (("horizontal", 5), ("vertical", 7))
    ]
    path = write(tmp_path / "two.toml", ANTENNA + "".join(tables))
    assert factor_at_100_mhz(f"{path}@Vertical") == 7
    with pytest.raises(InputError, match=r"two.toml@horizontal or two.toml@vertical"):
        load_setup(antenna=path)


def test_a_users_profile_wins_and_says_so(home):
    antenna_file(home / "profiles" / "antennas" / "dipole.toml", [(30, 3), (300, 3)])
    assert factor_at_100_mhz("DIPOLE") == 3
    assert codes(load_setup(antenna="dipole").chain.antenna.notices) == ["replaced-profile"]


def test_a_setup_finds_its_files_beside_it_and_gives_way_to_options(tmp_path):
    antenna_file(tmp_path / "bench" / "a.toml", [(30, 3), (300, 3)])
    saved = write(
        tmp_path / "bench" / "s.toml", 'version = 1\nkind = "setup"\nantenna = "a.toml"\npreamp = "20dB"'
    )
    setup = load_setup(saved, preamp="none", distance=10)
    assert (setup.chain.antenna.name, setup.chain.parts, setup.distance_m) == ("a.toml", (), 10)


@pytest.mark.parametrize(
    ("points", "gain_db"), [([[1, -2], [3, -4]], [-2, -4]), ([[1, 0.1], [3, -4]], [0, -4])]
)
def test_a_passive_part_never_gains(tmp_path, points, gain_db):
    path = write(
        tmp_path / "c.toml",
        f'version = 1\nkind = "cable"\n[table]\nfrequency_unit = "MHz"\npoints = {points}',
    )
    assert load_setup(cables=path).chain.path_gain_db(np.array([1e6, 3e6])).tolist() == gain_db
