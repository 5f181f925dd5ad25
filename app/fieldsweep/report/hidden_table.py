"""The stretches that ambients hide, as rows of text."""

import numpy as np

from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.hidden import HiddenStretch
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report.scales import Scale

EXPLANATION = (
    "In these stretches an ambient is over the limit, or within 10 dB of it. Narrow filters show how high a "
    "steady line of the product can be there. A wide or pulsed emission can be as high as the total. An "
    "accepted stretch is left out of the verdict at the user's word."
)


def _state(stretch: HiddenStretch) -> str:
    states = {
        "looked under": stretch.looked_under,
        "searched at clock harmonics": stretch.at_harmonics,
        "accepted": stretch.accepted,
    }
    plain = "not judged" if stretch.level > stretch.limit else "under the limit"
    return ", ".join(words for words, holds in states.items() if holds) or plain


def hidden_table(result: Result, scale: Scale) -> tuple[list[str], list[list[str]]]:
    """Headings and rows."""
    unit = scale.unit(result)
    shifts_db = scale.shift_db(result, np.array([each.frequency_hz for each in result.hidden])).tolist()
    levels = [f"{name} ({unit})" for name in ("Total", "Steady line at most", "Limit")]
    rows = [
        [
            format_frequency(each.start_hz, 5),
            format_frequency(each.stop_hz, 5),
            *(scale.text(level + shift_db) for level in (each.level, each.highest_level, each.limit)),
            _state(each),
        ]
        for each, shift_db in zip(result.hidden, shifts_db, strict=True)
    ]
    return ["Hidden from", "To", *levels, "State"], rows
