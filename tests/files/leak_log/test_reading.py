import io
import zipfile
from datetime import UTC, date, datetime

import pytest

from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import LeakLevel
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.leak_log.cells import parse_date, parse_position
from fieldsweep.files.leak_log.reading import Answers, read_leaks

LOG = """Plant leakage log, levels in µV/m

Leak #,Date Found,Time,Location,Lat,Long,Freq (MHz),Level (µV/m),Distance (ft),\
Cause,Tech,Date Repaired,Level after repair
7,3/4/25,2:30 PM,"12 Peña St, rear",39.5,-98.35,121.2625,120,30,Loose connector,AB,3/14/25,<5
8,3/5/25,,Pole 17,,,612,"1,585",10,,,open,
9,,,,,,,,,,,,
Total,,,,,,,1705,,,,,
Prepared by the night shift
"""


@pytest.fixture
def read(tmp_path):
    def leaks(content, dated=True, **answers):
        (tmp_path / "log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        book, notices = read_leaks(tmp_path / "log.csv", Answers(**answers), dated)
        leaks.notices = [notice.code for notice in notices]
        return book.leaks

    return leaks


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_technicians_log(read, encoding):
    first, second = read(LOG.replace("\n", "\r\n").encode(encoding))
    assert (first.found, first.repaired) == (datetime(2025, 3, 4, 14, 30), date(2025, 3, 14))
    assert (first.address, first.position) == ("12 Peña St, rear", Position(39.5, -98.35))
    assert (first.cause, first.notes) == ("Loose connector", "Tech: AB")
    assert (first.field_uv_m_at_3m, first.after_uv_m) == pytest.approx((120 * 3.048, 5 * 3.048))
    assert (second.number, second.found, second.repaired) == (8, date(2025, 3, 5), None)
    assert (second.strongest.field_uv_m, second.strongest.frequency_hz) == (1585, 612e6)
    assert read.notices == ["skipped-rows", "date-order", *["code-page"] * (encoding == "cp1252")]


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("uV/m\n1585\n60.5", {}),
        ("field_uv_m\n1585\n60,5\n", {}),
        ("Level (microvolts per meter)\n1,585\n60.5\n", {}),
        ("Ort;Pegel [μV/m]\na;1.585\nb;60,5\n", {}),
        ("site|uVm\na|1 585\nb|60.5\n", {}),
        ("site\tlevel\n\tµV/m\na\t1585\nb\t60.5\n", {}),
        ("Place       Level uV/m\n1 Main St   1585\n2 Main St   60.5\n", {}),
        ("place,level\na,1.585 mV/m\nb,60.5µV/m\n", {}),
        ("place,level\na,1585\nb,60.5\n", {"level_unit": "uV/m"}),
        ("place,E (dBµV/m)\na,64.0006\nb,35.635\n", {}),
        ("place,uV/m @ 30 m\na,158.5\nb,6.05\n", {}),
        ("place,uV/m\na,158.5\nb,6.05\n", {"distance": "30m"}),
        ("uV/m,distance\n158.5,30\n60.5,3 m\n", {"distance_unit": "m"}),
        ("uV/m,limit uV/m,distance m,uV/m at 3 m\n1,20,9,1585\n2,20,9,60.5\n", {}),
        ("VHF uV/m,UHF uV/m\n1585,1\n60.5,2\n", {"column": "vhf uv/m"}),
        ("Before repair (uV/m),After repair (uV/m)\n1585,1\n60.5,2\n", {}),
        ("place,uV/m\na,1585\nplace,uV/m\n\n,\nb,60.5,,\n", {}),
        ("address,uV/m\nTotal Wine car park,1585\n#4 Elm St,60.5\n", {}),
    ],
)
def test_tables_of_levels(read, text, answers):
    assert [leak.field_uv_m_at_3m for leak in read(text, **answers)] == pytest.approx([1585, 60.5], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("date,uV/m\n03/04/2025,50\n", "date_order"),
        ("date,uV/m\n03.04.2025,50\n", "date_order"),
        ("place;uV/m\na;1,585\n", "decimal_mark"),
        ("place,level\na,50\n", "level_unit"),
        ("uV/m,distance\n50,10\n", "distance_unit"),
        ("Front uV/m,Rear uV/m at 3 m\n1,2\n", "column"),
    ],
)
def test_what_a_table_leaves_open_is_asked_and_every_answer_settles_it(read, text, option):
    with pytest.raises(AmbiguityError) as caught:
        read(text)
    assert caught.value.option == option
    first, second = (read(text, **{option: choice}) for choice in caught.value.choices[:2])
    assert first != second


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "no column has µV/m"),
        ("MHz,dBm\n121,-80\n", "no column has µV/m"),
        ("place,level (dBmV)\na,-40\n", "not a unit of field"),
        ("place,uV/m\na,50\nb,high\n", "line 3: 'high' stands where a level"),
        ("place,uV/m\na,-50\n", "line 2: -50 µV/m is not"),
        ("place,uV/m\na,1e99\n", "is not the field"),
        ("place,uV/m\n12, Main St,50\n", "line 2: the row has more cells"),
        ('uV/m,place\n50,"Main St\n2000,Elm St\n', "never closed"),
        ("date,uV/m\n13/1/25,50\n1/13/25,50\n", "the same way"),
        ("date,uV/m\n2025-02-30,50\n", "line 2: '2025-02-30' is not a date"),
        ("date,uV/m\n2125-02-03,50\n", "in the future"),
        ("found,repaired,uV/m\n2025-02-03,2025-02-02,50\n", "cannot have been repaired"),
        ("lat,lon,uV/m\n-98.35,39.5,50\n", "latitude first"),
        ("uV/m,Freq (kHz)\n50,121\n", "no frequency of a cable"),
    ],
)
def test_bad_tables(read, text, says):
    with pytest.raises(InputError, match=says):
        read(text)


