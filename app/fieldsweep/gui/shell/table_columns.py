"""Opening the column chooser on a trace, or on the table of an antenna, a part or a limit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import printed
from fieldsweep.errors import InputError
from fieldsweep.files.importers import opening, roles
from fieldsweep.files.importers.assignments import Assignment, TablePreview
from fieldsweep.files.importers.contents import Series
from fieldsweep.files.settings.remembered_columns import recall, remember
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.column_chooser import ColumnChooser, TableKind, Trial
from fieldsweep.report.curves import Chart

_PLOTTED_POINTS, _PLOTTED_CURVES = 4000, 6


def choose_columns(
    parent: QWidget,
    background: Background,
    source: opening.Source,
    use: str,
    then: Callable[[str], object],
    why: str = "",
    otherwise: Callable[[], object] | None = None,
) -> None:
    """`use` is trace, a role in the setup, or empty if not yet known. `then` gets the choice.

    `otherwise` is called in place of the chooser if the file's format leaves no choice.
    """

    def read() -> tuple[TablePreview | None, str | None]:
        grid = opening.read_grid(source)
        if not grid or not (stored := recall(use, grid.likeness)):
            return grid, None
        chosen = {one.column: one for one in roles.chosen_columns(stored)}
        found = [chosen.get(at, Assignment("note", at)) for at in range(len(grid.headings))]
        return replace(grid, found=found), stored

    def show(grid: TablePreview | None, stored: str | None) -> None:
        if grid is None:
            refusal = (
                f"'{source.name}' has no columns to choose: it has no table, or its format has fixed columns."
            )
            (otherwise or partial(background.failed.emit, refusal))()
            return
        detectors = dict.fromkeys(("level", "reading", "limit"), roles.DETECTORS)
        kind = TableKind(roles.ROLES, roles.UNUSED, partial(_trial, source, use), "Detector", detectors)
        chooser = ColumnChooser(
            parent, background, grid, kind, f"{why} Choose what each column contains.".strip()
        )
        chooser.setWindowTitle(f"Columns of {source.name}")
        chooser.remember.setChecked(stored is not None)
        chooser.remember.setEnabled(bool(use))

        def accept() -> None:
            columns = chooser.columns
            background.run(partial(remember, use, grid.likeness, columns * chooser.remember.isChecked()))
            then(columns)

        chooser.accepted.connect(accept)
        chooser.open()

    background.run(read, lambda found: show(*found))


def _trial(source: opening.Source, use: str, columns: str) -> Trial:
    """The plot shows what it can even while the table cannot be used, since it helps to tell the unit."""
    chart, hints = _chart(opening.read_columns(source, columns)), opening.Hints(columns=columns)
    notices: tuple[Notice, ...] = ()
    try:
        if use == "trace":
            notices = opening.read_scan(source, hints).warnings
        elif use:
            notices = opening.read_as_profile(source, use, hints=hints, keep_all=True)[1]
    except InputError as error:
        return Trial.refused(error, chart)
    return Trial(chart, [notice.message for notice in notices])


def _chart(found: list[Series]) -> Chart | None:
    axis_hz = np.sort(np.concatenate([series.frequency for series in found]))
    axis_hz = np.unique(axis_hz[axis_hz > 0]) if len(found) > 1 else axis_hz[axis_hz > 0]
    starts = np.arange(0, len(axis_hz), len(axis_hz) // _PLOTTED_POINTS + 1)
    curves = []
    for series in found[:_PLOTTED_CURVES] if len(axis_hz) > 1 else ():
        filled = np.flatnonzero(~np.isnan(series.values) & (series.frequency > 0))
        order = filled[np.argsort(series.frequency[filled], kind="stable")]
        values = series.values[order]
        if len(order) and not np.array_equal(series.frequency[order], axis_hz):  # which keeps a limit's steps
            values = np.interp(axis_hz, series.frequency[order], values, np.nan, np.nan)
        curves += [(series.name, np.fmax.reduceat(values, starts))] if len(order) else []
    units = ", ".join(dict.fromkeys(printed(series.unit or "no unit") for series in found))
    return Chart(axis_hz[starts], tuple(curves), units) if curves else None
