"""What the commands of the library share."""

from typing import TYPE_CHECKING, Annotated

import typer

from fieldsweep.cli import options
from fieldsweep.cli.output import print_notices

if TYPE_CHECKING:
    from fieldsweep.engine.findings import Notice
    from fieldsweep.files.library.lookup import Found
    from fieldsweep.files.profiles.library import Role

Name = Annotated[str, typer.Argument(metavar="NAME", help="A profile's name.")]
Kind = Annotated[
    str | None, options.option("--kind", "KIND", "The kind of profile, if two have the same name.")
]


def role_named(kind: str | None) -> "Role | None":
    from fieldsweep.engine.units.quantities import match_choice
    from fieldsweep.files.library.importing import KINDS, WRITTEN_KINDS
    from fieldsweep.files.profiles.library import role_for

    return role_for(match_choice(kind, (*KINDS, *WRITTEN_KINDS), "kind")) if kind else None


def found_by(name: str, kind: str | None) -> "Found":
    from fieldsweep.files.library.lookup import find, find_any

    role = role_named(kind)
    return find(role, name) if role else find_any(name)


def print_review(summary: str, notices: "tuple[Notice, ...]") -> None:
    if summary:
        print(summary)
    print_notices("Warning", notices)
