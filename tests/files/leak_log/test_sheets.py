"""Operators' own sheets, as whole kinds."""

import json
import math
from pathlib import Path

import pytest

from fieldsweep import InputError, add_to_leak_log, leak_index
from fieldsweep.files.leak_log.exports import export
from fieldsweep.files.leak_log.merging import read_together

CASES = Path(__file__).parents[4] / "shared" / "cases" / "leak-sheets"


@pytest.fixture
def index(tmp_path):
    def of(text, **options):
        (tmp_path / "sheet.csv").write_text(text, "utf-8")
        return leak_index(tmp_path / "sheet.csv", 1, **options)

    return of


def db(*fields_uv_m):
    return pytest.approx(10 * math.log10(sum(each**2 for each in fields_uv_m)))


def said(notices):
    return {notice.code: notice.message for notice in notices}


@pytest.mark.skipif(not CASES.is_dir(), reason="no shared cases")
@pytest.mark.parametrize(
    "name", ["two-bands", "below-floor", "own-numbers", "already-at-3m", "channel-column"]
)
def test_the_cases_read_alike_as_a_table_and_after_an_import(name, tmp_path):
    wanted = json.loads((CASES / "expected.json").read_bytes())[f"{name}.csv"]
    add_to_leak_log(tmp_path / "a.leaks", CASES / f"{name}.csv")
    for path in (CASES / f"{name}.csv", tmp_path / "a.leaks"):
        found = leak_index(path, 0.8)
        assert found.verdict == wanted["verdict"]
        for key in wanted.keys() & {"index_db", "with_uhf_db", "leaks_counted"}:
            assert getattr(found, key) == pytest.approx(wanted[key], abs=0.01)


@pytest.mark.parametrize(
    "headings",
    [
        "VHF (uV/m),LTE (uV/m at 3 m)",
        "VHF level,LTE level (uV/m)",
        "Aeronautical uV/m,UHF uV/m",
        "138 MHz (µV/m),612 MHz (µV/m)",
        "Level 139.25 uV/m,Level 757.5 uV/m",
        "Ch 16 uV/m,Ch 116 uV/m",
        "Low band uV/m,High band 612 MHz uV/m",
        "Mid band uV/m,Top band uV/m",
        "Level (uV/m),LTE",
        "Level (uV/m),\n,VHF,LTE",
        "138 MHz,612 MHz\n,uV/m,uV/m",
    ],
)
def test_a_level_column_for_each_band(index, headings):
    found = index(f"Leak,{headings}\n1,1600,90\n2,30,400\n3,,200\n")
    assert (found.verdict, found.index_db, found.with_uhf_db) == ("fail", db(1600), db(1600, 400, 200))


@pytest.mark.parametrize("heading", ["High band (uV/m)", "Hi (uV/m)", "Upper band uV/m"])
def test_a_band_that_may_be_vhf_counts(index, heading):
    found = index(f"Leak,Low band (uV/m),{heading}\n1,100,2000\n")
    assert (found.index_db, "band-unclear" in said(found.warnings)) == (db(2000), True)


@pytest.mark.parametrize(
    ("cells", "verdict"),
    [(",4000", "inconclusive"), ("-,4000", "inconclusive"), ("ND,4000", "pass"), (",90", "pass")],
)
def test_an_empty_vhf_cell_does_not_help_a_pass(index, tmp_path, cells, verdict):
    assert index(f"Leak,VHF (uV/m),LTE (uV/m)\n1,{cells}\n2,60,20\n").verdict == verdict
    add_to_leak_log(tmp_path / "a.leaks", tmp_path / "sheet.csv")
    assert leak_index(tmp_path / "a.leaks", 1).verdict == verdict


@pytest.mark.parametrize("after", ["VHF after,LTE after", "Post-repair VHF,Post-repair LTE", "After,Crew"])
def test_a_level_after_needs_no_unit(index, after):
    sheet = f"Leak,VHF (uV/m),LTE (uV/m),Date repaired,{after}\n1,3000,500,2025-01-09,2000,10\n"
    assert index(sheet).index_db == db(2000)


@pytest.mark.parametrize(
    ("status", "verdict"),
    [("Open", "fail"), ("In progress", "fail"), ("Not fixed", "fail"), ("Closed", "pass"), ("", "pass")],
)
def test_a_repair_date_closes_a_leak_only_if_its_status_agrees(index, status, verdict):
    assert index(f"Leak,Level (uV/m),Repair date,Status\n1,3000,2025-01-09,{status}\n").verdict == verdict


@pytest.mark.parametrize(
    "top",
    [
        "Levels are NOT corrected to 10 ft\nLeak,Level (uV/m)",
        "Levels must be normalized to 3 m\nLeak,Level (uV/m)",
        "Leak,Level (uV/m; not yet corrected to 10 ft)",
    ],
)
def test_levels_that_are_said_not_to_be_scaled(index, top):
    assert index(f"{top},Distance (m)\n1,400,15\n").index_db == db(2000)


