import math
from datetime import datetime
from pathlib import Path

import pytest
from pypdf import PdfReader
from PySide6.QtGui import QColor, QImage

from fieldsweep.engine.leakage.leak import CheckRecord
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.files.leak_log.store import LeakLog
from tests.leaks import leak, north


def pdf_text(name):
    return [" ".join(page.extract_text().split()) for page in PdfReader(name).pages]


@pytest.fixture
def log(fieldsweep):
    for more in (
        ("--level=120", "--distance=10m", "--position=39.5,-98.35", "--cause=Loose connector"),
        ("--level=2mV/m", "--frequency=121.2625", "--address=<b>Elm</b> [red]St"),
    ):
        assert fieldsweep("leak-log add plant.leaks --found 2025-03-04", *more).status == 0


@pytest.mark.parametrize(
    ("levels", "coverage", "status", "verdict", "index_db", "counted"),
    [
        ("1585", "1", 1, "fail", 20 * math.log10(1585), 1),
        ("1584", "100%", 0, "pass", 20 * math.log10(1584), 1),
        ("49\n20", "0.8", 0, "pass", None, 0),
        ("100\n49\n200", "0.5", 3, "inconclusive", 50, 2),
    ],
)
def test_the_index_of_a_table(fieldsweep, levels, coverage, status, verdict, index_db, counted):
    Path("t.csv").write_text(f"uV/m\n{levels}\n", encoding="utf-8")
    ran = fieldsweep(f"leak-index t.csv --coverage {coverage} --json")
    assert (ran.status, ran.json["verdict"], ran.json["leaks_counted"]) == (status, verdict, counted)
    assert ran.json["index_db"] == pytest.approx(index_db)


def test_a_repair_turns_a_fail_into_a_pass(fieldsweep, log):
    fieldsweep("leak-log details plant.leaks coverage=80%")
    ran = fieldsweep("leak-index plant.leaks")
    assert ran.status == 1
    assert "2 2000 53.02 <b>Elm</b> [red]St" in " ".join(ran.out.split())
    fieldsweep("leak-log repair plant.leaks 2 --date 9/3/2025 --date-order day-first --after 5")
    assert [each["leak"] for each in fieldsweep("leak-log list plant.leaks --open --json").json["leaks"]] == [
        1
    ]
    assert fieldsweep("leak-index plant.leaks").status == 0
    assert fieldsweep("leak-index plant.leaks --as-found").status == 1
    assert fieldsweep("leak-index plant.leaks --as-found --since 2025-04-01").status == 0
    fieldsweep("leak-log edit plant.leaks 2 --reopen")
    assert fieldsweep("leak-index plant.leaks").status == 1


def test_editing_levels(fieldsweep, log):
    def levels(options):
        (edited,) = fieldsweep(f"leak-log edit plant.leaks 2 --json {options}").json["leaks"]
        return [(each["frequency_hz"], each["field_uv_m_at_3m"]) for each in edited["levels"]]

    assert levels("--distance 6m") == [(121.2625e6, 4000)]
    assert levels("--frequency 747MHz --level 40dBuV/m") == [(121.2625e6, 4000), (747e6, 100)]
    assert levels("--frequency 747MHz --level 200") == [(121.2625e6, 4000), (747e6, 200)]


def test_an_export_imports_once(fieldsweep, log):
    fieldsweep("leak-log export plant.leaks out.csv")
    assert "Added 0; 2 were" in fieldsweep("leak-log import plant.leaks out.csv").out
    fieldsweep("leak-log import copy.leaks out.csv")
    assert (
        fieldsweep("leak-log list copy.leaks --json").json
        == fieldsweep("leak-log list plant.leaks --json").json
    )


def test_the_report_holds_what_the_rule_asks_and_says_what_is_missing(fieldsweep, log):
    fieldsweep("leak-log add plant.leaks --level 70 --address Oak --cause Chew --found 2025-03-05")
    fieldsweep("leak-log repair plant.leaks 3 --date 2025-03-09")
    fieldsweep("leak-log details plant.leaks", "operator=Plains Cable")
    assert fieldsweep("leak-log report plant.leaks out.pdf --coverage 0.8 --paper letter").status == 0
    text = " ".join(pdf_text("out.pdf"))
    still_open, record = text.split("Record of leaks")
    assert still_open.index("<b>Elm</b>") < still_open.index("39.50000, -98.35000")
    assert "Oak" not in still_open
    for wanted in ("2025-03-05", "Oak", "Chew", "2025-03-09", "FAIL: the index is 67.17", "Plains Cable"):
        assert wanted in record
    assert "probable cause of 1 of" in text
    assert "SIMULATED" not in text


