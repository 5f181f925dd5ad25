"""Which of a leak's repairs and measurements stands, however they reach the log."""

from dataclasses import replace
from datetime import date

import pytest

from fieldsweep import add_to_leak_log, leak_index
from fieldsweep.engine.leakage.combine import combined
from fieldsweep.engine.leakage.drive import reach_m
from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import Leak, LeakLevel, LeakOrigin, merged
from fieldsweep.files.leak_log.exports import export
from fieldsweep.files.leak_log.reading import read_leaks
from fieldsweep.files.leak_log.store import LeakLog
from fieldsweep.files.leak_log.typed import LeakEntry

FOUND = Leak(number=1, found=date(2025, 1, 5), levels=(LeakLevel(900),), position=Position(39.5, -98.35))
REOPEN = LeakEntry(repaired="", after="")


def repair(day, after=None):
    return LeakEntry(repaired=f"2025-01-{day}", after=after and str(after))


def given(*entries):
    leak = FOUND
    for entry in entries:
        leak = entry.applied_to(leak)
    return leak


@pytest.mark.parametrize(
    ("entries", "present_uv_m"),
    [
        ([repair(10, 100), LeakEntry(level="3000")], 3000),
        ([repair(10, 100), LeakEntry(level="60")], 60),
        ([repair(10, 100), LeakEntry(level="5", frequency="747")], 100),
        ([repair(10, 100), LeakEntry(level="3000"), repair(11, 5)], 5),
        ([repair(20, 500), repair(10)], 500),
        ([repair(20, 500), repair(20)], 500),
        ([repair(20, 500), repair(10, 5)], 500),
        ([repair(20, 500), repair(10, 100)], 500),
        ([repair(20, 500), repair(20, 5)], 5),
        ([repair(20, 500), repair(21)], 0),
        ([repair(10, 5), REOPEN], 900),
        ([repair(10, 5), REOPEN, repair(10, 6)], 6),
    ],
)
def test_the_newest_measurement_counts_and_survives_a_log_and_an_export(entries, present_uv_m, tmp_path):
    leak = given(*entries)
    assert (leak.present_uv_m, leak.is_open) == (present_uv_m, present_uv_m > 20)
    with LeakLog(None) as log:
        log.add(leak)
        export(log.read(), tmp_path / "a.csv")
        assert log.leaks() == (leak,)
    assert read_leaks(tmp_path / "a.csv")[0].leaks[0].repairs == leak.repairs
    assert combined([leak], [leak]) == [leak]


def test_reopening_keeps_the_level_after():
    assert given(repair(10, 5), REOPEN).attempts[0].after_uv_m == 5


@pytest.mark.parametrize(
    ("other", "present_uv_m"),
    [(repair(10), 500), (repair(10, 5), 500), (repair("09"), 500), (repair(11, 5), 5)],
)
def test_a_merge_goes_by_date_and_on_a_tie_the_worse_stands(other, present_uv_m):
    pair = given(repair(10, 500)), given(other)
    for one, two in pair, pair[::-1]:
        (leak,) = combined([one], [two])
        assert (leak.number, leak.present_uv_m, len(leak.repairs)) == (1, present_uv_m, 2)
        assert combined([leak], [two]) == [leak]


def test_a_later_measurement_at_the_leak_counts_but_not_one_in_another_band():
    tried = given(repair(10, 100))
    later = replace(FOUND, found=date(2025, 2, 1), levels=(LeakLevel(180),))
    assert [combined([one], [two])[0].present_uv_m for one, two in ((tried, later), (later, tried))] == [
        180
    ] * 2
    driven = replace(tried, origin=LeakOrigin.DRIVE)
    assert merged(later, [driven]).present_uv_m == 180
    assert merged(replace(later, levels=(LeakLevel(5, 3, 747e6),)), [driven]).present_uv_m == 100


@pytest.mark.parametrize(
    ("first", "then", "verdict", "said"),
    [
        ("2025-01-09,", "2025-01-09,2500", "fail", ["updated"]),
        (",", "2025-01-09,5", "pass", ["updated"]),
        ("2025-01-09,2500", "2025-01-09,5", "fail", ["updated", "repair-differs"]),
        ("2025-01-09,5", ",", "pass", []),
    ],
)
def test_an_updated_sheet_adds_its_repairs(tmp_path, first, then, verdict, said):
    log, sheet = tmp_path / "a.leaks", tmp_path / "a.csv"
    for cells in first, then:
        heading = "Leak #,Date found,uV/m at 3 m,Date repaired,Level after"
        sheet.write_text(f"{heading}\n1041,2025-01-05,3000,{cells}\n", "utf-8")
        done = add_to_leak_log(log, sheet)
    told = [each.code for each in done.warnings if each.code != "date-order"]
    assert (done.added, leak_index(log, 1).verdict, told) == ((), verdict, said)


def test_a_floor_that_hides_a_leak_at_3_m_reaches_nowhere():
    assert [reach_m(floor_uv_m) for floor_uv_m in (2, 20, 21, 1000)] == [30, 3, 0, 0]
