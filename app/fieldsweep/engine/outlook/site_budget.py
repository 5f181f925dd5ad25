"""The budget where a site correction holds."""

from collections.abc import Iterable

from fieldsweep.engine.outlook.budget import BudgetTerm

CORRECTION_TERM = "site correction"
# The correction was measured through these, so it holds their errors.
_REPLACED = ("site", "antenna", "antenna position", "distance", "LISN impedance", "current probe")


def with_correction(terms: Iterable[BudgetTerm], uncertainty_db: float) -> tuple[BudgetTerm, ...]:
    """The correction's own uncertainty, for k = 2, in place of the terms of the site and the antenna."""
    kept = (term for term in terms if term.name not in _REPLACED)
    return BudgetTerm(CORRECTION_TERM, uncertainty_db, "normal"), *kept
