import threading

import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage

from fieldsweep.errors import InputError
from fieldsweep.pdf.document import Document, Text

pytestmark = pytest.mark.usefixtures("qapp")


def pages(document, folder):
    document.save(folder / "out.pdf")
    return [" ".join(page.extract_text().split()) for page in PdfReader(folder / "out.pdf").pages]


def test_a_long_table_repeats_its_headings_and_every_page_is_numbered_and_marked(tmp_path):
    document = Document("Survey", mark="SIMULATED DATA")
    document.table(["Number", "Place"], [[f"n{n}.", Text("x", bold=True)] for n in range(120)], right=[0])
    texts = pages(document, tmp_path)
    assert len(texts) == 3
    for number, text in enumerate(texts, 1):
        assert text.count("Number") == text.count("SIMULATED DATA") == 1
        assert f"Page {number} of 3" in text
    assert all("".join(texts).count(f"n{n}.") == 1 for n in range(120))


def test_text_stays_text_and_a_cell_taller_than_a_page_loses_nothing(tmp_path):
    document = Document("<i>Title</i>")
    document.facts({"<b>name</b>": "R&D &amp; field µV/m"})
    document.table(["A", "B"], [["first", "\n".join(f"w{n}." for n in range(200))], ["last", ""]])
    text = " ".join(pages(document, tmp_path))
    for wanted in ("<i>Title</i>", "<b>name</b>", "R&D &amp; field", "last", *(f"w{n}." for n in range(200))):
        assert wanted in text


@pytest.mark.parametrize("filler", range(30, 38))
def test_a_heading_is_on_the_page_of_what_it_heads(tmp_path, filler):
    document = Document("Survey", paper="letter")
    for _ in range(filler):
        document.paragraph("filler")
    document.heading("Findings")
    document.heading("Open", level=2)
    document.table(["Number"], [["first"]])
    (page,) = [text for text in pages(document, tmp_path) if "first" in text]
    assert [page.count(word) for word in ("Findings", "Open", "Number")] == [1, 1, 1]


@pytest.mark.parametrize(("paper", "points"), [("a4", (595, 842)), ("letter", (612, 792))])
def test_paper_fonts_figures_and_images_from_another_thread(tmp_path, paper, points):
    def write():
        document = Document("Survey", paper)
        document.figure(lambda painter, area: painter.drawText(area, "painted"), 100, "caption")
        image = QImage(40, 20, QImage.Format.Format_RGB32)
        image.fill(0x3060C0)
        document.image(image)
        document.save(tmp_path / "out.pdf")

    thread = threading.Thread(target=write)
    thread.start()
    thread.join()
    (page,) = PdfReader(tmp_path / "out.pdf").pages
    assert (page.mediabox.width, page.mediabox.height) == points
    assert {"painted", "caption"} <= set(page.extract_text().split())
    assert len(page["/Resources"]["/XObject"]) == 1
    for font in page["/Resources"]["/Font"].values():
        assert "/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"]


def test_a_failure_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.pdf"
    path.write_bytes(b"old")
    document = Document("Survey")
    with pytest.raises(InputError, match="folder does not exist"):
        document.save(tmp_path / "nowhere" / "out.pdf")
    document.figure(lambda painter, area: 1 / 0, 10)
    with pytest.raises(ZeroDivisionError):
        document.save(path)
    assert path.read_bytes() == b"old"
