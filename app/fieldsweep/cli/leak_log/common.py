"""The log's argument, and the options that settle what a table of leaks leaves open."""

from pathlib import Path
from typing import Annotated

import typer

from fieldsweep.cli.options import option

Log = Annotated[Path, typer.Argument(metavar="LOG", help="The leak log, such as plant.leaks.")]
Column = Annotated[
    str | None, option("--column", "HEADING", "A table's column of levels, if it has several.")
]
Columns = Annotated[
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
