"""What a lab's table says beside its levels never helps it pass.

From 0.5 to 5 MHz, 15.107 allows 56 dBµV quasi-peak and 46 dBµV average. 15.109 allows 40 dBµV/m up to 88 MHz.
"""

import re

import pytest

from fieldsweep import convert, load_setup
from fieldsweep.errors import AmbiguityError, InputError
from tests.files.importers.common import component

CONDUCTED, RADIATED = "fcc-15.107-b", "fcc-15.109-b"


@pytest.fixture
def judge(tmp_path):
    def judged(text, limit=CONDUCTED, setup=None, encoding="utf-8", **options):
        (tmp_path / "lab.csv").write_text(text, encoding)
        return convert(tmp_path / "lab.csv", load_setup(limit=limit, **setup or {}), **options)

    return judged


def codes(notices):
    return {notice.code for notice in notices}


@pytest.mark.parametrize(
    "text",
    [
        "MHz,Level (dBuV),Detector,Johdin\n2.2,53,QP,vaihe\n2.2,35,AV,{other}",
        "MHz,Level (dBuV),Detector,Azimuth (deg)\n2.2,53,QP,10\n2.2,35,AV,{angle}",
        "MHz,QP vaihe (dBuV),AV {other} (dBuV)\n2.2,53,35\n3.1,40,30",
        "vaihe\nFinal QP\nMHz,dBuV\n2.2,53\n3.1,40\n\n{other}\nFinal AV\nMHz,dBuV\n2.2,35\n3.1,30",
        "MHz,Level (dBuV),Detector,Mode\n2.2,53,QP,vaihe\n2.201,35,AV,{other}",
    ],
)
def test_a_reading_answers_only_under_its_own_labels(judge, text):
    assert judge(text.format(other="vaihe", angle=10)).verdict == "pass"
    assert judge(text.format(other="nolla", angle=90)).verdict == "fail"


def test_a_repeated_frequency_needs_its_own_finals(judge):
    text = "MHz,QP (dBuV),AV (dBuV)\n2.2,53,{}\n2.2,50,35\n3.1,40,30"
    assert [judge(text.format(average)).verdict for average in ("36", "")] == ["pass", "fail"]


def test_words_that_only_name_a_detector_are_no_labels(judge):
    assert judge("MHz;Quasi-crête (dBµV);Valeur moyenne (dBµV)\n2.2;53;35\n3.1;40;30").verdict == "pass"


@pytest.mark.parametrize(("average_mhz", "verdict"), [(2.202, "pass"), (2.203, "fail")])
def test_a_quarter_of_the_rbw_is_one_emission(judge, average_mhz, verdict):
    assert judge(f"MHz,Level (dBuV),Detector\n2.2,53,QP\n{average_mhz},35,AV").verdict == verdict


@pytest.mark.parametrize(
    "text",
    [
        "MHz,QP (dBuV/m),Entfernung (m)\n41,25,10\n77,24,10",
        "Distance: 10\nMHz,QP (dBuV/m)\n41,25\n77,24",
        "Rule for 3 m, measured at 10 m\nMHz,QP (dBuV/m)\n41,25\n77,24",
        "MHz,QP at 10 m (dBuV/m)\n41,25\n77,24",
        "Measured at 10 m\nMast 1 to 4 m\nMHz,QP (dBuV/m)\n41,25\n77,24",
    ],
)
def test_a_stated_distance_must_be_the_setups(judge, text):
    result = judge(text, RADIATED)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", {"distance"})
    assert "Set it to 10 m" in result.reasons[0].message
    assert judge(text, RADIATED, {"distance": "10m"}).verdict == "pass"


def test_mixed_distances_are_judged_one_at_a_time(judge):
    text = "MHz,Peak (dBuV/m),QP (dBuV/m),Distance (m)\n41,42,35,3\n77,33,24,10"
    assert judge(text, RADIATED, {"distance": "10m"}).verdict == "inconclusive"
    assert judge(text, RADIATED, {"distance": "10m"}, series="10m").verdict == "pass"


