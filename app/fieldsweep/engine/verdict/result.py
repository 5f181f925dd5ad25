"""A judgement with its words and its outlook, from which every output is made."""

from dataclasses import dataclass
from functools import cached_property

from fieldsweep.engine.outlook.outlook import Outlook
from fieldsweep.engine.verdict.advice import advice
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.grounds import CONDITIONS, exclusion, grounds
from fieldsweep.engine.verdict.judgement import Judgement
from fieldsweep.engine.verdict.lab_outlook import outlook_of, worst_outlook

_CAUTIONS = ("other-setup", "not-covered")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Judgement):
    """Corrected levels and their verdict. In the arrays, NaN stands for a value that does not exist."""

    # The judgements inside a result are results too. mypy does not follow `Self` in inherited fields.
    step_results: tuple["Result", ...] = ()  # type: ignore[assignment]
    product_off: "Result | None" = None  # type: ignore[assignment]
    before: "Result | None" = None  # type: ignore[assignment]
    by_limit: tuple["Result", ...] = ()  # type: ignore[assignment]

    @property
    def summary(self) -> str:
        """The grounds of the verdict and, with a pass, what it does not cover."""
        return " ".join(self.grounds)

    @property
    def grounds(self) -> list[str]:
        """The sentences of the summary."""
        return grounds(self)

    @property
    def exclusion(self) -> str:
        return exclusion(self)

    @property
    def advice(self) -> str:
        return advice(self)

    @property
    def cautions(self) -> list[str]:
        """The warnings that must stand beside the verdict. With any, a pass is not shown green."""
        codes = (*_CAUTIONS, *CONDITIONS) if self.verdict == Verdict.PASS else _CAUTIONS
        return [each.message for each in self.warnings if each.code in codes]

    @cached_property
    def outlook(self) -> Outlook | None:
        """What the test lab should find. None where there is no verdict."""
        if self.verdict is None:
            return None
        if own := [each.outlook for each in self.by_limit if each.outlook]:
            return worst_outlook(own)
        return outlook_of(self.evidence, self.findings, self.verdict, self.hidden)

    @property
    def is_clear_pass(self) -> bool:
        """Only such a pass is shown green."""
        return (
            self.verdict == Verdict.PASS
            and not self.cautions
            and bool(self.outlook and self.outlook.is_clear)
        )

    def __repr__(self) -> str:
        return f"<Result {self.verdict or 'not judged'}: {self.summary}>"
