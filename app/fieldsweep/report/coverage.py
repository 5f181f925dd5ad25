"""Why a trace is drawn as raw readings."""

import numpy as np

from fieldsweep.engine.units.quantities import format_span
from fieldsweep.engine.verdict.result import Result

_LEAST_CORRECTED = 0.1  # estimate: with a smaller share of its points corrected, the plot looks empty


def why_raw(result: Result) -> str:
    """Empty if the antenna and the path reach enough of the trace to draw its corrected levels."""
    if result.sweep.unit != "dBm" or np.isfinite(result.correction_db).mean() >= _LEAST_CORRECTED:
        return ""
    start_hz, stop_hz = result.frequency_hz[[0, -1]].tolist()
    lacking = dict.fromkeys(
        name for *_, names in result.setup.chain.gaps_hz(start_hz, stop_hz) for name in names
    )
    covers = [
        f"'{each.name}' covers {format_span(*each.table.span_hz)}"
        for each in result.setup.chain.components
        if each.name in lacking
    ]
    return (
        f"Raw readings are shown, because {' and '.join(covers) or 'a table does not reach them'}. "
        f"To judge this trace, choose parts that cover {format_span(start_hz, stop_hz)}."
    )
