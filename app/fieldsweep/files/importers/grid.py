"""A sheet's table as the column chooser shows it."""

import re

from fieldsweep.engine.units.grammar import units_in
from fieldsweep.files.importers import words
from fieldsweep.files.importers.assignments import Assignment, TablePreview
from fieldsweep.files.importers.contents import FileError
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.roles import ROLES, find_roles, unit_column
from fieldsweep.files.importers.sheet import Sheet
from fieldsweep.files.importers.table import headings_of

_GRID_ROWS = 200


def grid_of(sheet: Sheet) -> TablePreview | None:
    """The sheet's longest table, with the roles and units that it would be read by."""
    if not sheet.blocks:
        return None
    block = max(sheet.blocks, key=len)
    headings, titles = headings_of(block, sheet)
    try:
        roles = find_roles(block, headings)
    except FileError:
        roles = ["note"] * len(headings)
    header = Header(sheet.lines, sheet.dialect.mark)
    found = []
    for at, (role, heading) in enumerate(zip(roles, headings, strict=True)):
        said = " ".join([heading, *unit_column(block, at).vocabulary[:1]])
        stated = (*units_in(said), *units_in(header.text("frequency unit")), header.unit())
        unit = next((unit for unit in stated if unit in ROLES[role] and not {*units_in(said)} - {unit}), None)
        detector = words.detector(heading) if role in ("level", "reading", "limit") else None
        found.append(Assignment(role, at, unit, detector and str(detector)))
    rows = [[column.text(row) for column in block.columns] for row in range(min(len(block), _GRID_ROWS))]
    # With no headings, the way that the numbers are written has to tell one layout from another.
    shapes = headings if any(headings) else [re.sub(r"\d", "0", cell) for cell in block.first_row]
    units = sorted({unit for line in titles for unit in units_in(line.text)})
    return TablePreview(headings, rows, found, " | ".join([*shapes, *units]))