@pytest.mark.parametrize(("heading", "cells"), [("Limit (dBuV/m)", (30, 30)), ("Result", ("FAIL", "PASS"))])
def test_the_labs_own_fail_is_told(judge, heading, cells):
    text = "MHz,QP (dBuV/m),{}\n41,{},{}\n77,24,{}"
    assert "lab-fails" in codes(judge(text.format(heading, 35, *cells), RADIATED).warnings)
    assert "lab-fails" not in codes(judge(text.format(heading, 45, *cells), RADIATED).warnings)


def test_readings_and_factors_are_summed(judge):
    text = "MHz,QP reading (dBuV),AF (dB/m),Cable loss (dB),Preamp gain (dB)\n41,50,14,2,20\n77,40,8,3,20"
    assert judge(text, RADIATED).level.tolist() == pytest.approx([46, 31])
    assert codes(judge("MHz,QP reading (dBuV),Xyz (dB)\n2.2,30,20\n3.1,31,20").reasons) == {"incomplete"}


def test_the_margin_shows_a_reading_that_lacks_its_factor(judge):
    text = "MHz,QP (dBuV),Factor (dB),Limit (dBuV),Margin (dB)\n0.7,38,20,56,-2\n2,30,20,56,6\n3.7,31,20,56,5"
    assert judge(text).level.tolist() == pytest.approx([58, 50, 51])


def test_a_bandwidth_in_the_heading(judge):
    assert codes(judge("MHz,QP RBW 9 kHz (dBuV/m)\n41,35\n77,34", RADIATED).reasons) == {"bandwidth"}


def test_a_polarization_holds_for_the_tables_under_it(judge):
    table = "MHz,Level (dBuV/m)\n41,{0}\n50,{0}\n87,{0}\n"
    assert judge(f"Vertical\nPeak\n{table.format(45)}\nQP\n{table.format(35)}", RADIATED).verdict == "pass"


def test_a_corrected_level_is_not_corrected_again(judge):
    text = "MHz,QP reading (dBuV),Factor (dB),QP corrected reading (dBuV)\n2.2,38,20,58\n3.1,20,20,40"
    assert judge(text).level.max() == pytest.approx(58)
    result = judge(text, setup={"preamp": "20dB"})
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", {"double-correction"})
    assert judge(text, setup={"cables": ["20dB"]}, series="QP reading").verdict == "fail"


@pytest.mark.parametrize(("rbw_khz", "verdict"), [(1000, "pass"), (120, "inconclusive")])
def test_each_row_has_its_own_bandwidth(judge, rbw_khz, verdict):
    text = f"MHz,Peak (dBuV/m),AV (dBuV/m),Bandwidth (kHz)\n41,30,,120\n1500,60,45,{rbw_khz}"
    assert judge(text, RADIATED).verdict == verdict


@pytest.mark.parametrize("heading", ["Level with antenna factor", "Field (limit class B)"])
def test_the_level_is_judged_and_not_the_floor(judge, heading):
    text = f"MHz,Noise floor (dBuV/m),{heading} (dBuV/m)\n41,20,30\n77,21,44\n300,22,31"
    assert judge(text, RADIATED).worst.level == 44


def test_a_floor_is_not_judged_alone_beside_an_unclear_column(judge):
    with pytest.raises(AmbiguityError, match="may or may not"):
        judge("MHz,Noise floor (dBuV/m),Delta mode (dBuV/m)\n41,20,30\n77,21,44\n300,22,31", RADIATED)


@pytest.mark.parametrize(
    ("heading", "cell", "options"),
    [
        ("Results, average\nMHz;Level (dBuV)", "", {}),
        ("QP and AV results\nMHz;Level (dBuV)", "", {}),
        ("MHz;Valore medio (dBuV)", "", {}),
        ("MHz;평균 (dBuV)", "", {"encoding": "cp949"}),
        ("MHz;平均値 (dBuV)", "", {"encoding": "cp932"}),
        ("MHz;Level (dBuV);Detector", ";KA", {}),
        ("MHz;Level (dBuV);Remark", ";AVG", {"columns": "frequency=1,level=2"}),
    ],
)
def test_averages_alone_do_not_pass(judge, heading, cell, options):
    result = judge(f"{heading}\n0.7;30{cell}\n2.2;31{cell}\n9;32{cell}", **options)
    assert (result.verdict, codes(result.reasons), result.listed) == ("inconclusive", {"detector"}, True)


