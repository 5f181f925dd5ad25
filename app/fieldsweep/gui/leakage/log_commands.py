"""The Log and GPS menus."""

from datetime import date, datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QMessageBox, QWidget

from fieldsweep.engine.leakage.leak import Leak, LogBook
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.units.quantities import format_frequency, parse_fraction
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log import exports
from fieldsweep.files.leak_log.indexing import index_of
from fieldsweep.files.leak_log.reading import Answers, read_leaks
from fieldsweep.files.leak_log.store import DETAILS, ENDING, LeakLog
from fieldsweep.files.leak_log.typed import LeakEntry
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.gui.leakage.log_dialogs import FormDialog, FormField, IndexDialog
from fieldsweep.gui.leakage.log_list import LogList
from fieldsweep.gui.leakage.log_map import LogMap
from fieldsweep.gui.leakage.log_session import LogSession
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.measure.leakage.gps import serial_ports
from fieldsweep.pdf.leak_report import write_leak_report
from fieldsweep.plot.picture import as_png
from fieldsweep.plot.track import plan_image
from fieldsweep.report import leak_words as words

_CAUSES = (
    "Loose connector",
    "Corroded connector",
    "Cracked hardline",
    "Animal chew",
    "Damaged drop",
    "Loose tap faceplate",
    "Unterminated port",
    "Open amplifier housing",
    "Wiring in the home",
)
_GPS_NOTE = (
    "A serial port, as in COM3 or /dev/ttyUSB0 (add @9600 to fix the baud rate); HOST:PORT for NMEA over "
    "TCP; or the path of an NMEA file to replay. Leave it empty for none."
)


