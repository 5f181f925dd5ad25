"""Remembering the user's own setup, and restoring it after a demo or a recording has replaced it."""

from fieldsweep.files.library.resolve import build_setup
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.settings.preferences import Preferences
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.preferences import PreferenceStore
from fieldsweep.gui.spectrum.autosave import Autosave
from fieldsweep.gui.spectrum.measurements import MeasurementKind, kind_of

_KEPT = "The runs are kept under File → Reopen unsaved work."


class SetupMemory:
    def __init__(self, session: Session, preferences: PreferenceStore, autosave: Autosave) -> None:
        self._session, self._preferences, self._autosave = session, preferences, autosave
        self._on_restore = ""  # what to tell the user; empty while their own setup is in use
        self._is_demo = False
        session.choices_changed.connect(self._remember)

    @property
    def is_simulated(self) -> bool:
        """Whether the setup is a demo's, or that of a recording of one."""
        simulated = any(run.is_simulated for run in self._session.project.runs)
        return bool(self._on_restore) and (self._is_demo or simulated)

    def use_demo(self, choices: SetupProfile) -> None:
        if self._close_project():
            self._session.message.emit(_KEPT)
        self._on_restore, self._is_demo = "The demo has ended", True
        self._session.choose_all(choices)

    def expect_recorded_setup(self) -> None:
        """Call before a recording brings its own setup, which must not be remembered as the user's."""
        self._on_restore, self._is_demo = "The recording is closed", False

    def restore(self) -> None:
        """Call before real readings arrive: the demo's preamp would take 25 dB off them.

        The real runs of a recording stay, so that the work can go on. Each says if its setup was another.
        """
        if ended := self._on_restore:
            kept = self.is_simulated and self._close_project()
            self._on_restore, self._is_demo = "", False
            self._session.choose_all(self._preferences.now.setup)
            told = f"{ended}, and your own setup is back. Check its antenna and path."
            self._session.message.emit(f"{told} {_KEPT}" if kept else told)

    def switch_to(self, kind: MeasurementKind, background: Background) -> None:
        """Each kind of measurement keeps the setup that the user last had for it."""
        own = self._preferences.now.setup

        def switch(present: MeasurementKind) -> None:
            kept = dict(self._preferences.now.other_setups)
            if own != Preferences().setup:
                kept[present.key] = own
            choices = kept.pop(kind.key, kind.start)
            self.restore()
            if kind != present and self._close_project():  # its runs are of another quantity
                self._session.message.emit(_KEPT)
            self._preferences.change(other_setups=kept)
            self._session.choose_all(choices)

        background.run(
            lambda: kind_of(build_setup(own)), switch, lambda _: switch(kind_of(self._session.setup))
        )

    def _close_project(self) -> bool:
        """Simulated and real readings must not be judged together. True if it had unsaved runs."""
        had_runs = bool(self._session.project.runs)
        kept = self._autosave.close_project()
        self._session.close_project()
        return kept and had_runs

    def _remember(self) -> None:
        if not self._on_restore:
            self._preferences.change(setup=self._session.choices)
