"""A transmitter's pages of a report: its figures on the first page, and then a plot of each."""

from datetime import datetime
from functools import partial

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from fieldsweep.engine.transmitter.figures import ChannelFigures, Figure, TransmitterFigures
from fieldsweep.engine.units.quantities import format_distance
from fieldsweep.engine.verdict.result import Result
from fieldsweep.pdf.document import Document, Text
from fieldsweep.pdf.first_page import add_verdict, close_first_page
from fieldsweep.plot.painting import write
from fieldsweep.plot.theme import DAYLIGHT
from fieldsweep.plot.transmitter import paint_figure, state_colour
from fieldsweep.report import transmitter as tables

_PLOT_HEIGHT, _CAPTION_HEIGHT, _TEXT_PX, _GAP = 150, 26, 9, 14


def add_transmitter(document: Document, result: Result, figures: TransmitterFigures, engineer: str) -> None:
    add_verdict(document, result)
    setup, ended_s = result.setup, result.sweep.time_s
    facts = {
        "Limit": ", ".join(figures.limits) or "none",
        "Method": f"Radiated, at {format_distance(setup.distance_m)}"
        if setup.chain.radiated
        else "Conducted",
        "Measured": f"{datetime.fromtimestamp(ended_s).astimezone():%Y-%m-%d %H:%M %z}" if ended_s else "",
        "Duty cycle": tables.duty_cycle_advice(figures),
        "Engineer": engineer,
    }
    document.facts({name: value for name, value in facts.items() if value})
    channels = sorted(figures.channels, key=lambda channel: channel.frequency_hz)
    document.heading("Figures")
    _side_by_side(document, channels)
    close_first_page(document, result, [*filter(None, [result.advice]), *(r.message for r in result.reasons)])
    for channel in channels:
        document.heading(f"Channel at {tables.channel_name(channel)}")
        rows = [
            ([[Text(cell, colour=state_colour(each, DAYLIGHT)) for cell in tables.row_of(each)]], remark)
            for each in tables.listed(channel)
            for remark in [tables.remark_on(each)]
        ]
        document.grouped_table(tables.HEADINGS, rows, right=(1, 2, 3))
        plotted = [each for each in channel.figures if each.plot]
        for first in range(0, len(plotted), 2):
            document.figure(partial(_paint_pair, plotted[first : first + 2]), _PLOT_HEIGHT + _CAPTION_HEIGHT)
        document.new_page()


def _side_by_side(document: Document, channels: list[ChannelFigures]) -> None:
    """Of the harmonics, only the worst of each channel."""
    rows: dict[tuple[str, str], dict[int, Figure]] = {}
    for number, channel in enumerate(channels):
        for figure in channel.figures:
            if not figure.is_beyond_range:
                name = "Worst harmonic" if figure.quantity == "harmonic" else figure.name
                row = rows.setdefault((name, figure.clause), {})
                row[number] = max(figure, row.get(number, figure), key=lambda each: each.severity)

    def cell(figure: Figure | None) -> Text:
        if figure is None:
            return Text("")
        value, state = tables.row_of(figure)[1], figure.state or ""
        return Text(value + f": {state}" * (state not in ("", value)), colour=state_colour(figure, DAYLIGHT))

    document.table(
        ["Figure", "Clause", *map(tables.channel_name, channels)],
        [[*names, *(cell(row.get(n)) for n in range(len(channels)))] for names, row in rows.items()],
    )


def _paint_pair(figures: list[Figure], painter: QPainter, area: QRectF) -> None:
    width = (area.width() - _GAP) / 2
    for column, figure in enumerate(figures):
        place = QRectF(area.left() + column * (width + _GAP), area.top() + 4, width, _PLOT_HEIGHT - 4)
        paint_figure(painter, place, figure, DAYLIGHT, _TEXT_PX)
        under = QRectF(place.left(), place.bottom(), width, _CAPTION_HEIGHT - 4)
        write(painter, under, tables.caption_of(figure), 0.85 * _TEXT_PX, DAYLIGHT.faint, wrap=True)
