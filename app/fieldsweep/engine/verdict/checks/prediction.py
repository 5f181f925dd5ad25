"""A field that is predicted from a cable's current can warn. It proves neither a pass nor a fail."""

from collections.abc import Iterator

from fieldsweep.engine.findings import Effect, Finding
from fieldsweep.engine.units.quantities import format_distance
from fieldsweep.engine.verdict.criteria import Criteria

PREDICTED = "predicted"


def check_prediction(criteria: Criteria) -> Iterator[Finding]:
    if not criteria.setup.predicts_field(criteria.sweep.unit):
        return
    message = (
        f"The field is predicted from the current on {format_distance(criteria.setup.cable_length_m)} of "
        "cable, and leaves out the enclosure, the board and other cables. Measure with an antenna."
    )
    yield Finding(PREDICTED, Effect.WITHHOLDS_PASS, message)
    yield Finding(PREDICTED, Effect.PROVISIONAL, message)
