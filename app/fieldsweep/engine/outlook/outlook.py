"""The outlook: the range in which the lab's worst margin should fall, a word for it, and advice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self

from fieldsweep.engine.outlook.advice import best_actions
from fieldsweep.engine.outlook.budget import BudgetTerm, expanded_db
from fieldsweep.engine.outlook.margins import FURTHEST_MARGIN_DB, Excesses, PointKind, margin_range

_MOST_ACTIONS = 2
_WORTH_SAYING_DB = 3.0  # of the ambients' share in the range


class OutlookWord(StrEnum):
    CLEAR = "clear"  # the whole range is under the limit
    MARGINAL = "marginal"
    OVER = "over"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Outlook:
    """The margins are positive under the limit, and None if the word is unknown."""

    word: OutlookWord
    least_margin_db: float | None = None
    most_margin_db: float | None = None
    least_beside_ambients_db: float | None = None  # if the product is silent under the ambients
    frequency_hz: float | None = None  # where the least margin comes from. The next three hold there
    source: PointKind | None = None
    budget: tuple[BudgetTerm, ...] = ()
    unexplored_db: dict[str, float] = field(default_factory=dict)  # the most that each may add
    actions: tuple[str, ...] = ()  # what would narrow it most, as phrases
    caveat: str = ""  # why it is unknown, or what the range does not speak for. With one it is not clear
    not_covered: str = ""  # what was not searched for, such as "pulses". The word does not speak for that

    @classmethod
    def of(
        cls, groups: Sequence[Excesses], caveat: str, first_actions: Sequence[str], looked_under: bool
    ) -> Self:
        found, actions = margin_range(groups), list(first_actions[:_MOST_ACTIONS])
        actions += best_actions(groups, _MOST_ACTIONS - len(actions), looked_under)
        word = OutlookWord.CLEAR if found.least_db >= 0 and not caveat else OutlookWord.MARGINAL
        return cls(
            OutlookWord.OVER if found.most_db < 0 else word,
            found.least_db,
            found.most_db,
            found.beside_ambients_db,
            found.frequency_hz,
            found.shown,
            found.budget,
            found.shortfalls_db,
            tuple(actions),
            caveat,
        )

    @property
    def is_clear(self) -> bool:
        """With no condition."""
        return self.word == OutlookWord.CLEAR and not self.not_covered

    @property
    def uncertainty_db(self) -> float:
        """Of the budget, for k = 2."""
        return expanded_db(self.budget)

    @property
    def advice(self) -> tuple[str, ...]:
        return tuple(f"{action[0].upper()}{action[1:]}." for action in self.actions)

    @property
    def advice_sentence(self) -> str:
        """All the advice in one sentence; empty if there is none."""
        aim = "To get an outlook" if self.word == OutlookWord.UNKNOWN else "To narrow the outlook"
        return f"{aim}, {', and '.join(self.actions)}." if self.actions else ""

    @property
    def sentence(self) -> str:
        if self.least_margin_db is None or self.most_margin_db is None:
            return f"Outlook {self.word}: {self.caveat}."
        least_db, beside_db = self.least_margin_db, self.least_beside_ambients_db
        beside = hidden = ""
        if (
            self.word == OutlookWord.MARGINAL
            and beside_db is not None
            and beside_db - least_db >= _WORTH_SAYING_DB
        ):
            least_db, beside, hidden = (
                beside_db,
                "beside the stations ",
                f"; behind them, {_at_worst(least_db)}",
            )
        found = f"{beside}the lab should read {_in_words(least_db, self.most_margin_db)}{hidden}"
        if self.caveat and self.least_margin_db >= 0:
            return f"Outlook {self.word}, because {self.caveat}: otherwise {found}."
        if self.word == OutlookWord.CLEAR and self.not_covered:
            return f"Outlook {self.word}, unless the product has {self.not_covered}: {found}."
        return f"Outlook {self.word}: {found}{f', but {self.caveat}' * bool(self.caveat)}."


def _in_words(least_db: float, most_db: float) -> str:
    """Rounded outwards."""
    least, most = math.floor(least_db), math.ceil(most_db)
    if most_db < 0:
        return f"{-most} to {-least} dB over the limit"
    if most_db >= FURTHEST_MARGIN_DB:
        return f"{_at_worst(least_db)} the limit"
    if least >= 0:
        return f"{least or f'{math.floor(10 * least_db) / 10:g}'} to {most} dB under the limit"
    return f"from {-least} dB over to {most} dB under the limit"


def _at_worst(least_db: float) -> str:
    least = math.floor(least_db)
    if least == 0:
        return "at worst just under"
    return f"at least {least} dB under" if least > 0 else f"at worst {-least} dB over"
