"""The outlook as JSON and as tables."""

from typing import Any

from fieldsweep.engine.outlook.margins import PointKind
from fieldsweep.engine.outlook.outlook import Outlook
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result

BUDGET_HEADINGS = ("Term", "Half-width (dB)", "Distribution", "For k = 2 (dB)")
OUTLOOK_BASIS = "The range is meant to hold 19 times in 20. That was shown on simulated rooms only."
_SOURCES = {
    PointKind.EMISSION: "an emission",
    PointKind.NOISE: "the noise floor",
    PointKind.AMBIENT: "what an ambient may hide",
    PointKind.LAB_ONLY: "the lab's own result",
}


def outlook_json(outlook: Outlook) -> dict[str, Any]:
    return {
        "word": outlook.word,
        "least_margin_db": outlook.least_margin_db,
        "most_margin_db": outlook.most_margin_db,
        "least_beside_ambients_db": outlook.least_beside_ambients_db,
        "summary": outlook.sentence,
        "advice": list(outlook.advice),
        "frequency_hz": outlook.frequency_hz,
        "uncertainty_db": outlook.uncertainty_db,
        "budget": [
            {
                "name": term.name,
                "db": term.expanded_db,
                "half_width_db": term.half_width_db,
                "distribution": term.distribution,
            }
            for term in outlook.budget
        ],
        "unexplored": [{"name": name, "db": most_db} for name, most_db in outlook.unexplored_db.items()],
    }


def outlook_lead(result: Result) -> str:
    """The outlook and its advice; empty with no verdict."""
    return f"{result.outlook.sentence} {result.outlook.advice_sentence}".strip() if result.outlook else ""


def budget_rows(outlook: Outlook) -> list[list[str]]:
    rows = [
        [_capital(term.name), f"{term.half_width_db:.1f}", term.distribution, f"{term.expanded_db:.1f}"]
        for term in outlook.budget
    ]
    return [*rows, ["Together, in quadrature", "", "", f"{outlook.uncertainty_db:.1f}"]]


def outlook_grounds(outlook: Outlook) -> str:
    """What the least margin rests on; empty if the outlook is unknown."""
    if outlook.frequency_hz is None or outlook.source is None:
        return ""
    at = format_frequency(outlook.frequency_hz, 4)
    more = [f"{name} {most_db:.0f} dB" for name, most_db in outlook.unexplored_db.items() if most_db >= 0.5]
    return (
        f"The least margin comes from {_SOURCES[outlook.source]} at {at}. "
        f"The uncertainty there is {outlook.uncertainty_db:.1f} dB."
        + f" The lab searches further, and may find up to this much more: {', '.join(more)}."
        * bool(more)
    )


def _capital(name: str) -> str:
    return name[0].upper() + name[1:]
