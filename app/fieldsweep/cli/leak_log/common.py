"""The log's argument, the options that settle what a table leaves open, and the handling of long logs."""

import gc
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from fieldsweep.cli.options import option

MOST_ROWS = 50  # printed after an import, or of the repairs that an index needs
Log = Annotated[Path, typer.Argument(metavar="LOG", help="The leak log, such as plant.leaks.")]
Column = Annotated[
    str | None, option("--column", "HEADING", "A table's column of levels, if it has several.")
]
LeakColumns = Annotated[
    str | None,
    option(
        "--columns", "ROLES", "What a table's columns are, as in reference=1,level=4:uV/m:vhf,level=5:uhf."
    ),
]
Sheet = Annotated[str | None, option("--sheet", "NAME", "A workbook's tab, if several have leaks.")]
LevelUnit = Annotated[
    str | None, option("--level-unit", "UNIT", "uV/m, dBuV/m or mV/m, if a table does not say.")
]
Distance = Annotated[str | None, option("--distance", "LENGTH", "From the leak to the antenna. Default: 3m.")]
DistanceUnit = Annotated[str | None, option("--distance-unit", "UNIT", "m or ft, if a table does not say.")]
SignalName = Annotated[str | None, option("--signal", "KIND", "What was measured: analog, digital or tag.")]
DateOrder = Annotated[
    str | None,
    option("--date-order", "ORDER", "day-first, month-first or year-first, for dates like 03/04/25."),
]
DecimalMark = Annotated[
    str | None, option("--decimal-mark", "MARK", "point or comma, for levels like 1,585.")
]


@contextmanager
def many_leaks() -> Iterator[None]:
    """Leaks form no cycles, and searching thousands of them for some would take a third of the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def print_long_json(data: dict[str, Any]) -> None:
    """A line for each key, or for each leak in a list. Python indents JSON several times more slowly."""
    encode, lines = json.JSONEncoder(allow_nan=False, check_circular=False).encode, []
    for key, value in data.items():
        is_rows = isinstance(value, list) and value
        text = "[\n    " + ",\n    ".join(map(encode, value)) + "\n  ]" if is_rows else encode(value)
        lines.append(f"  {encode(key)}: {text}")
    print("{", ",\n".join(lines), "}", sep="\n")
