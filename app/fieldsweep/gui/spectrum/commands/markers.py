"""The Markers menu. One marker is active, and the keys and a click move that one."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from fieldsweep.engine.verdict.result import Result
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.widgets.menus import command
from fieldsweep.plot.markers import highest_between, peaks_by_level, point_of, shown_db
from fieldsweep.plot.spectrum import Spectrum

MOST_MARKERS = 6
_GRAB_PX = 4  # a click this close to a marker chooses it
_STEPS_ACROSS = 200  # of the view, for a marker that is moved by the arrow keys

# From the result and the active marker's point, to the point where it should go.
Search = Callable[[Result, int], int | None]


class MarkerCommands:
    def __init__(self, menu: QMenu, session: Session, messages: MessageBar, spectrum: Spectrum) -> None:
        self._session, self._messages, self._spectrum = session, messages, spectrum
        self._active = 0
        self._before_click: tuple[tuple[float, ...], int] | None = None
        self.add = command(menu, "&Add a marker", self._add_at_peak, "M")
        self.to_peak = command(menu, "To the &highest point in view", self._to_peak, "K")
        moves: list[tuple[str, Search, str, str]] = [
            ("To the &next lower peak", self._lower_peak, "lower peak", "J"),
            ("To the peak on the &left", partial(self._beside, -1), "peak to the left", ","),
            ("To the peak on the &right", partial(self._beside, 1), "peak to the right", "."),
            ("One step le&ft", partial(self._step, -1), "", "Shift+Left"),
            ("One step ri&ght", partial(self._step, 1), "", "Shift+Right"),
        ]
        self._need_a_marker = [
            command(menu, text, partial(self._move, search, sought), key)
            for text, search, sought, key in moves
        ]
        menu.addSeparator()
        self._need_a_marker += [
            command(
                menu,
                "&Choose the next marker",
                lambda: self._set_markers(self._markers_hz, self._active + 1),
                "X",
            ),
            command(menu, "Use as the &delta reference", self._make_first, "Shift+X"),
            command(menu, "Re&move this marker", self._remove, "Del", "Backspace"),
            command(menu, "Remo&ve all markers", partial(self._set_markers, (), 0), "Shift+Del"),
        ]
        self._spectrum.clicked.connect(self._on_clicked)
        self._spectrum.double_clicked.connect(self._undo_click)
        self._session.project_changed.connect(self._show)
        self._session.changed.connect(self._show_state)
        self._show()

    @property
    def _markers_hz(self) -> tuple[float, ...]:
        return self._session.project.annotations.markers_hz

    @property
    def _result(self) -> Result:
        assert self._spectrum.traces
        return self._spectrum.traces.judged

    def _set_markers(self, markers_hz: tuple[float, ...], active: int) -> None:
        self._active = active % max(len(markers_hz), 1)
        if markers_hz != self._markers_hz:
            self._session.annotate(markers_hz=markers_hz)
        self._show()

    def _place(self, frequency_hz: float, new: bool = False) -> None:
        markers_hz = self._markers_hz
        number = len(markers_hz) if new else self._active
        if number >= MOST_MARKERS and new:
            self._messages.inform(f"There are {MOST_MARKERS} markers already. Move or remove one.")
            return
        self._spectrum.point_at(None)  # so that the zoom keys close in on the marker
        self._spectrum.bring_into_view(frequency_hz)
        self._set_markers((*markers_hz[:number], float(frequency_hz), *markers_hz[number + 1 :]), number)

    def _highest_in_view(self) -> int | None:
        start_hz, stop_hz = self._spectrum.shown_span_hz()
        return highest_between(self._result, self._spectrum.scale, start_hz, stop_hz)

    def _add_at_peak(self) -> None:
        """Add a marker on the highest peak in view that has none yet."""
        result, (start_hz, stop_hz) = self._result, self._spectrum.shown_span_hz()
        taken = {point_of(result, at_hz) for at_hz in self._markers_hz}
        points = [*peaks_by_level(result, self._spectrum.scale), self._highest_in_view()]
        free_hz = (result.frequency_hz[index] for index in points if index is not None and index not in taken)
        middle_hz = (start_hz + stop_hz) / 2
        self._place(next((at_hz for at_hz in free_hz if start_hz <= at_hz <= stop_hz), middle_hz), new=True)

    def _to_peak(self) -> None:
        if (index := self._highest_in_view()) is None:
            self._messages.inform("There is no level in view.")
        else:
            self._place(self._result.frequency_hz[index])

    def _move(self, search: Search, sought: str) -> None:
        result = self._result
        start_hz, stop_hz = result.frequency_hz[[0, -1]]
        here = point_of(result, min(max(self._markers_hz[self._active], start_hz), stop_hz))
        if here is not None and (index := search(result, here)) is not None:
            self._place(result.frequency_hz[index])
        else:
            self._messages.inform(f"There is no {sought}.")

    def _other_peaks(self, result: Result, here: int) -> list[int]:
        """All but the marker's own peak, whose top may have moved by a point since the last sweep."""
        return [index for index in peaks_by_level(result, self._spectrum.scale) if abs(index - here) > 1]

    def _lower_peak(self, result: Result, here: int) -> int | None:
        def rank(index: int) -> tuple[float, int]:
            return shown_db(result, self._spectrum.scale, index), -index  # of equal peaks, the next

        return max(
            (index for index in self._other_peaks(result, here) if rank(index) < rank(here)),
            key=rank,
            default=None,
        )

    def _beside(self, direction: int, result: Result, here: int) -> int | None:
        beyond = (index for index in self._other_peaks(result, here) if direction * (index - here) > 0)
        return min(beyond, key=lambda index: abs(index - here), default=None)

    def _step(self, direction: int, result: Result, here: int) -> int:
        axis, axis_hz = self._spectrum.frequency_axis, result.frequency_hz
        left, right = self._spectrum.view.spread(2)
        to_hz = axis.to_hz(axis.to_x(axis_hz[here : here + 1]) + direction * (right - left) / _STEPS_ACROSS)
        points = max(abs(int(axis_hz.searchsorted(to_hz[0])) - here), 1)
        return min(max(here + direction * points, 0), len(axis_hz) - 1)

    def _others_hz(self) -> tuple[float, ...]:
        return self._markers_hz[: self._active] + self._markers_hz[self._active + 1 :]

    def _make_first(self) -> None:
        self._set_markers((self._markers_hz[self._active], *self._others_hz()), 0)

    def _remove(self) -> None:
        self._set_markers(self._others_hz(), max(self._active - 1, 0))

    def _on_clicked(self, frequency_hz: float, shift: bool) -> None:
        self._before_click = self._markers_hz, self._active
        pixel = self._spectrum.pixel_of
        near = [
            n
            for n, at_hz in enumerate(self._markers_hz)
            if abs(pixel(at_hz) - pixel(frequency_hz)) <= _GRAB_PX
        ]
        if near and self._active not in near and not shift:
            self._set_markers(self._markers_hz, near[0])
        else:
            self._place(frequency_hz, new=shift)

    def _undo_click(self) -> None:
        if self._before_click:
            self._set_markers(*self._before_click)
        self._before_click = None

    def _show(self) -> None:
        self._active = max(min(self._active, len(self._markers_hz) - 1), 0)
        self._spectrum.show_markers(self._markers_hz, self._active)
        self._show_state()

    def _show_state(self) -> None:
        has_trace = self._session.traces is not None
        self.add.setEnabled(has_trace)
        self.to_peak.setEnabled(has_trace)
        for action in self._need_a_marker:
            action.setEnabled(has_trace and bool(self._markers_hz))