class LogCommands:
    def __init__(self, pane: QWidget, session: LogSession, leaks: LogList, log_map: LogMap) -> None:
        self._pane, self._session, self._leaks = pane, session, leaks
        self.menus = log, gps = QMenu("&Log", pane), QMenu("&GPS", pane)
        choose = partial(file_dialogs.choose_file, pane)
        self.log_now = command(log, "&Log this leak", session.log_now, "L")
        self.log_now.setAutoRepeat(False)
        command(log, "&Add a leak by hand…", self.add)
        self.edit = command(log, "&Edit the leak…", self.edit_chosen, "Ctrl+Return")
        self.repair = command(log, "Mark it &repaired…", self.repair_chosen, "Ctrl+R")
        self.delete = command(log, "&Delete it…", self.delete_chosen, "Del")
        log.addSeparator()
        new_log = partial(session.open, create=True)
        command(log, "&New log…", partial(choose, "New leak log", new_log, f"plant{ENDING}"), "Ctrl+N")
        command(log, "&Open a log…", partial(choose, "Open a leak log", session.open), "Ctrl+O")
        command(log, "I&mport a spreadsheet…", partial(choose, "Import leaks", self.import_table))
        formats = log.addMenu("E&xport")
        for text, ending, *keys in (("&CSV", "csv", "Ctrl+E"), ("&GeoJSON", "geojson"), ("&KML", "kml")):
            command(formats, f"{text}…", partial(choose, "Export", self.export, f"leaks.{ending}"), *keys)
        command(formats, "The map as &PNG…", partial(choose, "Export the map", self.export_map, "leaks.png"))
        log.addSeparator()
        self.index = command(
            log, "Leakage &index…", lambda: IndexDialog(pane, session, self.ask_pdf), "Ctrl+I"
        )
        command(log, "Details for &Form 320…", self.edit_details)
        command(log, "Save the &PDF…", self.ask_pdf, "Ctrl+P")

        self.record = toggle(gps, "&Record the drive", session.record_drive, "R")
        self.record.setAutoRepeat(False)
        self.receiver = command(gps, "&GPS receiver…", self.choose_gps, "Ctrl+G")
        command(
            gps, "Replay a &file…", partial(choose, "Replay NMEA", lambda path: session.follow(str(path)))
        )
        gps.addSeparator()
        command(gps, "Zoom the map &in", partial(log_map.zoom, 2.0), "Z")
        command(gps, "Zoom the map &out", partial(log_map.zoom, 0.5), "Shift+Z")
        command(gps, "Show the &whole map", log_map.show_all, "Ctrl+0")

    def add(self) -> None:
        fix = self._session.fix
        blank = Leak(
            found=datetime.now().astimezone().replace(microsecond=0),
            position=fix.position if fix and not (fix.simulated or fix.replayed) else None,
        )

        def submit(texts: dict[str, str]) -> None:
            if (leak := LeakEntry(**texts).applied_to(blank)) == blank:
                raise InputError("There is nothing to log. Give its level and where it is.")
            self._session.edit(lambda log: log.add(leak), lambda added: self._leaks.choose(added.number))

        FormDialog(self._pane, "Add a leak", _leak_fields(blank), submit)

    def edit_chosen(self) -> None:
        if leak := self._leaks.chosen:
            fields = _leak_fields(leak) | _repair_fields(leak, leak.repaired)
            others = "; ".join(
                words.measurement(level) for level in leak.levels if level is not leak.strongest
            )
            note = f"Also seen: {others}. " if others else ""
            if estimate := leak.estimate:
                note += (
                    f"From the drive: {words.estimated_level(estimate)}; {words.estimated_place(estimate)}. "
                )
                note += "A level that you enter replaces the estimate."
            FormDialog(self._pane, f"Leak {leak.name}", fields, partial(self._change, leak), note)

    def repair_chosen(self) -> None:
        if leak := self._leaks.chosen:
            day = leak.repaired or date.today()
            fields = _repair_fields(leak, day) | {"cause": _leak_fields(leak)["cause"]}
            fields = {name: fields[name] for name in ("after", "cause", "repaired")}

            note = (
                f"The leak closes at {leak.limit_uv_m:g} µV/m or less. With no level it closes as unmeasured."
            )
            note += "".join(f"\nTried: {words.attempt(each)}." for each in leak.attempts)

            def submit(texts: dict[str, str]) -> None:
                self._change(leak, {"repaired": words.moment(day)} | texts)

            FormDialog(self._pane, f"Repair of leak {leak.name}", fields, submit, note)

    def _change(self, leak: Leak, texts: dict[str, str]) -> None:
        change = partial(LeakEntry(**texts).applied_to, correcting=True)
        change(leak)  # so that the form can refuse it

        def on_changed(changed: Leak) -> None:
            if changed.attempts != leak.attempts and (remark := words.still_open(changed)):
                self._session.warned.emit(remark)

        self._session.edit(lambda log: log.change(leak.number, change), on_changed)

    def delete_chosen(self) -> None:
        if not (leak := self._leaks.chosen):
            return
        text = f"Delete leak {leak.name} for good? A real leak must stay in the log, even once repaired."
        buttons = QMessageBox.StandardButton
        box = QMessageBox(
            QMessageBox.Icon.Question, "Delete a leak", text, buttons.Yes | buttons.No, self._pane
        )
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setDefaultButton(buttons.No)
        box.button(buttons.Yes).clicked.connect(
            lambda: self._session.edit(lambda log: log.remove(leak.number))
        )
        box.open()

    def import_table(self, path: Path, **answers: str) -> None:
        def job(log: LeakLog) -> str:
            book, notices = read_leaks(path, Answers(**answers))
            added = len(log.add_missing(book.leaks))
            summary = f"Leaks added: {added}. In the log already: {len(book.leaks) - added}."
            return " ".join([summary, *(notice.message for notice in notices)])

        def again(option: str, answer: str) -> None:
            self.import_table(path, **answers | {option: answer})

        session = self._session
        session.edit(
            job,
            session.informed.emit,
            lambda error: file_dialogs.settle(self._pane, error, again, session.background),
        )

    def export(self, path: Path) -> None:
        self._session.save_as(path, lambda book: exports.export(book, path))

    def export_map(self, path: Path) -> None:
        self._session.save_as(path, lambda book: write_atomically(path, as_png(plan_image(book))))

    def ask_pdf(self, as_found: bool = False, uhf: bool = False) -> None:
        save = partial(self.save_pdf, as_found=as_found, uhf=uhf)
        file_dialogs.choose_file(self._pane, "Save the leak log", save, "leaks.pdf")

    def save_pdf(self, path: Path, as_found: bool = False, uhf: bool = False) -> None:
        name = self._session.name

        def write(book: LogBook) -> None:
            index = index_of(book, None, as_found, uhf) if book.details.get("coverage") else None
            write_leak_report(book, name, path, index)

        self._session.save_as(path, write)

    def edit_details(self) -> None:
        def submit(texts: dict[str, str]) -> None:
            if texts.get("coverage"):
                parse_fraction(texts["coverage"])
            self._session.set_details(texts)

        stated = self._session.book.details
        fields = {name: FormField(label, stated.get(name, "")) for name, label in DETAILS.items()}
        FormDialog(
            self._pane,
            "Details for Form 320",
            fields,
            submit,
            "They are kept in the log, and go into its PDF.",
        )

    def choose_gps(self) -> None:
        session = self._session

        def ask(ports: dict[str, str]) -> None:
            field = FormField("&Source", session.gps.source if session.gps else "", "none", list(ports))
            seen = "".join(f"\n{port}: {what}" for port, what in ports.items() if what != "n/a")

            def submit(texts: dict[str, str]) -> None:
                session.follow(texts.get("source", field.text))

            FormDialog(self._pane, "GPS receiver", {"source": field}, submit, _GPS_NOTE + seen)

        session.background.run(serial_ports, ask)


def _leak_fields(leak: Leak) -> dict[str, FormField]:
    level = leak.strongest
    frequency = format_frequency(level.frequency_hz, 9) if level and level.frequency_hz else ""
    return {
        "cause": FormField("Probable &cause", leak.cause, choices=_CAUSES),
        "address": FormField("&Address", leak.address),
        "reference": FormField("Your &own number", leak.reference),
        "notes": FormField("&Notes", leak.notes),
        "position": FormField("&Position", str(leak.place or ""), "latitude, longitude"),
        "found": FormField("&Found", words.moment(leak.found), "2025-03-14"),
        "level": FormField(
            "&Level", f"{words.figure(level.field_uv_m)} µV/m" if level else "", "µV/m at the antenna"
        ),
        "distance": FormField("&Distance", f"{level.distance_m:.4g} m" if level else "3 m"),
        "frequency": FormField("Fre&quency", frequency, "MHz"),
        "signal": FormField("&Signal", level.signal or "" if level else "", choices=list(Signal)),
    }


def _repair_fields(leak: Leak, day: date | None) -> dict[str, FormField]:
    return {
        "repaired": FormField("&Repaired", words.moment(day), "still open"),
        "after": FormField("Le&vel after", words.figure(leak.after_uv_m), "µV/m at 3 m"),
    }
