"""The spectrum as a widget: it puts a result on its layers, and answers the mouse."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QPaintEvent

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.readings.holds import same_axis
from fieldsweep.engine.verdict.result import Result
from fieldsweep.plot import markers, spots
from fieldsweep.plot.axes import FrequencyAxis, LevelAxis
from fieldsweep.plot.frame import Frame
from fieldsweep.plot.legend import Key, Legend
from fieldsweep.plot.limit_lines import limit_lines
from fieldsweep.plot.list_marks import levels_to_fit, plotted_span_hz
from fieldsweep.plot.look import Look, Traces
from fieldsweep.plot.overlay import Overlay
from fieldsweep.plot.traces import Placements, curves_of
from fieldsweep.plot.underlay import Underlay
from fieldsweep.plot.waterfall import Waterfall
from fieldsweep.report.coverage import why_raw
from fieldsweep.report.scales import Scale
from fieldsweep_drivers.sweep import Floats

__all__ = ["Look", "Spectrum", "Traces"]

_LAST_LABEL_PX = 34  # the last frequency's label overhangs the plot
_HEADROOM_DB = 6.0  # for the peaks' numbers, and as much again for named bands


class Spectrum(pg.PlotWidget):  # type: ignore[misc]
    pointed = Signal()  # `pointer_index` has changed
    clicked = Signal(float, bool)  # the frequency of the point, and whether Shift was held
    menu_wanted = Signal(float, object)  # the frequency of the point, and where on the screen
    double_clicked = Signal()  # its first click has already come as `clicked`

    def __init__(self) -> None:
        self.frequency_axis = FrequencyAxis()
        self.level_axis, self.field_axis = LevelAxis(), LevelAxis("right")
        self.view = Frame()
        axes: dict[str, pg.AxisItem] = {
            "bottom": self.frequency_axis,
            "left": self.level_axis,
            "right": self.field_axis,
        }
        super().__init__(viewBox=self.view, axisItems=axes, enableMenu=False)
        self.look = Look()
        self.traces: Traces | None = None
        self.pointer_index: int | None = None
        self.markers_hz: tuple[float, ...] = ()
        self._active_marker: int | None = None
        self._span_hz = 30e6, 1e9
        self._why_raw = ""
        self._letter_px = self.fontMetrics().horizontalAdvance("0")  # wider than the average letter
        self._placements = Placements(self.frequency_axis)
        self.underlay = Underlay(self.view, self.frequency_axis, self.level_axis)
        self.overlay = Overlay(self.view)
        self.legend, self.waterfall = Legend(self.fontMetrics()), Waterfall(self.view, self.fontMetrics())

        plot = self.getPlotItem()
        plot.hideButtons()
        plot.layout.removeItem(plot.getAxis("top"))
        plot.layout.addItem(self.legend, 1, 1)
        plot.layout.addItem(self.waterfall, 4, 1)
        self._show_field_axis(None)
        for axis in axes.values():  # they change with the view, not with each sweep
            axis.setCacheMode(axis.CacheMode.DeviceCoordinateCache)
        self.viewport().setAutoFillBackground(False)  # the scene paints all of it
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.view.sigXRangeChanged.connect(self._draw_all)
        self.view.sigResized.connect(self._draw_all)
        self.view.sigYRangeChanged.connect(lambda: self.waterfall.update())
        self.scene().sigMouseMoved.connect(self._on_mouse_moved)
        self.scene().sigMouseClicked.connect(self._on_clicked)
        self.setAccessibleName("Spectrum")
        self.set_look(self.look)
        self._set_span(self._span_hz)

    @property
    def scale(self) -> Scale:
        """That of `look`, unless the chain corrects too little of the trace to draw."""
        return Scale.RAW if self._why_raw else self.look.scale

    @property
    def _drawn_look(self) -> Look:
        return replace(self.look, scale=self.scale) if self._why_raw else self.look

    def set_look(self, look: Look) -> None:
        before, self.look = self.look, look
        shown_hz, zoomed = self.shown_span_hz(), self.view.zoomed
        self.setBackground(look.theme.plot)
        self.underlay.theme = self.overlay.theme = look.theme
        self.frequency_axis.log = look.log_frequency
        for axis in (self.frequency_axis, self.level_axis, self.field_axis):
            axis.setPen(look.theme.faint)
            axis.setTextPen(look.theme.text)
        if look.log_frequency != before.log_frequency:
            self._set_span(self._span_of(self.traces) if self.traces else self._span_hz)
            if zoomed:
                self.zoom_to(*shown_hz)
        self._draw_all()
        fitted_for = [(each.scale, each.min_hold, bool(each.bands)) for each in (before, look)]
        self._fit_level(afresh=fitted_for[0] != fitted_for[1])

    def show_traces(self, traces: Traces) -> None:
        before, self.traces = self.traces, traces
        result, span_hz = traces.judged, self._span_of(traces)
        new_points = before is None or not same_axis(before.judged.frequency_hz, result.frequency_hz)
        new_setup = before is None or _limit_setups(before.judged) != _limit_setups(result)
        scanning = (
            before is not None and before.span_hz is not None and traces.span_hz in (None, before.span_hz)
        )
        if new_points:
            self.pointer_index = None
        if new_points or new_setup:
            self._why_raw = why_raw(result)
        if new_span := span_hz != self._span_hz:
            shown_hz, zoomed = self.shown_span_hz(), self.view.zoomed
            self._set_span(span_hz)
            if zoomed and scanning:  # the finished scan's span differs a little from the planned one
                self.zoom_to(*shown_hz)
        new_unit = before is not None and before.judged.sweep.unit != result.sweep.unit
        if new_points or new_setup or new_unit or result.step_results:
            self._draw_setup()
        self._draw_traces()
        new_runs = before is not None and _numbers(before) != _numbers(traces)
        self._fit_level(afresh=(new_points or new_setup or new_span or new_runs) and not scanning)

    def show_markers(self, markers_hz: Sequence[float], active: int | None = None) -> None:
        self.markers_hz, self._active_marker = tuple(markers_hz), active
        if self.traces:
            self._draw_markers_and_legend()

    def shown_span_hz(self) -> Floats:
        return self.frequency_axis.to_hz(np.array(self.view.viewRange()[0]))

    def pixel_of(self, frequency_hz: float) -> float:
        """From the left of the frame."""
        return self.view.across(float(self.frequency_axis.to_x(np.array(frequency_hz))))

    def zoom_to(self, start_hz: float, stop_hz: float) -> None:
        self.view.setXRange(*self.frequency_axis.to_x(np.array([start_hz, stop_hz])), padding=0)

    def zoom_on(self, frequency_hz: float) -> None:
        """Close in on one emission, and point at it."""
        if self.traces:
            axis_hz = self.traces.judged.frequency_hz
            index = min(int(np.searchsorted(axis_hz, frequency_hz)), len(axis_hz) - 1)
            reach = max(len(axis_hz) // 200, 10)
            if not self.traces.judged.listed:  # a mark shows no more from close by
                self.zoom_to(axis_hz[max(index - reach, 0)], axis_hz[min(index + reach, len(axis_hz) - 1)])
            self.point_at(index)

    def zoom_by(self, factor: float) -> None:
        """About the pointer, else the active marker if it is in view; above 1 zooms in."""
        left, right = self.view.viewRange()[0]
        centres = [] if self.pointer_index is None else [self._x[self.pointer_index]]
        centres += [spot.x for spot in self.overlay.markers if spot.label == self.overlay.active_marker]
        centre = next((QPointF(x, 0) for x in centres if left <= x <= right), None)
        self.view.scaleBy(x=1 / factor, center=centre)

    def pan_by(self, fraction: float) -> None:
        left, right = self.view.viewRange()[0]
        self.view.translateBy(x=(right - left) * fraction)

    def bring_into_view(self, frequency_hz: float) -> None:
        fraction = self.pixel_of(frequency_hz) / self.view.width()
        if not 0 <= fraction <= 1:
            self.pan_by(fraction - 0.5)

    def zoom_out_fully(self) -> None:
        self.view.show_whole_span()
        self._fit_level(afresh=True)

    def point_at(self, index: int | None) -> None:
        self.pointer_index = index
        self.overlay.pointer_x = None if index is None else float(self._x[index])
        self.overlay.update()
        self.pointed.emit()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.point_at(None)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Qt lays out only when it is next idle, which is too late for a picture that is taken at once."""
        for _ in range(2):  # the axes' widths set how the legend wraps, and that sets the frame's height
            self.getPlotItem().layout.activate()
        super().paintEvent(event)

    @property
    def _x(self) -> Floats:
        assert self.traces
        return self._placements.x(self.traces.judged.frequency_hz)

    def _span_of(self, traces: Traces) -> tuple[float, float]:
        axis_hz = traces.judged.frequency_hz
        start_hz, stop_hz = traces.span_hz or plotted_span_hz(traces.judged)
        if start_hz == stop_hz:
            return start_hz * 0.9, stop_hz * 1.1 + 2
        if self.look.log_frequency and len(axis_hz) > 1 and start_hz <= axis_hz[0] < axis_hz[1] / 100:
            start_hz = float(axis_hz[1]) / 2  # 0 Hz has no logarithm
        return start_hz, max(stop_hz, 2.0)

    def _set_span(self, span_hz: tuple[float, float]) -> None:
        self._span_hz = span_hz
        self.view.set_span(*self.frequency_axis.to_x(np.array(span_hz)).tolist())

    def _point_under(self, position: QPointF) -> int | None:
        """The highest within a few pixels: nobody can aim at one point in a hundred thousand."""
        if self.traces is None or not self.view.sceneBoundingRect().contains(position):
            return None
        x, reach = self.view.mapSceneToView(position).x(), 3 * self.view.viewPixelSize()[0]
        start_hz, stop_hz = self.frequency_axis.to_hz(np.array([x - reach, x + reach]))
        highest = markers.highest_between(self.traces.judged, self.scale, start_hz, stop_hz)
        return markers.point_of(self.traces.judged, (start_hz + stop_hz) / 2) if highest is None else highest

    def _on_mouse_moved(self, position: QPointF) -> None:
        self.point_at(self._point_under(position))

    def _on_clicked(self, click: MouseClickEvent) -> None:
        index = self._point_under(click.scenePos())
        on_point = index is not None and click.button() == Qt.MouseButton.LeftButton
        if click.double():
            if on_point:
                self.double_clicked.emit()
            self.zoom_out_fully()
        elif self.traces and index is not None and on_point:
            shift = bool(click.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.clicked.emit(float(self.traces.judged.frequency_hz[index]), shift)
        elif self.traces and index is not None and click.button() == Qt.MouseButton.RightButton:
            place = self.mapToGlobal(self.mapFromScene(click.scenePos()))
            self.menu_wanted.emit(float(self.traces.judged.frequency_hz[index]), place)

    def _draw_all(self) -> None:
        if self.traces:
            self._draw_setup()
            self._draw_traces()

    def _draw_setup(self) -> None:
        """What changes only with the setup or the view: the level axes, the limit and the shading."""
        assert self.traces
        result, look, theme = self.traces.judged, self._drawn_look, self.look.theme
        view = look.scale.view(result)
        self.level_axis.show_unit(view.unit, view.axis_title, theme.text)
        self._show_field_axis(view.field_axis_db)
        self.underlay.mark_setting(result, look.bands)
        self.overlay.top_px = self.underlay.lanes_px
        across_hz = self.frequency_axis.to_hz(self.view.spread(300))
        self.overlay.lines = [
            (
                Key(line.name, theme.limits[0], Qt.PenStyle.DashLine)
                if line.number is None
                else _limit_key(line.name, line.number, theme.limits),
                self.frequency_axis.to_x(line.frequency_hz),
                line.level_db,
            )
            for line in limit_lines(result, look.scale, across_hz, look.margin_db)
        ]

    def _show_field_axis(self, offset_db: float | None) -> None:
        if offset_db is not None:
            self.field_axis.show_unit(
                self.field_axis.unit, "Field strength (dBµV/m)", self.look.theme.text, offset_db
            )
        self.field_axis.setVisible(offset_db is not None)
        self.field_axis.setMaximumWidth(0 if offset_db is None else self.field_axis.fixedWidth)
        self.getPlotItem().layout.setContentsMargins(4, 4, _LAST_LABEL_PX if offset_db is None else 4, 2)

    def _draw_traces(self) -> None:
        assert self.traces
        traces, look, overlay = self.traces, self._drawn_look, self.overlay
        result, shift_db = traces.judged, look.scale.view(traces.judged).shift_db
        left, right = self.view.viewRange()[0]
        pixels = max(round(self.view.width() * self.devicePixelRatioF()), 1)
        lines = []
        for curve in curves_of(traces, look):
            columns = self._placements.columns(curve.frequency_hz, left, right, pixels)
            lines.append((curve.key, columns.x, columns.reduce(curve.level_db) + shift_db))
        overlay.traces = lines
        overlay.marks_beside = any(not run.is_ambient for run in traces.runs or ())
        overlay.peaks = spots.of_peaks(result, look.scale, self.frequency_axis)
        overlay.finals = spots.of_overlaid_lists(traces, look, self.frequency_axis)
        overlay.finals += spots.of_finals(result, look.scale, self.frequency_axis)
        overlay.pointer_x = None if self.pointer_index is None else float(self._x[self.pointer_index])
        overlay.stale, overlay.simulated = traces.stale, result.sweep.simulated
        self.underlay.mark_unjudged(self._x, result)
        self.waterfall.show_traces(traces, look, self._x, self.height())
        self._draw_markers_and_legend()

    def _draw_markers_and_legend(self) -> None:
        assert self.traces
        result, scale, theme, overlay = self.traces.judged, self.scale, self.look.theme, self.overlay
        overlay.markers = spots.of_markers(result, scale, self.frequency_axis, self.markers_hz)
        overlay.active_marker = "" if self._active_marker is None else spots.marker_name(self._active_marker)
        overlay.update()
        readouts = [
            Key(
                text,
                theme.faint if self.traces.stale else theme.text,
                shape="active tag" if number == self._active_marker else "tag",
                tag=spots.marker_name(number),
            )
            for number, text in enumerate(markers.readouts(result, scale, self.markers_hz))
        ]
        note = self._why_raw or scale.view(result).note
        lines = textwrap.wrap(note, max(round(self.view.width() / self._letter_px), 20)) if note else []
        notes = [Key(line, theme.warning, shape="note") for line in lines]
        self.legend.show_keys([*overlay.keys, *self.underlay.keys, *notes], readouts, theme)

    def _fit_level(self, afresh: bool) -> None:
        if self.traces:
            drawn = [level_db for _, _, level_db in (*self.overlay.traces, *self.overlay.lines)]
            listed = self.traces.judged.listed
            drawn += levels_to_fit([spot.level_db for spot in self.overlay.finals if listed or spot.colour])
            headroom_db = _HEADROOM_DB * (2 if self.look.bands else 1)
            self.view.fit_level(drawn, headroom_db, afresh, growing=self.traces.span_hz is not None)


def _limit_key(name: str, number: int, colours: tuple[str, ...]) -> Key:
    """When the colours are used up, the style changes."""
    styles = Qt.PenStyle.SolidLine, Qt.PenStyle.DashDotLine, Qt.PenStyle.DotLine
    return Key(name, colours[number % len(colours)], styles[number // len(colours) % len(styles)], width=2)


def _limit_setups(result: Result) -> list[Setup]:
    """These stay the same when another limit becomes the worst."""
    return [each.setup for each in result.by_limit or [result]]


def _numbers(traces: Traces) -> list[int]:
    """Of the overlaid runs."""
    return [each.run.number for each in traces.runs or ()]