def test_simulated_leaks_are_marked_everywhere_and_the_plot_is_coloured(fieldsweep):
    with LeakLog("s.leaks", create=True) as opened:
        opened.add_missing(leak(600 + n, position=north(n), simulated=True) for n in range(40))
    fieldsweep("leak-log report s.leaks out.pdf")
    assert all("SIMULATED DATA" in page for page in pdf_text("out.pdf"))
    assert "1 (simulated)" in fieldsweep("leak-log list s.leaks").out
    fieldsweep("leak-log export s.leaks out.csv")
    assert fieldsweep("leak-index out.csv --coverage 1 --json").json["warnings"][0]["code"] == "simulated"
    fieldsweep("leak-log plot s.leaks out.png")
    image = QImage("out.png")
    assert QColor("#e0262f") in [image.pixelColor(image.width() // 2, y) for y in range(image.height() // 2)]


@pytest.mark.parametrize(
    ("command", "says"),
    [
        ("leak-index plant.leaks", "--coverage 0.8"),
        ("leak-index plant.leaks --coverage 80", "more than 100 %"),
        ("leak-index plant.leaks --coverage 1 --distance 10m", "states its own"),
        ("leak-index missing.csv --coverage 1", "Cannot read"),
        ("leak-log list missing.leaks", "no leak log"),
        ("leak-log add plant.leaks", "nothing to log"),
        ("leak-log add plant.leaks --level -40dBmV", "not the field of a leak"),
        ("leak-log add plant.leaks --level 50 --found 03/04/2025", "--date-order"),
        ("leak-log add plant.leaks --level 50 --position 95,10", "not a position"),
        ("leak-log repair plant.leaks 9", "no leak 9"),
        ("leak-log repair plant.leaks 1 --date 2025-01-01", "cannot have been repaired"),
        ("leak-log details plant.leaks colour=red", "no detail 'colour'"),
        ("leak-log export plant.leaks out.txt", "End it in"),
        ("leak-log export plant.leaks taken.csv", "--force"),
        ("leak-log report plant.leaks plant.leaks --force", "the log itself"),
    ],
)
def test_bad_input_changes_nothing(fieldsweep, log, command, says):
    Path("taken.csv").write_text("mine", encoding="utf-8")
    before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    fieldsweep(command).refused(2, says)
    assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before


def test_a_leak_stays_open_until_a_repair_brings_it_within_the_limit(fieldsweep, log):
    def repaired(options):
        return fieldsweep(f"leak-log repair plant.leaks {options} --json").json["leaks"][0]

    assert "stays open: 900" in fieldsweep("leak-log repair plant.leaks 2 --after 900").out
    assert fieldsweep("leak-index plant.leaks --coverage 1 --json").json["index_db"] == pytest.approx(
        10 * math.log10(900**2 + 400**2)
    )
    assert repaired("2 --after 21")["repaired"] is None
    closed = repaired("2 --after 20")
    assert [each["after_uv_m_at_3m"] for each in closed["attempts"]] == [900, 21, 20]
    assert (closed["open"], closed["repair_unmeasured"], repaired("1")["repair_unmeasured"]) == (
        False,
        False,
        True,
    )
    fieldsweep("leak-log add plant.leaks --level 900 --frequency 747 --signal digital --reference A-7")
    assert [repaired(f"3 --after {after}")["open"] for after in (140, 130)] == [True, False]
    with LeakLog("plant.leaks") as opened:
        opened.add_check(CheckRecord(datetime(2025, 3, 4, 7), 138e6, 100, 31, Verdict.FAIL, "Lead broken"))
    fieldsweep("leak-log report plant.leaks out.pdf")
    for wanted in ("left 900 µV/m", "unmeasured", "A-7 (#3)", "138 MHz 100 31.0 FAIL Lead broken"):
        assert wanted in " ".join(pdf_text("out.pdf"))
