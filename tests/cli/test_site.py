import shutil
from pathlib import Path

import pytest

from fieldsweep import InputError, convert, learn_site, load_setup, save_site, write_csv
from fieldsweep.engine.outlook.budget import budget_for
from fieldsweep.files.library.snapshot import read_snapshot, snapshot
from tests.making import antenna_file, codes, floor_with, judged, write

FIXTURE = Path(__file__).parents[1] / "files" / "fixtures" / "site-version-1.toml"
CHAIN = "--antenna 0dB/m --limit fcc-15.109-b"
LAB = "Frequency (MHz),QuasiPeak (dBuV/m),Limit (dBuV/m)\n50.00,43.0,40\n171.35,30.0,43.5\n"


@pytest.fixture
def files(tmp_path):
    for name, level in (("before", 41.0), ("after", 35.5)):
        write_csv(
            judged(floor_with({50: level, 171.35: 31}, stop=230, points=4001)), tmp_path / f"{name}.csv"
        )
    write(tmp_path / "lab.csv", LAB)


def test_the_budget_is_shown_changed_and_saved(fieldsweep):
    assert fieldsweep("site budget --json").json["expanded_db"] == pytest.approx(9.69, abs=0.05)
    assert (
        "this site" in fieldsweep("site budget --set Site=4dB --set antenna-position=1.5 --save cellar").out
    )
    assert fieldsweep("site budget --site cellar --json").json["expanded_db"] == pytest.approx(6.16, abs=0.05)
    again = fieldsweep("site budget --site cellar --set site=default --heights 1m,1.2m,1.5m,2m --json")
    assert again.json["expanded_db"] == pytest.approx(7.16, abs=0.05)
    assert "cellar" in fieldsweep("profiles list").out
    assert 'site = "4 dB"' in fieldsweep("profiles show cellar").out
    for words, says in {
        "--set sight=4dB": "no term 'sight'",
        "--set site=-4dB": "not an uncertainty",
        "--set site": "sets no term",
        "--save cellar": "exists",
        "--save Room": "kind of site",
        "--site celar": "Did you mean 'cellar'",
        "--site dipole": "No site is named",
    }.items():
        fieldsweep(f"site budget {words}").refused(2, says)


def test_parts_state_their_own_uncertainty(tmp_path):
    antenna = antenna_file(tmp_path / "a.toml", [(30, 10), (1000, 20)], more='uncertainty = "±1.2 dB"')
    cable = write(
        tmp_path / "c.toml", 'version = 1\nkind = "cable"\nconstant = "1 dB"\nuncertainty = "0.3 dB"'
    )
    setup = load_setup(read_snapshot(snapshot(load_setup(antenna=antenna, cables=cable))))
    terms = {term.name: term.expanded_db for term in budget_for(setup)}
    assert (terms["antenna"], terms["path"]) == pytest.approx((1.2, 0.3))


def test_a_site_of_version_1_opens_whole_and_travels_in_a_setup(fieldsweep, home):
    assert fieldsweep("profiles import --name cellar", FIXTURE).status == 0
    assert fieldsweep(f"profiles save-setup mine {CHAIN} --site cellar --cable-length 2m").status == 0
    assert fieldsweep("profiles rename cellar basement").status == 0
    assert fieldsweep("profiles export mine mine.toml").status == 0
    fieldsweep("profiles export basement site.csv").refused(2, "End the name in .toml.")
    shutil.rmtree(home)
    setup = load_setup("mine.toml")
    site, correction = setup.site, setup.site.correction
    assert (site.name, site.title, setup.cable_length_m) == ("basement", "The cellar", 2)
    assert site.half_widths_db == {"analyzer": 0.7, "antenna position": 1}
    assert (correction.lab_distance_m, correction.uncertainty_db()) == (10, pytest.approx(5.92, abs=0.01))
    assert [*vars(correction.made_with).values()] == [
        *(3, ("bilog",), (1, 2), (0, 180), ("horizontal", "vertical"), ("peak",), (120e3,), True)
    ]
    assert correction.curves[0].measured_db.tolist() == [-8.5, -6.25]
    assert [*vars(correction.unseen[0]).values()] == [500e6, 33, "horizontal", "quasi-peak"]