def test_the_index_needs_no_dates_but_a_repair_needs_one_in_the_past(read):
    leaks = read("date,uV/m,repaired\nspring,50,03/04/2025\n,60,yes\n,70,2125-01-01\n,80,no\n", dated=False)
    assert [leak.repaired is not None for leak in leaks] == [True, False, False, False]
    assert "repair-undated" in read.notices


@pytest.mark.parametrize("text", ["id,uV/m\n1,NaN\n", "address,uV/m,cause\nElm St,,\n", "Ort,uV/m\nUlm,\n"])
def test_a_row_with_no_level_is_not_lost(read, text):
    assert [leak.levels for leak in read(text)] == [()]


def test_bounds_are_kept(read):
    under, over, nothing = read("uV/m\n<50\n>1000\nND\n")
    assert (under.levels, under.is_open) == ((LeakLevel(50, below=True),), False)
    assert (over.strongest.reasons, nothing.field_uv_m_at_3m) == (("over-range",), 0)


def ods(tabs):
    def cell(value):
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def table(name):
        rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in tabs[name])
        return f'<table:table table:name="{name}">{rows}</table:table>'

    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml", f"<office:document-content>{''.join(map(table, tabs))}</office:document-content>"
        )
    return content.getvalue()


def xlsx(rows):
    """As a spreadsheet writes it: shared strings, dates as styled numbers, formulas with their values."""
    texts = []

    def cell(at, value):
        if isinstance(value, date):
            return f'<c r="{at}" s="1"><v>{(value - date(1899, 12, 30)).days}</v></c>'
        if isinstance(value, tuple):
            return f'<c r="{at}"><f>{value[0]}</f><v>{value[1]}</v></c>'
        if isinstance(value, str):
            texts.append(f"<si><t>{value}</t></si>")
            return f'<c r="{at}" t="s"><v>{len(texts) - 1}</v></c>'
        return "" if value is None else f'<c r="{at}"><v>{value}</v></c>'

    data = "".join(
        f'<row r="{line}">{"".join(cell(f"{chr(65 + at)}{line}", each) for at, each in enumerate(row))}</row>'
        for line, row in enumerate(rows, 1)
    )
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = f'<Relationships><Relationship Id="rId1" Type="{office}/{{}}" Target="{{}}"/></Relationships>'
    parts = {
        "_rels/.rels": link.format("officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": link.format("worksheet", "worksheets/sheet1.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{office}"><sheets>'
        '<sheet name="2025" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
        "xl/sharedStrings.xml": f"<sst>{''.join(texts)}</sst>",
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{data}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return content.getvalue()


def test_last_years_log_in_xlsx(read):
    rows = [
        ["Signal leakage log 2025"],
        [],
        ["Date Found", "Address / Pole #", "Freq", "Reading (uV/m)", "Dist. (ft)", "Date Fixed"],
        [date(2025, 3, 4), "12 Elm St", 121.2625, 320, 10, date(2025, 3, 6)],
        ["4/14/25", None, 612, "1,200", 50, "pending"],
        [45830, "Pole 44", 133.2625, ("2*24.5", 49), 10],
        ["Total", None, None, ("SUM(D4:D6)", 369)],
    ]
    leaks = read(xlsx(rows))
    assert [(leak.found, leak.address, leak.repaired) for leak in leaks] == [
        (date(2025, 3, 4), "12 Elm St", date(2025, 3, 6)),
        (date(2025, 4, 14), "", None),
        (date(2025, 6, 22), "Pole 44", None),
    ]
    assert [leak.field_uv_m_at_3m for leak in leaks] == pytest.approx([325.12, 6096, 49.784])
    assert [leak.strongest.frequency_hz for leak in leaks] == [121.2625e6, 612e6, 133.2625e6]


@pytest.mark.parametrize("heading", ["Footage", "Feet from plant", "Ft", "Standoff (ft)", "Ft. to leak"])
def test_a_distance_by_another_name(read, heading):
    assert read(f"uV/m,{heading}\n600,100\n")[0].field_uv_m_at_3m == pytest.approx(6096)


def test_figures_that_might_be_the_distance_are_pointed_out(tmp_path):
    (tmp_path / "log.csv").write_text("uV/m,Tech,How far\n600,AB,100\n", "utf-8")
    notices = {each.code: each.message for each in read_leaks(tmp_path / "log.csv", dated=False)[1]}
    assert "If 'How far' is the distance" in notices["distance-unstated"]
    assert "numbered-by-line" in notices


def test_a_yes_beside_an_empty_repair_date_and_a_bound_are_not_lost(read):
    (leak,) = read("uV/m,Repaired,Repair date\n<20,yes,\n")
    assert (leak.repaired, leak.notes, leak.strongest.below) == (None, "Repaired: yes", True)
    assert "repair-undated" in read.notices


def test_a_workbook(read):
    rows = [["Found", "Place", "µV/m"], [date(2025, 3, 4), '"A', 1.585]]
    (leak,) = read(ods({"Cover": [["Leaks in µV/m"]], "Q1": rows}))
    assert (leak.found, leak.address, leak.field_uv_m_at_3m) == (date(2025, 3, 4), '"A', 1.585)
    with pytest.raises(AmbiguityError, match="--sheet: Q1, Q2"):
        read(ods({"Q1": rows, "Q2": rows}))


@pytest.mark.parametrize(
    "text",
    [
        *("2025-03-14", "2025/3/14", "20250314", "14/03/2025", "3/14/25", "14.3.25", "14-Mar-25", "45730"),
        *("March 14th, 2025", "Fri, 14 Mar. 2025", "Friday the 14th of March 2025", "14MAR2025"),
        *("14. März 2025", "14 de marzo de 2025", "2025年3月14日"),
    ],
)
def test_dates_as_people_write_them(text):
    assert parse_date(text) == date(2025, 3, 14)


def test_times_and_orders():
    assert parse_date("3/14/2025 12:05 am") == datetime(2025, 3, 14, 0, 5)
    assert parse_date("March 14, 2025 at 3pm") == parse_date("45730.625") == datetime(2025, 3, 14, 15)
    assert parse_date("2025-03-14T09:00:00.000-06:00") == datetime(2025, 3, 14, 15, tzinfo=UTC)
    assert parse_date("4/4/25") == date(2025, 4, 4)
    assert parse_date("25/03/04", "year-first") == date(2025, 3, 4)


@pytest.mark.parametrize(
    "text",
    [
        "39.5,-98.35",
        "39.5 -98.35",
        "39,5; −98,35",
        "39°30'00\"N 98°21'00\"W",
        "N39 30.0 W098 21.0",
        "(39.5N, 98.35W)",
        "3.95E+01, -9.835E+01",
    ],
)
def test_positions_as_people_write_them(text):
    assert parse_position(text).distance_m(Position(39.5, -98.35)) < 0.01
