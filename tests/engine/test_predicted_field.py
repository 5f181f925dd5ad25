from dataclasses import replace

import numpy as np
import pytest

from fieldsweep import convert, load_setup, write_csv
from fieldsweep.report import sums, words
from fieldsweep.report.data import as_json
from fieldsweep.report.scales import Scale
from tests.making import codes, floor_with, judged, sweep_of

PROBE = {"antenna": "14dBohm"}


def test_the_estimate_and_the_bound():
    result = judged(floor_with({50: 30, 200: 30}, floor=-20), **PROBE)
    peaks = {round(peak["frequency_hz"] / 1e6): peak for peak in as_json(result, 5)["peaks"]}
    figures = [peaks[mhz][key] for mhz in (50, 200) for key in ("level", "bound")]
    assert (result.unit, figures) == ("dBuV/m", pytest.approx([42.42, 42.42, 48.04, 54.46], abs=0.05))


def test_five_microamperes_reach_class_b_and_length_and_distance_count():
    reading = sweep_of(50, 20 * np.log10(4.77) + 14)
    chains = {}, {"cable_length": "50cm"}, {"distance": "10m"}
    levels = [judged(reading, **PROBE, **chain).level[0] for chain in chains]
    assert levels == pytest.approx([40, 33.98, 29.54], abs=0.05)


@pytest.mark.parametrize(("dbuv", "verdict"), [(-10, "inconclusive"), (60, "fail")])
@pytest.mark.parametrize("corrected", [False, True])
def test_it_never_passes_or_fails_for_certain_even_through_a_csv(dbuv, verdict, corrected, tmp_path):
    sweep, chain = floor_with({50: dbuv}, floor=-20, detector="quasi-peak", stop=100, points=1401), PROBE
    if corrected:
        sweep, chain = replace(sweep, reading=sweep.reading + 93, unit="dBuA"), {"antenna": "none"}
    result = judged(sweep, **chain)
    assert "current predicts a field" in result.summary
    write_csv(result, tmp_path / "out.csv")
    again = convert(tmp_path / "out.csv", result.setup)
    assert again.level == pytest.approx(result.level, abs=1e-4)
    results = [result, again]
    if not corrected:  # the export's readings, taken for an antenna's by mistake
        results.append(convert(tmp_path / "out.csv", load_setup(antenna="0dB/m", limit="fcc-15.109-b")))
    for each in results:
        assert (each.verdict, each.provisional, each.outlook.word) == (verdict, verdict == "fail", "unknown")
        assert "predicted" in codes(each.reasons)


def test_nothing_is_predicted_below_30_mhz():
    result = judged(sweep_of([10, 29, 30], 60), **PROBE, limit="fcc-15.209")
    assert np.isnan(result.level).tolist() == [True, True, False]
    assert "below 30 MHz" in " ".join(each.message for each in result.reasons)


def test_the_sums_show_the_cable():
    result = judged(sweep_of(50, 30), **PROBE)
    headings, [emission] = sums.peak_sums(result, Scale.DECIBELS, result.peaks)
    assert (headings[5], emission.rows[0][2:7]) == (
        "+ Cable\n(dBΩ/m)",
        ["30.00", "14.00", "0.00", "26.42", "42.42"],
    )
    assert "+ 26.4 cable's field = 42.4" in words.level_sum(result, 0)