def test_a_plain_setup_names_no_site():
    assert "site" not in snapshot(load_setup())
    assert load_setup(read_snapshot(snapshot(load_setup(site="Chamber")))).site.kind == "chamber"


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("analyzer =", "analyser =", "no term 'analyser'"),
        ("[250.0,", "[125.0,", "listed twice"),
        ('lab_distance = "10 m"', "", "lab_distance"),
        ('type = "room"', 'type = "cave"', "type"),
        ("[125.0, -8.5, 0.3],", "".join(f"[{n + 300}, 1, 1]," for n in range(20_000)), "1 to 20000"),
    ],
    ids=range(5),
)
def test_a_wrong_site_is_refused(old, new, says, tmp_path):
    with pytest.raises(InputError, match=says):
        load_setup(site=write(tmp_path / "site.toml", FIXTURE.read_text("utf-8").replace(old, new)))


def test_learning_from_the_lab_reaches_every_output(fieldsweep, files, home):
    learned = fieldsweep(f"site learn lab.csv before.csv {CHAIN} --save lab --plot site.png")
    assert (learned.status, "--site lab" in learned.out, Path("site.png").exists()) == (0, True, True)
    sentence = "The lab should now see 37.5 dBµV/m at 50 MHz"
    assert (
        sentence in fieldsweep(f"convert after.csv {CHAIN} --site lab --record after.fsw --report a.pdf").out
    )
    assert sentence in " ".join(fieldsweep(f"compare before.csv after.csv {CHAIN} --site lab").out.split())
    compared = fieldsweep(f"compare before.csv after.csv {CHAIN} --site lab --json").json
    assert [each["level"] for each in compared["emissions"][0]["lab"]] == pytest.approx([43, 37.5], abs=0.01)
    shutil.rmtree(home)
    recorded = fieldsweep("convert after.fsw --json").json
    assert recorded["peaks"][0]["lab"]["level"] == pytest.approx(37.5, abs=0.01)
    assert (recorded["peaks"][0]["level"], recorded["setup"]["site"]) == (
        pytest.approx(35.5, abs=0.01),
        "lab",
    )
    assert "site-not-applied" in codes(fieldsweep("convert after.fsw --distance 1m --json").json["warnings"])


def test_a_large_difference_is_queried(fieldsweep, files):
    fieldsweep("site learn lab.csv before.csv --antenna 25dB/m").refused(2, "--large keep")
    assert "Nothing is saved" in fieldsweep("site learn lab.csv before.csv --antenna 25dB/m --large keep").out


def test_a_probes_prediction_holds_through_a_recording(fieldsweep, files):
    first = fieldsweep(
        "convert after.csv --antenna 40dBohm --limit fcc-15.109-b --cable-length 0.5m --record p.fsw --json"
    )
    again = fieldsweep("convert p.fsw --json")
    assert (first.status, again.status, again.json["setup"]["cable_length_m"]) == (3, 3, 0.5)
    assert again.json["peaks"] == first.json["peaks"]


def test_a_conducted_table_is_followed_by_the_line_that_is_worst(tmp_path):
    lab = (
        "Frequency (MHz),QuasiPeak (dBuV),Average (dBuV),Limit (dBuV)\n1.0,55.0,49.0,56\n7.35,40.0,30.0,60\n"
    )
    setup, sweep = load_setup(limit="fcc-15.107-b"), {"start": 0.15, "stop": 10, "points": 1971, "rbw": 9e3}
    for name, level in (("before", 58), ("after", 50)):
        result = judged(floor_with({1: level, 7.35: 42}, **sweep), antenna="none", limit="fcc-15.107-b")
        write_csv(result, tmp_path / f"{name}.csv")
    save_site("lab", learn_site(write(tmp_path / "lab.csv", lab), tmp_path / "before.csv", setup))
    seen = convert(tmp_path / "after.csv", load_setup(limit="fcc-15.107-b", site="lab")).lab_level()
    assert (seen.detector, seen.level, seen.margin_db) == ("average", pytest.approx(41), pytest.approx(5))
