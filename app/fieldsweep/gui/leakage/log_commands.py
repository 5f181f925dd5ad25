"""The Log, GPS and Map menus."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QMessageBox, QWidget

from fieldsweep.engine.leakage.leak import Leak
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.leak_log.locating import locate
from fieldsweep.files.leak_log.merging import ImportedLog, Merge, add_sources, read_source
from fieldsweep.files.leak_log.reading import Answers, UnknownColumnsError
from fieldsweep.files.leak_log.store import ENDING
from fieldsweep.files.leak_log.tiles import check_address
from fieldsweep.files.leak_log.typed import LeakEntry, parse_field_uv_m
from fieldsweep.gui.leakage.log_dialogs import FormDialog, FormField
from fieldsweep.gui.leakage.log_list import LogList
from fieldsweep.gui.leakage.log_map import LogMap
from fieldsweep.gui.leakage.log_reports import LogReports
from fieldsweep.gui.leakage.log_session import LogSession
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.measure.leakage.gps import serial_ports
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
_TRACK_NOTE = (
    "If a leak detector ran all the way, give the weakest field that it reads, and the track counts as "
    "coverage. Otherwise leave it empty, and the track is only drawn."
)
_TILES_NOTE = (
    "Fieldsweep will ask this address for the tiles in view, which tells its owner where you are looking. "
    "Check that the provider allows it. Tiles are kept, for when there is no signal."
)


class LogCommands:
    def __init__(self, pane: QWidget, session: LogSession, leaks: LogList, log_map: LogMap) -> None:
        self._pane, self._session, self._leaks, self._layers = pane, session, leaks, log_map.layers
        self.menus = log, gps, plan = QMenu("&Log", pane), QMenu("&GPS", pane), QMenu("Ma&p", pane)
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
        command(log, "Import, choosing the col&umns…", partial(choose, "Import leaks", self.choose_columns))
        merge = partial(file_dialogs.choose_files, pane, "Choose the other trucks' logs", self.merge)
        command(log, "Mer&ge other logs…", merge)
        self.reports = LogReports(pane, session, log_map.layers, log)

        self.record = toggle(gps, "&Record the drive", session.record_drive, "R")
        self.record.setAutoRepeat(False)
        self.receiver = command(gps, "&GPS receiver…", self.choose_gps, "Ctrl+G")
        command(
            gps, "Replay a &file…", partial(choose, "Replay NMEA", lambda path: session.follow(str(path)))
        )
        command(gps, "Import a GPX &track…", partial(choose, "Import a GPX track", self.import_track))

        command(plan, "&Strand map…", partial(choose, "Choose a GeoJSON or KML file", session.set_strand))
        tiles = log_map.layers.use_tiles
        command(plan, "Streets from an &MBTiles file…", partial(choose, "MBTiles", lambda at: tiles(str(at))))
        command(plan, "Streets from an &address…", self.choose_tiles)
        command(plan, "&No streets", partial(tiles, ""))
        self.locate = command(plan, "&Locate the leaks again", self.locate_all)
        plan.addSeparator()
        command(plan, "Zoom &in", partial(log_map.zoom, 2.0), "Z")
        command(plan, "Zoom &out", partial(log_map.zoom, 0.5), "Shift+Z")
        command(plan, "Show the &whole map", log_map.show_all, "Ctrl+0")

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
            if leak.attempts:
                note += f"\nTried: {'; '.join(map(words.attempt, leak.attempts))}."

            def submit(texts: dict[str, str]) -> None:
                self._change(leak, {"repaired": words.moment(day)} | texts)

            FormDialog(self._pane, f"Repair of leak {leak.name}", fields, submit, note)

    def _change(self, leak: Leak, texts: dict[str, str]) -> None:
        change = partial(LeakEntry(**texts).applied_to, correcting=True)
        change(leak)  # so that the form can refuse it

        def on_changed(changed: Leak) -> None:
            if texts.keys() & {"repaired", "after"} and (remark := words.still_open(changed)):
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
        def again(option: str, answer: str) -> None:
            self.import_table(path, **answers | {option: answer})

        def on_error(error: Exception) -> None:
            is_of_columns = isinstance(error, AmbiguityError) and error.option == "column"
            if is_of_columns or isinstance(error, UnknownColumnsError):
                self.choose_columns(path, getattr(error, "question", "No heading names a level."), **answers)
            else:
                file_dialogs.settle(self._pane, error, again, self._session.background)

        self._add(lambda: [read_source(path, Answers(**answers))], on_error)

    def choose_columns(self, path: Path, why: str = "", **answers: str) -> None:
        from fieldsweep.gui.leakage.log_columns import choose_leak_columns

        def then(chosen: dict[str, str]) -> None:
            self.import_table(path, **chosen)

        choose_leak_columns(self._pane, self._session.background, path, answers, why, then)

    def merge(self, paths: list[Path]) -> None:
        self._add(lambda: [read_source(path) for path in paths])

    def import_track(self, path: Path) -> None:
        def submit(texts: dict[str, str]) -> None:
            if floor := texts.get("floor"):
                parse_field_uv_m(floor)
            self._add(lambda: [read_source(path, floor=floor)])

        fields = {"floor": FormField("Detector's &floor", hint="µV/m")}
        FormDialog(self._pane, f"Import {path.name}", fields, submit, _TRACK_NOTE)

    def _add(
        self, read: Callable[[], list[ImportedLog]], on_error: Callable[[Exception], object] | None = None
    ) -> None:
        def on_done(merge: Merge) -> None:
            said = words.merge_summary(merge), *(notice.message for notice in merge.warnings)
            self._session.informed.emit(" ".join(said))

        self._session.edit_all(lambda log: add_sources(log, read()), on_done, on_error)

    def locate_all(self) -> None:
        def on_done(_: object) -> None:
            estimated = sum(bool(leak.estimate) and leak.is_open for leak in self._session.book.leaks)
            self._session.informed.emit(f"Open leaks with an estimate: {estimated}.")

        self._session.edit(locate, on_done)

    def choose_tiles(self) -> None:
        now = self._layers.settings
        given = (
            {"tiles": now.tiles, "credit": now.credit} if "://" in now.tiles else {"tiles": "", "credit": ""}
        )

        def submit(texts: dict[str, str]) -> None:
            texts = given | texts
            check_address(texts["tiles"])
            self._layers.use_tiles(texts["tiles"], texts["credit"])

        fields = {
            "tiles": FormField("&Address", given["tiles"], "https://…/{z}/{x}/{y}.png"),
            "credit": FormField("&Credit", given["credit"], "as the provider asks for it"),
        }
        FormDialog(self._pane, "Streets from an address", fields, submit, _TILES_NOTE)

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