def test_a_table_that_the_chosen_columns_leave_out_withholds_the_pass(judge):
    text = "MHz,QP (dBuV/m)\n41,25\n77,24\n300,20\n\nGHz,Peak (dBuV/m),AV (dBuV/m)\n1.5,80,70\n2.5,50,40"
    assert codes(judge(text, RADIATED, columns="frequency=1,level=2:QP").reasons) == {"incomplete"}


@pytest.mark.parametrize(("final", "verdict"), [(38, "pass"), (0, "fail"), (-99, "fail"), (2, "fail")])
def test_a_placeholder_clears_no_peak(judge, final, verdict):
    assert judge(f"MHz,Peak (dBuV/m),QP (dBuV/m)\n41,48,{final}\n77,30,28", RADIATED).verdict == verdict


@pytest.mark.parametrize(
    "text",
    [
        "MHz,Pol,QP (dBuV/m)\n41,H,30\n,V,44\n77,H,31\n,V,32",
        "MHz,QP (dBuV/m)\n35,30\n*41,44\n77,31",
        "MHz,Peak (dBuV/m)\n35,30\n41,44 QP\n77,31",
        "No.,MHz,QP (dBuV/m)\nFund.,41,44\n2,82,30\n3,300,31",
        "No. Mk. Freq. Level Detector\nMHz dBuV/m\n1 35 30 QP\n2 X 41 44 QP\n3 77 31 QP",
        "Frequency Level Transd Limit Margin Pol Site\nMHz dBµV/m dB dBµV/m dB\n"
        "41 44 9 40 -4 V A\n77 31 8 40 9 V A",
    ],
)
def test_rows_as_reports_print_them(judge, text):
    worst = judge(text, RADIATED).worst
    assert (worst.frequency_hz, worst.level) == (41e6, 44)


@pytest.mark.parametrize(
    ("text", "stop_hz"),
    [
        ("MHz,Limit (dBuV)\n1 to 2,66 to 56*\nAbove 2,50", 40e9),
        ("MHz;Grenzwert (dBuV)\n1 bis 2;66 bis 56\n2 bis 7,5;50", 7.5e6),
        ("MHz,Limit (dBuV)\n1\uff5e2,66\uff5e56\n2\uff5e7,50", 7e6),
        ("Start (MHz),Stop (MHz),Start level (dBuV),Stop level (dBuV)\n1,2,66,56\n2,7,50,50", 7e6),
    ],
)
def test_bands_as_rules_print_them(text, stop_hz):
    sloping, flat = component(text, "limit")[0].bands
    assert [band.stated_db(band.stop_hz) for band in (sloping, flat)] == pytest.approx([56, 50])
    assert (sloping.start_level_db, flat.stop_hz) == (66, stop_hz)


def test_a_damaged_band_is_named_by_its_own_line():
    with pytest.raises(InputError, match="line 4"):
        component("MHz,Limit (dBuV)\n1-2,56\n2-3,50\n3-4,high", "limit")


def test_a_probe_in_other_units():
    assert component("MHz,Zt (mΩ)\n1,100\n30,100", "antenna")[0].table.value_db == pytest.approx([-20, -20])
    assert load_setup(antenna="-14dBS").chain.antenna.table.value_db[0] == 14


@pytest.mark.parametrize("heading", ["Current probe factor (dB)", "AF (dB/m)"])
def test_the_printed_columns_can_be_copied(heading):
    text = f"MHz,{heading}\n1,-24\n30,-24"
    with pytest.raises(AmbiguityError) as refusal:
        component(text, "antenna")
    printed = re.search(r"@(frequency=\S+)$", str(refusal.value))[1]
    assert component(text, "antenna", printed)[0].table.span_hz == (1e6, 30e6)
