"""Work orders as a PDF: the ranking, then each leak with its map and room for the result."""

import os
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from fieldsweep.engine.leakage.leak import LogBook
from fieldsweep.engine.leakage.orders import WorkOrder, work_orders
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log.merging import read_together
from fieldsweep.pdf.document import Document, Paper, Text
from fieldsweep.plot.map_view import MapView
from fieldsweep.plot.tiles import TileLayer, tile_layer
from fieldsweep.plot.track import Streets, paint_plan, streets_for
from fieldsweep.report import leak_words as words
from fieldsweep.report import work_orders as order_words

MOST_PAGES = 100  # of orders, unless more are asked for
_MAP_HEIGHT, _M_PER_PX = 330.0, 0.5
_RESULT = ("Technician", "Date repaired", "Cause found", "Work done", "Level after, µV/m at 3 m")


def write_work_orders(
    log: str | os.PathLike[str],
    path: str | os.PathLike[str],
    coverage: str | float | None = None,
    *,
    first: int | None = None,
    uhf: bool = False,
    tiles: str | None = None,
    tile_credit: str | None = None,
    paper: Paper | None = None,
) -> list[WorkOrder]:
    """Write a log's open leaks as a .pdf or a .csv, ranked by their effect on the index, and return them.

    The other arguments are the options of `fieldsweep leak-log orders`.
    """
    layer = tile_layer(tiles, tile_credit)
    return write_orders(read_together([log]), Path(path), coverage, first, uhf, layer, paper)


def write_orders(
    book: LogBook,
    path: Path,
    coverage: str | float | None = None,
    first: int | None = None,
    uhf: bool = False,
    tiles: TileLayer | None = None,
    paper: Paper | None = None,
) -> list[WorkOrder]:
    if (ending := path.suffix.lower()) not in (".pdf", ".csv"):
        raise InputError(f"The name '{path.name}' does not say the format. End it in .pdf or .csv.")
    if first is not None and first < 1:
        raise InputError(f"The first {first} orders are none. Ask for 1 or more.")
    index, summary = order_words.ranking_index(book, coverage, uhf)
    everything = work_orders(book.leaks, index)
    orders = everything[: first or (MOST_PAGES if ending == ".pdf" else None)]
    if ending == ".csv":
        order_words.write_orders_csv(orders, path)
        return orders
    document = Document("Leak work orders", paper, "SIMULATED DATA" if book.simulated else "")
    document.paragraph(Text(summary, bold=True))
    if len(orders) < len(everything):
        document.paragraph(f"These are the first {len(orders)} of {len(everything)} open leaks.")
    if orders:
        document.table(order_words.HEADINGS, order_words.rows(orders), right=[2, 4, 5])
        document.paragraph(order_words.KEY, small=True)
    else:
        document.paragraph("No leak is open.")
    streets = streets_for(book, tiles)
    for order in orders:
        _add_order(document, order, book, streets)
    document.save(path)
    return orders


def _add_order(document: Document, order: WorkOrder, book: LogBook, streets: Streets) -> None:
    leak = order.leak
    document.new_page()
    document.heading(f"Order {order.rank}: leak {words.label(leak)}")
    effect = "None: it does not count."
    if order.share:
        after = order_words.index_after(order)
        effect = f"{order_words.share(order)} of the sum. Index after this order and those before: {after}."
    estimate = leak.estimate if leak.origin == "drive" else None
    facts: dict[str, str | Text] = {
        "Level, µV/m at 3 m": Text(words.strength(leak) or "not recorded", bold=True),
        "Closes at": f"{leak.limit_uv_m:g} µV/m or less at 3 m",
        "Effect on the index": effect + " Needed for a pass." * order.needed,
        "Place": words.location(leak, "\n") or "not recorded",
        "Or across the road": str(estimate.other_side or "") if estimate else "",
        "Readings as found" if leak.attempts else "Readings": "\n".join(words.levels(leak)),
        "Found": words.moment(leak.found),
        "Probable cause": leak.cause,
        "Notes": leak.notes,
        "Earlier repairs": "\n".join(map(words.attempt, leak.attempts)),
    }
    document.facts({name: text for name, text in facts.items() if text})
    if leak.place:
        view = MapView(leak.place, _M_PER_PX)
        paint = partial(paint_plan, book=book, view=view, chosen=leak.number, streets=streets)
        document.figure(paint, _MAP_HEIGHT)
    document.heading("Result", level=2)
    for name in _RESULT:
        document.figure(partial(_paint_blank, name), 28)


def _paint_blank(name: str, painter: QPainter, area: QRectF) -> None:
    painter.drawText(area.bottomLeft(), name)
    painter.drawLine(area.adjusted(0.27 * area.width(), 0, 0, 0).bottomLeft(), area.bottomRight())
