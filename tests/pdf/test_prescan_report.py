import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage

import fieldsweep
from fieldsweep_sim import Simulator
from tests.making import antenna_file, codes, floor_with, judged

PARTICULARS = 'model = "BC-1"\nserial = "0042"\ncalibrated = 2019-03-01\ncalibration_due = 2020-03-01'


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def sums(text):
    """The rows of reading, antenna, path, result, limit and margin."""
    rows = re.findall(r"MHz((?: [−+]?\d+\.\d\d){6})", text)
    return [[float(cell.replace("−", "-")) for cell in row.split()] for row in rows]


def test_the_columns_add_up_and_the_chain_is_named(qapp, tmp_path):
    antenna = antenna_file(tmp_path / "bicon.toml", [(30, 10.004), (1000, 29.404)], more=PARTICULARS)
    sweep = floor_with({100: 60.004, 333.35: 47.777}, floor=0)
    result = judged(sweep, antenna=antenna, cables="2.004dB", preamp="28dB", distance="1m")
    fieldsweep.write_report(result, tmp_path / "a.pdf", product="<b>Hub</b>", notes="Lid off\n5 µH & more")
    text = " ".join(pages(tmp_path / "a.pdf"))
    first, *others = sums(text)
    assert first == pytest.approx([60, 11.4, -26, 45.41, 43.52 + 9.54, 7.65], abs=0.011)
    for reading, factor, path, level, limit, margin in (first, *others):
        assert (reading + factor + path, limit - level) == pytest.approx((level, margin), abs=1e-9)
    wanted = [
        "PASS: 7.7 dB under",
        "pre-compliance",
        "<b>Hub</b>",
        "5 µH & more",
        "BC-1 0042 2019-03-01 2020-03-01",
    ]
    wanted += ["calibration-expired", "scaled from 3 m by 20 dB per decade", "47 CFR 15.109", "RBW 120 kHz"]
    assert [words for words in wanted if words not in text] == []
    assert "SIMULATED" not in text


def test_a_whole_afternoon(qapp, tmp_path):
    setup, span = fieldsweep.load_setup("demo-prescan"), {"start": "90MHz", "stop": "200MHz"}
    with Simulator(time_scale=0) as sim:
        fieldsweep.scan(sim.resource, setup, record=tmp_path / "before.fsw", **span)
        sim.switch("product", False)
        fieldsweep.scan(sim.resource, setup, record=tmp_path / "off.fsw", **span)
        sim.switch("product", True)
        companions = {"ambient": tmp_path / "off.fsw", "before": tmp_path / "before.fsw"}
        result = fieldsweep.scan(sim.resource, setup, remeasure=2, **companions, **span)
    photo = QImage(64, 48, QImage.Format.Format_RGB32)
    photo.fill(0x336699)
    photo.save(str(tmp_path / "photo.jpg"))
    fieldsweep.write_report(result, tmp_path / "a.pdf", photo=tmp_path / "photo.jpg", unit="uV/m")
    texts, pdf = pages(tmp_path / "a.pdf"), PdfReader(tmp_path / "a.pdf")
    assert len(texts) > 1
    assert all("SIMULATED DATA" in text for text in texts)
    wanted = [
        "No pass (ambient)",
        "Final readings",
        "Serial number SIM",
        "Product off",
        "Before and after",
        "Field strength (µV/m)",
    ]
    assert [words for words in wanted if words not in " ".join(texts)] == []
    images = [image.get_object() for page in pdf.pages for image in page["/Resources"]["/XObject"].values()]
    assert [(image["/Width"], image["/Height"]) for image in images] == [(64, 48)]  # the plots are vectors
    fonts = [font.get_object() for page in pdf.pages for font in page["/Resources"]["/Font"].values()]
    assert all("/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"] for font in fonts)


def test_it_needs_no_display_and_a_recording_keeps_the_notes(tmp_path):
    blind = {
        key: value
        for key, value in os.environ.items()
        if key not in ("DISPLAY", "QT_QPA_PLATFORM", "WAYLAND_DISPLAY")
    }

    def run(words):
        command = [sys.executable, "-m", "fieldsweep", *words.split()]
        return subprocess.run(command, cwd=tmp_path, env=blind, capture_output=True, check=False)

    run("scan --resource sim --setup demo-prescan --stop 200MHz --record a.fsw --notes choke")
    ran = run("convert a.fsw --report a.pdf --product Hub")
    assert (ran.returncode, ran.stderr) == (1, b"")
    assert all(words in " ".join(pages(tmp_path / "a.pdf")) for words in ("Notes choke", "report: Hub"))


