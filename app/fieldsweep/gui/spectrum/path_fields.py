"""The panel's rows for the passive parts between the product and the analyzer, each under its own name."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QFormLayout, QLabel, QToolButton, QWidget

from fieldsweep.files.library.resolve import NONE
from fieldsweep.files.profiles.catalogue import Listing
from fieldsweep.gui.session import Session
from fieldsweep.gui.widgets.layout import row
from fieldsweep.gui.widgets.profile_choice import ProfileChoice

Offer = Callable[[ProfileChoice, Callable[[str], None]], None]  # connects a field to what takes its text


class PathFields:
    def __init__(self, session: Session, form: QFormLayout, offer: Offer) -> None:
        self._session, self._form, self._offer = session, form, offer
        self._listings: Mapping[str, Listing] = {}
        self._typed_lisn = ""  # a file or a constant does not say that it is a LISN
        self.lisn = ProfileChoice("LISN", "Choose one, or type a file or a loss such as 0.5 dB")
        self.cables: list[ProfileChoice] = []  # and pads, limiters and filters
        self._labels: list[QLabel] = []
        self.add = QToolButton()
        self.add.setText("+")
        self.add.setToolTip("Add a cable, pad, limiter or filter")
        self.add.clicked.connect(lambda: self._new_cable().setFocus())
        offer(self.lisn, self._on_lisn_entered)

    def add_rows(self) -> None:
        self._form.addRow("LISN", self.lisn)
        self._new_cable()

    def set_listings(self, listings: Mapping[str, Listing]) -> None:
        self._listings = listings
        self.lisn.set_listings({name: each for name, each in listings.items() if each.kind == "lisn"})
        for cable in self.cables:
            cable.set_listings(self._other_listings())

    def show_choices(self, conducted: bool) -> None:
        names = list(self._session.choices.cables)
        lisn = next((name for name in names if self._kind(name) == "lisn"), NONE)
        if lisn in names:
            names.remove(lisn)
        self.lisn.set_value(lisn)
        self._form.setRowVisible(self.lisn, conducted or lisn != NONE)
        names = names or [NONE]
        while len(self.cables) < len(names):
            self._new_cable()
        while len(self.cables) > len(names):
            spare = self.cables.pop()
            spare.blockSignals(True)
            self._form.takeRow(spare)
            for widget in (self._labels.pop(), spare):
                widget.hide()
                widget.deleteLater()  # it may be the field that caused this call
        for cable, label, name in zip(self.cables, self._labels, names, strict=True):
            cable.set_value(name)
            label.setText({"lisn": "LISN"}.get(self._kind(name), self._kind(name).capitalize()))

    def _kind(self, name: str) -> str:
        listing = self._listings.get(name.partition("@")[0])
        return "lisn" if name == self._typed_lisn else (listing and listing.kind) or "cable"

    def _other_listings(self) -> dict[str, Listing]:
        return {name: each for name, each in self._listings.items() if each.kind != "lisn"}

    def _new_cable(self) -> ProfileChoice:
        cable = ProfileChoice("Cable, pad or filter", "Choose one, or type a file or a loss such as 2 dB")
        cable.set_listings(self._other_listings())
        cable.set_value(NONE)
        self._offer(cable, partial(self._on_entered, cable))
        label, lisn_row = QLabel("Cable"), self._form.indexOf(self.lisn)
        place = self._form.getItemPosition(lisn_row)[0] + 1 + len(self.cables)  # type: ignore[index]
        if self.cables:
            self._form.insertRow(place, label, cable)
        else:
            self._form.insertRow(place, label, row(cable, self.add, grow=cable))
        if self.cables:
            QWidget.setTabOrder(self.cables[-1], cable)
        self.cables.append(cable)
        self._labels.append(label)
        return cable

    def _on_lisn_entered(self, text: str) -> None:
        self._typed_lisn = "" if text.lower() in ("", NONE) else text
        self._on_entered(self.lisn, text)

    def _on_entered(self, edited: ProfileChoice, text: str) -> None:
        texts = [text if field is edited else field.value for field in (self.lisn, *self.cables)]
        self._session.choose(cables=tuple(text for text in texts if text.lower() not in ("", NONE)))
