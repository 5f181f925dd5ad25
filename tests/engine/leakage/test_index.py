import math
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldsweep.engine.leakage.index import cumulative_index, printed_index
from fieldsweep.engine.leakage.leak import Leak, LeakLevel
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.errors import InputError
from fieldsweep.report.leak_words import index_data
from tests.leaks import leak

MAY = date(2025, 5, 1)


def codes(notices):
    return [notice.code for notice in notices]


@pytest.mark.parametrize(("field", "verdict", "printed"), [(1585, "fail", "64.01"), (1584, "pass", "64.00")])
def test_one_leak_at_the_edge(field, verdict, printed):
    index = cumulative_index([leak(field)], 1.0)
    assert (index.verdict, printed_index(index.index_db)) == (verdict, printed)
    assert index.index_db == pytest.approx(20 * math.log10(field))


def test_leaks_count_from_50_at_3_m_and_coverage_divides():
    index = cumulative_index(
        [leak(49.9), leak(50), leak(5, distance_m=30), leak(60, distance_m=1), leak(300)], 0.8
    )
    assert index.leaks_counted == 3
    assert index.index_db == pytest.approx(10 * math.log10((2500 + 2500 + 90000) / 0.8))
    assert (len(index.left_out["under-50"]), codes(index.warnings)) == (2, ["signal-unstated", "scaled"])


@pytest.mark.parametrize(
    ("fields", "coverage", "verdict"),
    [
        ([], 0.75, "pass"),
        ([49], 1, "pass"),
        ([], 0.749, "inconclusive"),
        ([60], 0.5, "inconclusive"),
        ([2000], 0.5, "fail"),
    ],
)
def test_coverage_and_no_leaks(fields, coverage, verdict):
    index = cumulative_index(map(leak, fields), coverage)
    assert index.verdict == verdict
    assert (index.index_db is None) == (max(fields, default=0) < 50)
    assert codes(index.reasons) == ["coverage"] * (coverage < 0.75)


@pytest.mark.parametrize("coverage", [0, -1, 1.01, math.nan])
def test_a_coverage_that_is_no_share(coverage):
    with pytest.raises(InputError, match="no share"):
        cumulative_index([], coverage)


@pytest.mark.parametrize("signal", [Signal.DIGITAL, Signal.TAG])
def test_a_digital_leak_is_raised_to_the_test_signal_before_it_is_counted(signal):
    assert cumulative_index([leak(44, signal=signal)], 1).index_db == pytest.approx(32.869 + 1.2, abs=0.001)
    assert cumulative_index([leak(43, signal=signal)], 1).index_db is None
    assert cumulative_index([leak(1400, signal=signal)], 1).verdict == "fail"


def test_a_leak_counts_once_and_uhf_only_if_asked():
    both = Leak(levels=(LeakLevel(100, 3, 121e6), LeakLevel(200, 3, 133e6), LeakLevel(3000, 3, 747e6)))
    leaks = [both, leak(900, 612e6)]
    index = cumulative_index(leaks, 1)
    assert (index.verdict, index.index_db) == ("pass", pytest.approx(46.02, abs=0.01))
    assert (list(index.left_out), codes(index.warnings)) == (["uhf"], ["signal-unstated", "uhf"])
    assert "69.92" in index.warnings[1].message
    assert cumulative_index(leaks, 1, uhf=True).index_db == pytest.approx(69.917, abs=0.001)


@pytest.mark.parametrize(
    ("doubtful", "code"),
    [
        (leak(900, 612e6), "uhf-only"),
        (Leak(), "no-level"),
        (leak(30, reasons=("overload",)), "doubtful-level"),
    ],
)
def test_no_pass_on_what_was_not_measured(doubtful, code):
    index = cumulative_index([doubtful], 1)
    assert (index.verdict, codes(index.reasons)) == ("inconclusive", [code])


def test_a_repaired_leak_counts_by_what_is_left_of_it():
    leaks = [
        leak(2000, repaired=MAY, after_uv_m=100),
        leak(1000, repaired=MAY),
        leak(500, repaired=MAY, after_uv_m=0),
    ]
    index = cumulative_index(leaks, 1)
    assert (index.verdict, index.index_db, codes(index.warnings)) == (
        "pass",
        40,
        ["signal-unstated", "repair-unmeasured", "repaired"],
    )
    as_found = cumulative_index(leaks, 1, as_found=True)
    assert as_found.index_db == index.as_found_db == pytest.approx(10 * math.log10(5.25e6))
    later = cumulative_index([*leaks, leak(100)], 1, as_found=True, since=date(2025, 5, 2))
    assert later.index_db == pytest.approx(10 * math.log10(2 * 100**2))  # the first is still open


@pytest.mark.parametrize(
    ("other", "options", "code", "says"),
    [
        (leak(5000, 612e6), {}, "uhf", "with the levels above 400 MHz (73.99)"),
        (leak(9000, 612e6, repaired=MAY, after_uv_m=5000), {}, "uhf", "above 400 MHz (73.99)"),
        (leak(5000, repaired=MAY, after_uv_m=3), {}, "repaired", "without the repairs (73.99)"),
        (leak(5000, 612e6, repaired=MAY, after_uv_m=3), {}, "repaired", ""),
        (leak(5000, repaired=MAY), {"since": date(2025, 6, 1)}, "since", ""),
    ],
)
def test_a_pass_tells_what_it_left_out(other, options, code, says):
    data = index_data(cumulative_index([leak(60, 121e6), other], 1, **options))
    warnings = {each["code"]: each["message"] for each in data["warnings"]}
    assert data["verdict"] == "pass"
    assert says in data["summary"]
    assert ("It would fail" in data["summary"]) == ("73.99, which fails" in warnings[code]) == bool(says)


def test_an_empty_table_passes_with_a_word():
    assert codes(cumulative_index([], 1).warnings) == ["no-leaks"]


@given(st.lists(st.floats(50, 3000), max_size=12), st.floats(0.75, 1))
def test_the_repairs_are_the_fewest_that_pass(fields, coverage):
    index = cumulative_index(map(leak, fields), coverage)
    fields, needed = sorted(fields, reverse=True), len(index.repairs)
    assert [repair.field_uv_m for repair in index.repairs] == fields[:needed]
    assert sum(field**2 for field in fields[needed:]) / coverage <= 10**6.4
    assert (needed > 0) == (index.verdict == "fail")
    if needed:
        assert sum(field**2 for field in fields[needed - 1 :]) / coverage > 10**6.4
        assert (index.repairs[-1].index_db or 0) <= 64
