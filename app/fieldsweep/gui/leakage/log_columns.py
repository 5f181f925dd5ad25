"""Opening the column chooser on a table of leaks."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from fieldsweep.errors import AmbiguityError
from fieldsweep.files.importers.assignments import TablePreview
from fieldsweep.files.leak_log import headings
from fieldsweep.files.leak_log.reading import USE, Answers, read_grid, read_leaks
from fieldsweep.files.settings.remembered_columns import remember
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.column_chooser import ColumnChooser, TableKind, Trial
from fieldsweep.report import leak_words as words

_WHAT_TO_DO = "Say what each column holds. A level-3m or level-10ft is not scaled by the distance again."


def choose_leak_columns(
    parent: QWidget,
    background: Background,
    path: Path,
    answers: dict[str, str],
    why: str,
    then: Callable[[dict[str, str]], object],
) -> None:
    """`then` gets the answers, with the choice as `columns`."""

    def show(grid: TablePreview, is_remembered: bool) -> None:
        bands = dict.fromkeys((*headings.LEVELS, "after"), headings.BANDS)
        kind = TableKind(headings.ROLES, ("note",), partial(_first_leak, path, answers), "Band", bands)
        chooser = ColumnChooser(parent, background, grid, kind, f"{why} {_WHAT_TO_DO}".strip())
        chooser.setWindowTitle(f"Columns of {path.name}")
        chooser.plot.hide()
        chooser.resize(chooser.width(), 460)
        chooser.remember.setChecked(is_remembered)
        chooser.remember.setEnabled(any(grid.headings))

        def accept() -> None:
            background.run(
                partial(remember, USE, grid.likeness, chooser.columns * chooser.remember.isChecked())
            )
            then(answers | {"columns": chooser.columns})

        chooser.accepted.connect(accept)
        chooser.open()

    def again(option: str, answer: str) -> None:
        choose_leak_columns(parent, background, path, answers | {option: answer}, why, then)

    background.run(
        partial(read_grid, path, answers.get("sheet")),
        lambda found: show(*found),
        lambda error: file_dialogs.settle(parent, error, again, background),
    )


def _first_leak(path: Path, answers: dict[str, str], columns: str) -> Trial:
    """How the table reads by these columns."""
    try:
        book, notices = read_leaks(path, Answers(**answers | {"columns": columns}), dated=False)
    except AmbiguityError as error:
        if error.option != "decimal_mark":  # the only one that the chooser cannot settle
            raise
        return Trial(None, [f"You will be asked: {error.question}"])
    said = f"Leaks: {len(book.leaks)}."
    for leak in book.leaks[:1]:
        said += f" The first, leak {leak.name}: {'; '.join(words.levels(leak)) or 'no level'}."
    return Trial(None, [said, *(notice.message for notice in notices)])
