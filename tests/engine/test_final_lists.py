"""A lab's table of final readings. At 2.7568 MHz, FCC class B allows 56 dBµV quasi-peak and 46 average."""

from dataclasses import replace

import pytest
from pypdf import PdfReader

from fieldsweep import convert, load_setup, write_csv, write_report
from fieldsweep.engine.readings.narrowing import narrowed
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.saving import save_project
from fieldsweep.plot.spectrum import Spectrum, Traces
from fieldsweep.report.data import as_json
from fieldsweep.report.peak_table import peak_table
from fieldsweep.report.scales import Scale
from tests.making import codes, floor_with, sweep_of, write

MAINS = {"limit": "fcc-15.107-b"}
DETECTORS = {"pk": "peak", "qp": "quasi-peak", "av": "average", "unstated": None}


def steps(line=None, rbw=None, **columns):
    """Each column is {MHz: dBµV}, or a level at 2.7568 MHz."""
    tables = {name: each if isinstance(each, dict) else {2.7568: each} for name, each in columns.items()}
    return tuple(
        ScanStep(
            sweep_of([*rows], [*rows.values()], rbw=rbw, detector=DETECTORS[name]),
            ScanPosition(line=line),
            listed=True,
        )
        for name, rows in tables.items()
    )


def judge(listed, **setup):
    return ScanJudge(load_setup(**setup or MAINS)).judge(listed if isinstance(listed, Scan) else Scan(listed))


@pytest.mark.parametrize(
    ("columns", "verdict", "provisional", "margins_db"),
    [
        ({"qp": 47.07, "av": 30.97}, "pass", False, [8.93, 15.03]),
        ({"qp": 45}, "pass", False, [11, 1]),
        ({"qp": 50}, "fail", True, [6, -4]),
        ({"qp": 58}, "fail", False, [-2, -12]),
        ({"av": 30}, "inconclusive", False, [None, 16]),
        ({"av": 47}, "fail", False, [None, -1]),
        ({"av": 57}, "fail", False, [-1, -11]),
        ({"pk": 65, "qp": 55, "av": 45}, "pass", False, [1, 1]),
        ({"pk": 65, "qp": 45}, "pass", False, [11, 1]),
        ({"pk": 45, "qp": 49}, "fail", True, [7, -3]),
        ({"pk": 55, "av": 45}, "pass", False, [1, 1]),
        ({"pk": 57, "av": 45}, "fail", True, [-1, 1]),
        ({"pk": 40, "qp": 57, "av": 30}, "fail", False, [-1, 16]),
        ({"qp": 50, "av": float("nan")}, "fail", True, [6, -4]),
        ({"unstated": 45}, "pass", False, [11, 1]),
        ({"unstated": 57}, "fail", True, [-1, -11]),
        ({"qp": 40, "av": 30, "rbw": 1e3}, "inconclusive", False, [None, None]),
        ({"qp": 57, "av": 30, "rbw": 120e3}, "fail", True, [-1, 16]),
    ],
)
def test_each_line_is_answered_by_a_reading_that_can_stand_in(columns, verdict, provisional, margins_db):
    result = judge(steps(**columns))
    assert (result.verdict, result.provisional) == (verdict, provisional)
    lines = result.line_margins(result.peaks[0]).values()
    assert [line.margin_db for line in lines] == pytest.approx(margins_db, abs=0.001)


def test_a_pass_speaks_only_for_the_listed_frequencies():
    result = judge(steps(qp={0.562: 41.3, 2.7568: 47.07}, av={0.562: 28.44, 2.7568: 30.97}))
    assert codes(result.warnings) == ["settings-unknown", "listed-only"]
    assert result.summary == (
        "8.9 dB under the limit at the worst point, 2.7568 MHz (final quasi-peak reading). "
        "Not covered: frequencies that are not listed."
    )
    headings, rows = peak_table(result, Scale.DECIBELS, 5)
    assert headings[4:7] == ["Readings", "QP margin", "AV margin"]
    assert rows[0][:7] == ["2.7568 MHz", "47.1", "56.0", "+8.9", "47.1 QP, 31.0 AV", "+8.9", "+15.0"]
    (peak,) = as_json(result, 1)["peaks"]
    assert [each["level"] for each in peak["readings"]] == pytest.approx([47.07, 30.97])
    (quasi_peak, average) = peak["lines"]
    assert (quasi_peak["line"], average["limit"], average["detector"]) == ("Quasi-peak", 46, "average")


def test_a_reading_answers_only_at_its_own_frequency_and_position():
    apart = judge(steps(qp={1: 40}, av={2: 30}))
    assert (apart.verdict, codes(apart.reasons)) == ("inconclusive", ["detector"])
    assert "at 2 MHz can replace the limit's quasi-peak" in apart.reasons[0].message
    both = judge(steps("line", qp=55, av=30) + steps("neutral", qp=50))
    assert (both.verdict, both.worst.step, both.margin_db[0]) == ("fail", "neutral", pytest.approx(-4, 0.01))
    assert both.advice == "Provisional: measure it with the average detector, which may read lower."
    assert [peak.step for peak in both.peaks] == ["neutral", "line"]


