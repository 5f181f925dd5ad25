"""The place where a scan is made. It bears on the outlook, and never on a level or the verdict."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from fieldsweep.engine.chain.site_correction import SiteCorrection

SiteKind = Literal["room", "open-site", "chamber"]
SITE_KINDS: tuple[SiteKind, ...] = get_args(SiteKind)


@dataclass(frozen=True, eq=False)
class Site:
    name: str = "room"
    kind: SiteKind = "room"
    half_widths_db: Mapping[str, float] = field(default_factory=dict)  # the user's own terms of the budget
    correction: SiteCorrection | None = None
    title: str = ""
    notes: str = ""

    @property
    def is_plain(self) -> bool:
        """Whether its kind says all there is to say."""
        return self.name == self.kind and not self.half_widths_db and self.correction is None
