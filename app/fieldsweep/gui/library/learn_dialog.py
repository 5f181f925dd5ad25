"""Making a site correction from the lab's result or a comb generator, with a plot before it is saved."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit

from fieldsweep.engine.chain.site import Site
from fieldsweep.engine.verdict.site_learning import LARGE_CHOICES
from fieldsweep.errors import AmbiguityError
from fieldsweep.files.library.editing import free_name
from fieldsweep.files.library.sites import site_text
from fieldsweep.files.profiles.sites import SiteProfile
from fieldsweep.files.recording.project import Project
from fieldsweep.gui.library.model import ProfileModel
from fieldsweep.gui.library.preview import Preview, Shown, shown_of
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.file_dialogs import choose_file, open_trace
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.fields import BROWSE, Choice, Note
from fieldsweep.gui.widgets.layout import Button, column, dialog_buttons, holding, row
from fieldsweep.measure.site_learning import recorded_setup_of, site_from
from fieldsweep_drivers.sweep import CORRECTED_UNITS

_SOURCES = ("The same product", "A comb generator")
_LARGE = ("Ask", "Keep them", "Drop them")
_START = "Choose the lab's levels, and your own scan of the same source."
_HINT = (
    "Scan later with the same distance, antenna, heights and angles. The correction changes the outlook "
    "and what the lab should see, and no measured level or verdict."
)


class _ReadingsChoice(Choice):
    """A run of the open project, or a file."""

    def __init__(self, name: str, projects: dict[str, Project]) -> None:
        super().__init__(name, [*projects, BROWSE], editable=False)
        self.projects = projects
        self.setPlaceholderText("Choose…")
        self.set_value("")

    def add(self, name: str, project: Project) -> None:
        if name not in self.projects:
            self.insertItem(len(self.projects), name)
        self.projects[name] = project
        self.set_value(name)
        self.entered.emit(name)


class LearnDialog(QDialog):
    def __init__(self, services: Services, session: Session, model: ProfileModel) -> None:
        super().__init__(services.parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._services, self._session, self._model = services, session, model
        runs = session.project.runs
        projects = {run.name: Project(runs.with_ambient(run)) for run in runs if not runs.is_ambient(run)}
        labs = {name: each for name, each in projects.items() if _is_a_labs(each)}
        owns = {name: each for name, each in projects.items() if not each.scan.steps[0].listed}
        self.source = Choice("Source", _SOURCES, editable=False)
        self.lab, self.own = _ReadingsChoice("The lab's levels", labs), _ReadingsChoice("Your scan", owns)
        self.lab.set_value(next(reversed(labs), ""))
        self.own.set_value(next((name for name in reversed(owns) if name not in labs), ""))
        self.lab_distance = QLineEdit(placeholderText="as its file states, or else yours")
        self.lab_uncertainty = QLineEdit(placeholderText="6.3 dB for a field")
        self.large = Choice("Lines over 20 dB apart", _LARGE, editable=False)
        self.name = QLineEdit(free_name("my-lab", model.names("site")))
        self.preview = Preview(services, lines=8)
        self.buttons = dialog_buttons(self, Button.Save | Button.Cancel, self.save)
        self._form = QFormLayout()
        self._lay_out()
        for choice in (self.source, self.lab, self.own, self.large):
            choice.entered.connect(self.refresh)
        for field in (self.lab, self.own):
            field.browse.connect(
                partial(choose_file, self, field.accessibleName(), partial(self.read, field))
            )
        for edit in (self.lab_distance, self.lab_uncertainty):
            edit.editingFinished.connect(self.refresh)
        self.refresh()

    def _lay_out(self) -> None:
        self.setWindowTitle("Learn from the lab")
        form = self._form
        form.addRow("&Both measured", self.source)
        form.addRow("The &lab's levels", self.lab)
        form.addRow("&Your scan", self.own)
        form.addRow("Lab's &distance", self.lab_distance)
        form.addRow("Lab's &uncertainty", self.lab_uncertainty)
        form.addRow("&Over 20 dB apart", self.large)
        form.addRow("Site's &name", self.name)
        form.setRowVisible(self.large, False)
        left = holding(column(form, Note(_HINT), None, margins=(0, 0, 6, 0)))
        left.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 48)
        both = row(left, self.preview, grow=self.preview)
        self.setLayout(column(both, self.buttons, grow=both))
        self.buttons.button(Button.Save).setText("&Save and use")
        self.resize(1100, 580)

    def read(self, field: _ReadingsChoice, path: Path) -> None:
        open_trace(self, self._services.background, path, partial(field.add, path.name))

    def refresh(self) -> None:
        self.buttons.button(Button.Save).setEnabled(False)
        if learn := self._learner():
            self.preview.work_out(lambda: _shown(learn()), self._on_shown)
        else:
            self.preview.present(Shown(lines=(_START,)))

    def save(self) -> None:
        name = self.name.text().strip()

        def use() -> None:
            self._session.choose(site=name)
            self.accept()

        def refuse(problem: str) -> None:
            self.preview.present(Shown(self.preview.shown.chart, problem=problem))

        if learn := self._learner():
            self._model.save(self, name, lambda: site_text(learn()), use, refuse)

    def _on_shown(self, error: Exception | None) -> None:
        self.buttons.button(Button.Save).setEnabled(error is None)
        if isinstance(error, AmbiguityError):
            self._form.setRowVisible(self.large, True)
            self.preview.present(Shown(problem=f"{error.question} Then choose to keep or drop those lines."))

    def _learner(self) -> Callable[[], Site] | None:
        """A function for the background, with what the fields hold now. A recording keeps its own setup."""
        names, setup = (self.lab.value, self.own.value), self._session.setup
        if not all(names):
            return None
        lab, own = self.lab.projects[names[0]], self.own.projects[names[1]]
        keywords = (
            self.source.currentIndex() == 1,
            self.lab_distance.text().strip() or None,
            self.lab_uncertainty.text().strip() or None,
            (None, *LARGE_CHOICES)[self.large.currentIndex()],
        )
        return lambda: site_from(lab, own.scan, recorded_setup_of(own, names[1]) or setup, names, *keywords)


def _is_a_labs(project: Project) -> bool:
    first = project.scan.steps[0]
    return first.listed or first.corrected or first.sweep.unit in CORRECTED_UNITS


def _shown(site: Site) -> Shown:
    return shown_of(SiteProfile.of(site), "this site", lines=[site.notes])