def test_an_average_over_1_ghz_needs_its_peak():
    radiated = {"antenna": "0dB/m", "limit": "fcc-15.109-b"}
    assert judge(steps(qp={100: 40}, av={2000: 50}), **radiated).verdict == "inconclusive"
    assert judge(steps(qp={100: 40}, av={2000: 50}, pk={2000: 70}), **radiated).verdict == "pass"


def test_every_row_is_a_peak_and_none_is_noise():
    rows = {30 + 1.37 * number + number % 3 / 7: 30 + number * 7 % 5 for number in range(150)}
    result = judge(steps(pk=rows), antenna="12dB/m", limit="fcc-15.109-b")
    assert (result.verdict, result.reasons, result.noise_floor, len(result.peaks)) == ("fail", (), None, 150)


def test_a_row_with_no_level_withholds_the_pass():
    assert codes(judge(steps(qp={1: 40, 2: 9.91e37})).reasons) == ["invalid-data"]
    assert "uncovered" in codes(
        judge(
            steps(qp={0.2: 0, 2: 0}), cables="typical-lisn", limit="fcc-15.109-b", antenna="typical-bilog"
        ).reasons
    )
    overloaded = [replace(step, sweep=replace(step.sweep, overload=True)) for step in steps(av=30)]
    assert codes(judge((*steps(qp=40), *overloaded)).reasons) == ["overload"]


def test_a_list_survives_narrowing_and_recording(tmp_path):
    scan = Scan(steps(qp={1: 50, 2.7568: 47.07, 9: 70}, av={1: 40, 2.7568: 30.97}))
    save_project(tmp_path / "list.fsw", Project(narrowed(scan, 2e6, 3e6)))
    result = convert(tmp_path / "list.fsw", load_setup(**MAINS))
    assert (result.verdict, result.listed, len(result.peaks)) == ("pass", True, 1)
    assert convert(tmp_path / "list.fsw", load_setup(**MAINS, cables="10dB")).verdict == "fail"


def test_a_change_compares_readings_of_one_detector():
    result = judge(Scan(steps(qp=50, av=44), before=steps(qp=60, av=47)))
    assert result.peaks[0].change_db == pytest.approx(-3)


def test_a_listed_ambient_explains_only_its_own_frequencies():
    ambient = steps(qp={1: 70, 9: 70})
    assert codes(judge(Scan(steps(qp={1: 70, 2: 40}), ambient=ambient)).reasons) == ["ambient"]
    assert judge(Scan(steps(qp={1: 70, 2: 70}), ambient=ambient)).verdict == "fail"
    assert (
        judge(Scan((ScanStep(floor_with({2: 70}, 1, 3, 1001, rbw=9e3)),), ambient=ambient)).verdict == "fail"
    )


def test_a_trace_shows_its_margin_to_each_line():
    result = judge((ScanStep(floor_with({2: 50}, 1, 3, 1001, rbw=9e3)),))
    headings, rows = peak_table(result, Scale.DECIBELS, 1)
    assert (headings[3:6], rows[0][3:6]) == (
        ["Margin (dB)", "QP margin", "AV margin"],
        ["−4.0", "+6.0", "−4.0"],
    )


@pytest.mark.parametrize(
    "listed",
    [
        steps(pk={1: 70, 2: 60}, qp={1: 55, 2: 47}, av={1: 44, 2: 31}),
        steps("line", qp=55, av=30) + steps("neutral", qp=50),
        steps("line", unstated=40) + steps("neutral", unstated=60),
        steps(qp={1: 40}, av={2: 30}),
        steps(qp={1: 40, 2: float("nan")}, rbw=9e3),
        steps(qp={1 + number / 100: 40 for number in range(200)}),
    ],
)
def test_a_list_survives_its_csv_in_any_order(tmp_path, listed):
    first, path = judge(listed), tmp_path / "list.csv"
    write_csv(first, path)
    heading, *rows = path.read_text(encoding="utf-8").splitlines()
    again = convert(write(path, "\n".join([heading, *reversed(rows)])), first.setup)
    assert (again.listed, again.summary, again.provisional) == (True, first.summary, first.provisional)
    assert (again.verdict, {*codes(again.reasons)}) == (first.verdict, {*codes(first.reasons)})
    assert sorted(round(peak.margin_db, 4) for peak in again.peaks) == [
        round(peak.margin_db, 4) for peak in first.peaks
    ]


def test_a_list_is_drawn_as_marks_and_reported_reading_by_reading(tmp_path, qapp):
    result = judge(steps(pk=65, qp=47.07, av=50))
    spectrum = Spectrum()
    spectrum.show_traces(Traces(result, "Final readings"))
    marks = [(spot.shape, spot.over) for spot in spectrum.overlay.finals]
    assert (spectrum.overlay.traces, marks) == ([], [("cross", False), ("diamond", False), ("square", True)])
    write_report(result, tmp_path / "list.pdf")
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "list.pdf").pages).split())
    assert all(row in text for row in ("47.07 56.00 +8.93 QP", "50.00 46.00 −4.00 AV over"))
