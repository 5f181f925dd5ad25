"""Start and stop for an analyzer that is tuned by centre and span."""

from typing import Any

from fieldsweep_drivers.panel import Control, Panel
from fieldsweep_drivers.replies import number


class CentreSpanPanel(Panel):
    def __init__(self, centre: Control, span: Control, *arguments: Any) -> None:
        """The other arguments are those of `Panel`."""
        super().__init__(*arguments)
        self._centre, self._span = centre, span
        self._edges_hz = [0.0, 0.0]  # as last read or set

    def get(self, control: Control, busy_s: float = 0.0) -> str:
        if control not in self._axis:
            return super().get(control, busy_s)
        centre_hz, span_hz = number(super().get(self._centre, busy_s)), number(super().get(self._span))
        self._edges_hz = [centre_hz - span_hz / 2, centre_hz + span_hz / 2]
        return f"{self._edges_hz[self._axis.index(control)]:.12g}"

    def set(self, control: Control, value: str | float | None) -> None:
        if control not in self._axis:
            super().set(control, value)
            return
        self._changed.add(control)
        self._edges_hz[self._axis.index(control)] = number(str(value))
        start_hz, stop_hz = self._edges_hz
        if start_hz < stop_hz:  # otherwise the other edge is yet to be set
            span = f"{self._span.header} {stop_hz - start_hz:.12g}"
            # Each limits the other at the ends of the range, so the span goes before and after.
            for command in (span, f"{self._centre.header} {(start_hz + stop_hz) / 2:.12g}", span):
                self._link.write(command)