def test_no_peak_that_fails_is_left_out(qapp, tmp_path):
    sweep = floor_with({100 + 30 * number: 60 for number in range(25)} | {950: 20}, floor=0)
    fieldsweep.write_report(judged(sweep, antenna="10dB/m"), tmp_path / "a.pdf")
    text = " ".join(pages(tmp_path / "a.pdf"))
    assert [row[-1] < 0 for row in sums(text)] == [True] * 25
    assert "Peak readings against the quasi-peak limit." in text


def test_it_says_when_readings_are_judged_by_another_setup(qapp, tmp_path):
    path, setup = tmp_path / "a.fsw", fieldsweep.load_setup("demo-prescan")
    with Simulator(time_scale=0) as sim:
        fieldsweep.scan(sim.resource, setup, stop="50MHz", record=path)
        elsewhere = fieldsweep.scan(sim.resource, setup, start="60MHz", stop="70MHz", before=path)
    assert "before-differs" in codes(elsewhere.warnings)
    assert "other-setup" not in codes(fieldsweep.convert(path).warnings)
    other = fieldsweep.load_setup("demo-prescan", antenna="typical-biconical", preamp="none")
    fieldsweep.write_report(fieldsweep.convert(path, other), tmp_path / "a.pdf")
    assert (
        "Caution: Measured with the antenna 'typical-bilog', through typical-coax-5m + typical-preamp, "
        "before the setup was changed."
    ) in pages(tmp_path / "a.pdf")[0]


def test_a_photo_that_is_none_is_refused(qapp, tmp_path):
    (tmp_path / "photo.jpg").write_bytes(b"not a picture")
    with pytest.raises(fieldsweep.InputError, match="JPEG or PNG"):
        fieldsweep.write_report(judged(floor_with({})), tmp_path / "a.pdf", photo=tmp_path / "photo.jpg")


@pytest.mark.parametrize(("paper", "height_pt"), [("A4", 842), ("letter", 792)])
def test_the_first_page_has_the_letterhead_and_sentences_without_codes(qapp, tmp_path, paper, height_pt):
    logo = QImage(90, 30, QImage.Format.Format_RGB32)
    logo.fill(0x336699)
    logo.save(str(tmp_path / "logo.png"))
    result = judged(floor_with({100: 50}, rbw=9e3, overload=None, stop=515), antenna="typical-biconical")
    author = {"company": "Example Ltd", "engineer": "Test Engineer", "logo": tmp_path / "logo.png"}
    fieldsweep.write_report(result, tmp_path / "a.pdf", paper=paper, **author)
    first, page = pages(tmp_path / "a.pdf")[0], PdfReader(tmp_path / "a.pdf").pages[0]
    wanted = ["Example Ltd", "Test Engineer", "100 MHz is", "What to do next", "pre-compliance"]
    assert [words for words in wanted if words not in first] == []
    assert [code for code in codes(result.reasons + result.warnings) if f"({code})" in first] == []
    assert (round(page.mediabox.height), len(page["/Resources"]["/XObject"])) == (height_pt, 1)
    with pytest.raises(fieldsweep.InputError, match="A4 or Letter"):
        fieldsweep.write_report(result, tmp_path / "a.pdf", paper="A5")


def test_runs_are_compared_and_a_failing_final_has_no_green_mark(qapp, tmp_path):
    path = Path(__file__).parents[1] / "regression" / "fixtures" / "mains-finals.fsw"
    fieldsweep.write_report(
        fieldsweep.compare([path] * 3, names=["Bare", "Choke", "Filter"]), tmp_path / "a.pdf"
    )
    first, *others = pages(tmp_path / "a.pdf")
    assert "Run Filter" in first
    assert "Frequency Bare Choke Filter" in " ".join(others)
    assert " ".join([first, *others]).count("No. Frequency") == 1
    drawn = PdfReader(tmp_path / "a.pdf").pages[0].get_contents().operations
    strokes = [[float(part) for part in colour] for colour, operator in drawn if operator == b"SCN"]
    assert strokes
    assert [rgb for rgb in strokes if rgb[1] > 1.5 * max(rgb[0], rgb[2])] == []


def test_the_next_step_names_every_fail_and_the_table_does_not_end_in_noise(qapp, tmp_path):
    sweep = floor_with({125: 50, 175: 47})
    noise_db = np.random.default_rng(1).normal(0, 1, len(sweep.reading))
    result = judged(replace(sweep, reading=sweep.reading + noise_db), antenna="0dB/m")
    fieldsweep.write_report(result, tmp_path / "a.pdf")
    first, *others = pages(tmp_path / "a.pdf")
    assert "Bring 175 MHz under the limit too" in first
    assert (len(result.peaks) > 2, len(sums(" ".join(others)))) == (True, 2)
