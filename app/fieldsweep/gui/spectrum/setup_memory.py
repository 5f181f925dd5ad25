"""Remembering the user's own setup, and restoring it after a demo or a recording has replaced it."""

from fieldsweep.files.library.resolve import build_setup
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.settings.preferences import Preferences
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.preferences import PreferenceStore
from fieldsweep.gui.spectrum.autosave import Autosave
from fieldsweep.gui.spectrum.measurements import MeasurementKind, kind_of
from fieldsweep.measure.live.open_project import OpenProject


class SetupMemory:
    def __init__(self, session: Session, preferences: PreferenceStore, autosave: Autosave) -> None:
        self._session, self._preferences, self._autosave = session, preferences, autosave
        self._on_restore = ""  # what to tell the user; empty while their own setup is in use
        session.choices_changed.connect(self._remember)

    def use_demo(self, choices: SetupProfile) -> None:
        self._clear_project()
        self._on_restore = "The demo has ended"
        self._session.choose_all(choices)

    def expect_recorded_setup(self) -> None:
        """Call before a recording brings its own setup, which must not be remembered as the user's."""
        self._on_restore = "The recording is closed"

    def restore(self) -> None:
        """Call before real readings arrive: the demo's preamp would take 25 dB off them."""
        if ended := self._on_restore:
            self._clear_project()
            self._on_restore = ""
            self._session.choose_all(self._preferences.now.setup)
            self._session.message.emit(f"{ended}, and your own setup is back. Check its antenna and path.")

    def switch_to(self, kind: MeasurementKind, background: Background) -> None:
        """Each kind of measurement keeps the setup that the user last had for it."""
        own = self._preferences.now.setup

        def switch(present: MeasurementKind) -> None:
            kept = dict(self._preferences.now.other_setups)
            if own != Preferences().setup:
                kept[present.key] = own
            choices = kept.pop(kind.key, kind.start)
            self.restore()
            self._preferences.change(other_setups=kept)
            self._session.choose_all(choices)

        background.run(
            lambda: kind_of(build_setup(own)), switch, lambda _: switch(kind_of(self._session.setup))
        )

    def _clear_project(self) -> None:
        """Readings from two different setups must not be judged together."""
        self._autosave.close_project()
        self._session.change(**vars(OpenProject()))

    def _remember(self) -> None:
        if not self._on_restore:
            self._preferences.change(setup=self._session.choices)
