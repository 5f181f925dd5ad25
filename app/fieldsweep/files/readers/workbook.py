"""The tabs of an .xlsx, .xls or .ods workbook, as text for the same readers as any other table."""

import io
import re
import zipfile
from collections.abc import Iterator

from fieldsweep.errors import InputError
from fieldsweep.files.readers.contents import FileError
from fieldsweep.files.text import MAX_BYTES

MAX_CELLS = 20_000_000  # of the rectangle that a tab's cells span, for all of which memory is taken

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)(\d+)["']""")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def tabs(content: bytes) -> Iterator[tuple[str, str]]:
    """The name of each visible tab, and its rows with tabs between the cells."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(_ZIP):
            _check_unpacked_size(content)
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


def _check_unpacked_size(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise FileError(f"the workbook unpacks to over {MAX_BYTES // 10**6} MB. Save the table as CSV.")
        for member in archive.infolist():
            xml = archive.read(member)  # fails if the member is larger than it claims
            letters, rows = b"", 0
            for address in _CELL_ADDRESS.finditer(xml):
                if len(address[1]) >= len(letters):
                    letters = max(letters, address[1].upper(), key=lambda name: (len(name), name))
                rows = max(rows, int(address[2][:12]))
            columns = sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[:8][::-1]))
            if columns * rows > MAX_CELLS:
                raise FileError(
                    f"a tab spans over {MAX_CELLS:,} cells. Delete the stray cells far from the table, "
                    "or save it as CSV."
                )


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # With a fourth decimal, 1.125 cannot pass for thousands beside text cells that have decimal commas.
        digits = repr(cell)
        return digits.removesuffix(".0") if digits[-4:-3] != "." else f"{digits}0"
    return " ".join(str(cell).split())
