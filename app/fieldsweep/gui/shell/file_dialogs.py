"""Choosing files to open and to save, and asking about what a file leaves open."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QLabel, QWidget

from fieldsweep.errors import AmbiguityError
from fieldsweep.files.library.resolve import NONE, check_component
from fieldsweep.files.profiles.library import Role
from fieldsweep.files.recording.project import Project
from fieldsweep.gui.shell.background import Background
from fieldsweep.measure.saved import read_saved

_HOW_LONG = "How long is it? Give a unit, such as 5 m or 20 ft."
_OFFSET = (
    "The levels are uncalibrated, and cannot pass. How many dB must be added to get dBm? "
    "Cancel shows them unchanged."
)


def choose_file(parent: QWidget, title: str, then: Callable[[Path], object], save_as: str = "") -> None:
    """`save_as` is the name to suggest, whose ending is the kind of file. Sweeping goes on meanwhile."""
    dialog = QFileDialog(parent, title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if save_as:
        ending = Path(save_as).suffix[1:]
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setNameFilter(f"{ending.upper()} (*.{ending})")
        dialog.setDefaultSuffix(ending)
        dialog.selectFile(save_as)
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    dialog.open()


def choose_files(parent: QWidget, title: str, then: Callable[[list[Path]], object]) -> None:
    dialog = QFileDialog(parent, title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    dialog.filesSelected.connect(lambda names: then([Path(name) for name in names]))
    dialog.open()


def settle(
    parent: QWidget,
    error: Exception,
    again: Callable[[str, str], object],
    background: Background,
    table: tuple[Path, str] | None = None,
) -> None:
    """Ask the user what the file does not say, and call `again` with the option and the answer.

    `table` is the file and what it serves as, for the column chooser.
    """
    if not isinstance(error, AmbiguityError) or (error.option == "columns" and not table):
        background.failed.emit(str(error))
        return
    if table and error.option in ("columns", "frequency_unit", "level_unit"):
        from fieldsweep.gui.shell.table_columns import choose_columns

        plainly = partial(settle, parent, error, again, background)
        choose_columns(parent, background, *table, partial(again, "columns"), error.question, plainly)
        return
    question = f"{error.question} {_HOW_LONG}" if error.option == "length" else error.question
    ask_text(parent, question, lambda answer: again(error.option, answer), choices=error.choices)


def ask_text(
    parent: QWidget, question: str, then: Callable[[str], object], text: str = "", choices: Sequence[str] = ()
) -> None:
    """It does not wait for the answer, so sweeping goes on meanwhile."""
    dialog = QInputDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle("Fieldsweep")
    dialog.setLabelText(question)
    if choices:
        dialog.setComboBoxItems(choices)
    else:
        dialog.setTextValue(text)
    for label in dialog.findChildren(QLabel):
        label.setTextFormat(Qt.TextFormat.PlainText)
        label.setWordWrap(True)
        label.setMinimumWidth(420)
    dialog.textValueSelected.connect(lambda answer: then(answer.strip()))
    dialog.open()


def choose_component(
    parent: QWidget, background: Background, role: Role, then: Callable[[str], object]
) -> None:
    choose_file(
        parent, f"Choose the {role}'s file", lambda path: open_component(parent, background, role, path, then)
    )


def open_component(
    parent: QWidget,
    background: Background,
    role: Role,
    name: Path | str,
    then: Callable[[str], object],
    *answers: str,
) -> None:
    """`then` gets the name with the user's answers after an @, as the command line takes them."""
    named = f"{name}@{','.join(answers)}" if answers else str(name)

    def again(option: str, answer: str) -> None:
        earlier = () if option in ("length", "table", "columns") else answers  # these stand alone
        open_component(parent, background, role, name, then, *earlier, answer)

    background.run(
        lambda: check_component(role, named),
        lambda _: then(named),
        lambda error: settle(parent, error, again, background, (Path(name), role)),
    )


def complete(
    parent: QWidget, background: Background, role: Role, text: str, then: Callable[[str], object]
) -> None:
    """Ask for what a profile's name leaves open, such as a cable's length. The banner shows errors."""

    def on_error(error: Exception) -> None:
        if isinstance(error, AmbiguityError):
            open_component(parent, background, role, text, then)

    if text.lower() not in ("", NONE) and "@" not in Path(text).name:
        background.run(lambda: check_component(role, text), on_error=on_error)


def open_trace(
    parent: QWidget, background: Background, path: Path, then: Callable[[Project], object], **answers: str
) -> None:
    def again(option: str, answer: str) -> None:
        open_trace(parent, background, path, then, **answers | {option: answer})

    def on_read(project: Project) -> None:
        then(project)
        uncalibrated = project.scan.steps[0].sweep.unit == "dB"
        if uncalibrated and not project.setup:  # a recording already has its offset
            ask_text(parent, _OFFSET, partial(again, "calibration_offset"))

    background.run(
        lambda: read_saved(path, transducer=False, **answers),
        on_read,
        lambda error: settle(parent, error, again, background, (path, "trace")),
    )
