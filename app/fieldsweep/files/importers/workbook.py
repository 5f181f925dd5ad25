"""The tabs of an .xlsx, .xls or .ods workbook, as text for the same readers as any other table."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from fieldsweep.errors import InputError
from fieldsweep.files.importers.contents import FileError
from fieldsweep.files.text import MAX_BYTES

MAX_CELLS = 20_000_000  # of the rectangles that the tabs' cells span, for all of which memory is taken

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)(\d+)["']""")
# The records of an .xls that matter here. Those of cells begin with a row and a column.
_SHEET_START, _PASSWORD, _DIMENSIONS, _RUN_OF_CELLS = 0x0809, 0x002F, 0x0200, 0x00BD
_CELLS = {0x0006, _RUN_OF_CELLS, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def tabs(content: bytes) -> Iterator[tuple[str, str]]:
    """The name of each visible tab, and its rows with tabs between the cells."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        _check_span(_zipped_span(content) if content.startswith(_ZIP) else _xls_span(content))
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            for tab in book.sheets_metadata:
                if tab.visible == SheetVisibleEnum.Visible:
                    rows = book.get_sheet_by_name(tab.name).to_python(skip_empty_area=False)
                    yield tab.name, "".join("\t".join(map(_text, row)) + "\n" for row in rows)
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        raise FileError(
            "it is not a workbook that can be opened: it may be damaged or have a password. Save it as CSV."
        ) from error


def _check_span(cells: int) -> None:
    if cells > MAX_CELLS:
        raise FileError(
            f"the workbook spans over {MAX_CELLS:,} cells. Delete the stray cells far from the table, "
            "or save it as CSV."
        )


def _check_unpacked(size: int) -> None:
    if size > MAX_BYTES:
        raise FileError(f"the workbook unpacks to over {MAX_BYTES // 10**6} MB. Save the table as CSV.")


def _zipped_span(content: bytes) -> int:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_unpacked(sum(member.file_size for member in archive.infolist()))
        # Reading a member fails if it is larger than it claims.
        return sum(
            (_ods_span if member.filename == "content.xml" else _xlsx_span)(archive.read(member))
            for member in archive.infolist()
            if not member.filename.endswith("calcChain.xml")  # it names the same cells again
        )


def _xlsx_span(xml: bytes) -> int:
    letters, rows = b"", 0
    for address in _CELL_ADDRESS.finditer(xml):
        if len(address[1]) >= len(letters):
            letters = max(letters, address[1].upper(), key=lambda name: (len(name), name))
        rows = max(rows, int(address[2][:12]))
    return rows * sum((letter - ord("@")) * int(26**place) for place, letter in enumerate(letters[:8][::-1]))


def _ods_span(xml: bytes) -> int:
    """Rows, cells and spaces may each repeat. Empty ones do so to the sheet's edge, and cost nothing."""
    spans = [(0, 0)]
    row = column = rows_repeat = cells_repeat = characters = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows_repeat, cells_repeat
        name = tag.rpartition(":")[2]
        stated = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if name == "table":
            spans.append((0, 0))
            row = 0
        elif name == "table-row":
            rows_repeat = max(int(stated.get("number-rows-repeated", 1)), 1)
            row, column = row + rows_repeat, 0
        elif name.endswith("table-cell"):
            cells_repeat = max(int(stated.get("number-columns-repeated", 1)), 1)
            column += cells_repeat
            if any("value" in key or key == "formula" for key in stated):
                spans[-1] = (row, max(spans[-1][1], column))
                _check_span(row * spans[-1][1])
                count(len(stated.get("string-value", "") + stated.get("formula", "")))
        elif name == "s":
            count(abs(int(stated.get("c", 1))))

    def count(length: int) -> None:
        nonlocal characters
        _check_unpacked(characters := characters + length * rows_repeat * cells_repeat)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.CharacterDataHandler = lambda text: count(len(text.strip()))
    parser.Parse(xml, True)
    return sum(rows * columns for rows, columns in spans)


def _xls_span(content: bytes) -> int:
    from olefile import OleFileIO

    with OleFileIO(io.BytesIO(content)) as container:
        name = "Workbook" if container.exists("Workbook") else "Book"
        _check_unpacked(container.get_size(name))
        records = container.openstream(name).read()
    cells = rows = columns = at = 0
    while at + 4 <= len(records):
        kind, length = struct.unpack_from("<HH", records, at)
        if kind == _PASSWORD:
            raise FileError("the workbook has a password. Save it without, or as CSV.")
        if kind == _SHEET_START:
            cells, rows, columns = cells + rows * columns, 0, 0
        elif kind == _DIMENSIONS:  # memory is set aside for what it announces
            _, last_row, _, last_column = struct.unpack_from(
                "<IIHH" if length > 10 else "<4H", records, at + 4
            )
            _check_span(last_row * last_column)
        elif kind in _CELLS:
            row, column = struct.unpack_from("<HH", records, at + 4)
            width = (length - 6) // 6 if kind == _RUN_OF_CELLS else 1
            rows, columns = max(rows, row + 1), max(columns, column + width)
        at += 4 + length
    return cells + rows * columns


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # With a fourth decimal, 1.125 cannot pass for thousands beside text cells that have decimal commas.
        digits = repr(cell)
        return digits.removesuffix(".0") if digits[-4:-3] != "." else f"{digits}0"
    return " ".join(str(cell).split())
