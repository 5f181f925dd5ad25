"""The commands that make something of the log: the index, work orders, reports and exports."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from fieldsweep.engine.leakage.combine import Quarter
from fieldsweep.engine.leakage.leak import LogBook
from fieldsweep.engine.units.quantities import parse_fraction
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log import exports
from fieldsweep.files.leak_log.coverage import strand_coverage
from fieldsweep.files.leak_log.indexing import has_coverage, index_of
from fieldsweep.files.leak_log.store import DETAILS
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.gui.leakage.log_dialogs import ChecksDialog, FormDialog, FormField, IndexDialog, OrdersDialog
from fieldsweep.gui.leakage.log_session import LogSession
from fieldsweep.gui.leakage.log_streets import StreetLayers
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.widgets.menus import command
from fieldsweep.pdf.leak_report import write_book, write_logs
from fieldsweep.pdf.work_orders import write_orders
from fieldsweep.plot.picture import as_png
from fieldsweep.plot.tiles import TileLayer
from fieldsweep.plot.track import plan_image, streets_for


class LogReports:
    def __init__(self, pane: QWidget, session: LogSession, layers: StreetLayers, menu: QMenu) -> None:
        self._pane, self._session, self._layers = pane, session, layers
        choose = partial(file_dialogs.choose_file, pane)
        formats = menu.addMenu("E&xport")
        for text, ending, *keys in (("&CSV", "csv", "Ctrl+E"), ("&GeoJSON", "geojson"), ("&KML", "kml")):
            command(formats, f"{text}…", partial(choose, "Export", self.export, f"leaks.{ending}"), *keys)
        command(formats, "The map as &PNG…", partial(choose, "Export the map", self.export_map, "leaks.png"))
        command(formats, "What is &left to drive…", partial(choose, "Export", self.export_left, "left.kml"))
        menu.addSeparator()
        self.index = command(
            menu, "Leakage &index…", lambda: IndexDialog(pane, session, layers, self.ask_pdf), "Ctrl+I"
        )
        self.orders = command(
            menu, "&Work orders…", lambda: OrdersDialog(pane, session, layers, self.ask_orders), "W"
        )
        command(menu, "Daily &checks…", lambda: ChecksDialog(pane, session.book))
        command(menu, "Details for &Form 320…", self.edit_details)
        command(menu, "Save the &PDF…", self.ask_pdf, "Ctrl+P")
        title = "Choose every truck's log"
        command(
            menu, "A &quarter's report…", partial(file_dialogs.choose_files, pane, title, self.ask_quarter)
        )

    def export(self, path: Path) -> None:
        self._session.save_as(path, lambda book: exports.export(book, path))

    def export_map(self, path: Path) -> None:
        self._draw(
            path,
            lambda book, tiles: write_atomically(path, as_png(plan_image(book, streets_for(book, tiles)))),
        )

    def export_left(self, path: Path) -> None:
        def write(book: LogBook) -> None:
            if not (driven := strand_coverage(book.strand, book.track)):
                raise InputError("The log has no strand map. Add one from the Map menu.")
            exports.export_left(driven.left, path)

        self._session.save_as(path, write)

    def ask_pdf(self, as_found: bool = False, uhf: bool = False) -> None:
        save = partial(self.save_pdf, as_found=as_found, uhf=uhf)
        file_dialogs.choose_file(self._pane, "Save the leak log", save, "leaks.pdf")

    def save_pdf(self, path: Path, as_found: bool = False, uhf: bool = False) -> None:
        name = self._session.name

        def write(book: LogBook, tiles: TileLayer | None) -> None:
            index = index_of(book, None, as_found, uhf) if has_coverage(book) else None
            write_book(book, name, path, index, tiles=tiles)

        self._draw(path, write)

    def ask_orders(self, ending: str) -> None:
        file_dialogs.choose_file(self._pane, "Save the work orders", self.save_orders, f"orders.{ending}")

    def save_orders(self, path: Path) -> None:
        self._draw(path, lambda book, tiles: write_orders(book, path, tiles=tiles))

    def ask_quarter(self, logs: list[Path]) -> None:
        now = str(Quarter.of(date.today()))

        def submit(texts: dict[str, str]) -> None:
            quarter, coverage = Quarter.parse(texts.get("quarter", now)), texts.get("coverage") or None
            if coverage:
                parse_fraction(coverage)
            save = partial(self.save_quarter, logs, str(quarter), coverage)
            file_dialogs.choose_file(self._pane, "Save the quarter's report", save, f"leaks-{quarter}.pdf")

        fields = {
            "quarter": FormField("&Quarter", now),
            "coverage": FormField("&Share of the plant examined", hint="from the tracks; or such as 80%"),
        }
        note = f"From {', '.join(log.name for log in logs)}. No log is changed."
        FormDialog(self._pane, "A quarter's report", fields, submit, note)

    def save_quarter(self, logs: list[Path], quarter: str, coverage: str | None, path: Path) -> None:
        self._draw(path, lambda _, tiles: write_logs(logs, path, coverage, quarter, tiles=tiles))

    def edit_details(self) -> None:
        def submit(texts: dict[str, str]) -> None:
            if texts.get("coverage"):
                parse_fraction(texts["coverage"])
            self._session.set_details(texts)

        stated = self._session.book.details
        fields = {name: FormField(label, stated.get(name, "")) for name, label in DETAILS.items()}
        note = "They are kept in the log, and go into its PDF."
        FormDialog(self._pane, "Details for Form 320", fields, submit, note)

    def _draw(self, path: Path, write: Callable[[LogBook, TileLayer | None], object]) -> None:
        tiles = self._layers.tiles_for_a_file()
        self._session.save_as(path, lambda book: write(book, tiles), self._layers.loading if tiles else None)
