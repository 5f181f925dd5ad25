"""The place where a scan is made. It bears on the outlook, and never on a level or the verdict."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

SiteKind = Literal["room", "open-site", "chamber"]


@dataclass(frozen=True, eq=False)
class Site:
    name: str = "room"
    kind: SiteKind = "room"
    half_widths_db: Mapping[str, float] = field(default_factory=dict)  # the user's own terms of the budget