@pytest.mark.parametrize(
    ("sheet", "says"),
    [
        ("Leak,Level (uV/m)\n1,60\n2,OVER\n", "'OVER' stands where a level should. Give a figure, >1000"),
        ("Leak,Location,138,612,Level (uV/m)\n1,A,2000,60,60\n", "the heading '138' is only a number"),
    ],
)
def test_what_cannot_be_read_is_quoted_as_written(index, sheet, says):
    with pytest.raises(InputError, match=says):
        index(sheet)


def test_one_band_alone_is_still_that_band_and_a_yes_is_no_level(index):
    assert list(said(index("VHF uV/m,LTE uV/m\n1600,90\n", column="LTE uV/m").reasons)) == ["uhf-only"]
    assert index("Level (uV/m),Aeronautical\n1600,yes\n").index_db == db(1600)


@pytest.mark.parametrize(
    "cell", ["<5", "< 5 uV/m", "≤5", "less than 5", "ND", "N.D.", "not detected", "below floor"]
)
def test_nothing_read_is_no_reading(index, cell):
    found = index(f"Leak,uV/m,Distance (m)\nA,110,3\nB,{cell},60\n")
    assert (found.verdict, found.index_db, list(found.left_out)) == ("pass", db(110), ["not-read"])
    assert ("leak B" in said(found.warnings).get("below-floor", "")) == ("5" in cell)


def test_a_bound_that_could_fail_the_index_withholds_the_pass_even_after_an_export(index, tmp_path):
    found = [index("VHF uV/m,LTE uV/m,Distance (m)\n<100,5,60\nND,ND,3\n")]
    assert len(add_to_leak_log(tmp_path / "a.leaks", tmp_path / "sheet.csv").added) == 1
    export(read_together([tmp_path / "a.leaks"]), tmp_path / "out.csv")
    found += [leak_index(tmp_path / name, 1) for name in ("a.leaks", "out.csv")]
    assert [(each.index_db, list(said(each.reasons))) for each in found] == [(None, ["below-floor"])] * 3


@pytest.mark.parametrize(
    ("title", "heading", "field_uv_m"),
    [
        *(
            ("", heading, 406.4)
            for heading in (
                "Corrected to 10' (uV/m)",
                "Corrected level (uV/m)",
                "uV/m @ 10ft",
                "uV/m @10",
                "10-foot level (uV/m)",
                "Normalized uV/m",
                "Level at ten feet (uV/m)",
            )
        ),
        ("All levels corrected to 10 ft\n", "uV/m", 406.4),
        ("", "uV/m (3m)", 400),
        ("", "Antenna corrected level (uV/m)", 2032),
    ],
)
def test_levels_that_are_already_scaled(index, title, heading, field_uv_m):
    found = index(f"{title}Leak,Distance (ft),{heading}\n1,50,400\n")
    assert (found.index_db, "already-scaled" in said(found.warnings)) == (db(field_uv_m), field_uv_m < 2000)


@pytest.mark.parametrize(
    ("heading", "low", "high"),
    [
        ("Channel", "16", "116"),
        ("Ch.", "Ch 53", "54 QAM"),
        ("EIA channel #", "98", "78"),
        ("Channel", "133.2625", "612 MHz"),
        ("Frequency", "ch 16", "CH116"),
        ("Band", "VHF", "LTE"),
        ("Band", "138", "612"),
    ],
)
def test_a_channel_or_a_band_in_each_row(index, heading, low, high):
    found = index(f"{heading},uV/m\n{low},420\n{high},1300\n")
    assert (found.index_db, found.with_uhf_db) == (db(420), db(420, 1300))


@pytest.mark.parametrize("heading", ["Leak #", "Leak ID", "Ticket", "Ref.", "Work order no", "WO#"])
def test_own_numbers_name_the_leaks(index, tmp_path, heading):
    found = index(f"{heading},uV/m\n4,900\n0041,800\n1044A,700\n")
    imported = add_to_leak_log(tmp_path / "a.leaks", tmp_path / "sheet.csv").added
    for leaks in ([each.leak for each in found.counted], imported):
        assert [leak.name for leak in leaks] == ["4", "0041", "1044A"]
        assert len({leak.number for leak in leaks}) == 3
    assert not add_to_leak_log(tmp_path / "a.leaks", tmp_path / "sheet.csv").added


def test_columns_say_what_the_headings_do_not(index):
    chosen = "reference=1,level=2:uV/m:vhf,level-3m=3:dBuV/m:uhf,distance=4:ft"
    for text in ("Nº,Uno,Dos,Lejos\nA7,100,60,100\n", "A7,100,60,100\n"):
        found = index(text, columns=chosen)
        assert (found.counted[0].leak.name, found.index_db) == ("A7", db(1016))
    assert index("Corrected uV/m,Feet\n100,100\n", columns="level=1,distance=2").index_db == db(1016)
    for columns, says in (("level=9", "no column 9"), ("cause=1", "must be a level"), ("hue=1", "no role")):
        with pytest.raises(InputError, match=says):
            index("a,b\n1,2\n", columns=columns)


def test_a_row_of_units_with_dashes_and_numbers_saved_with_a_point(index):
    found = index("Leak,uV/m,Distance\n-,-,m\n1041.0,100,6\n")
    assert (found.verdict, found.counted[0].leak.name, found.index_db) == ("pass", "1041", db(200))
