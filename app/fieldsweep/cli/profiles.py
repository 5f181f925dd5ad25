"""The commands of the profile library."""

from typing import TYPE_CHECKING, Annotated

import typer

from fieldsweep.cli import options
from fieldsweep.cli.output import print_json, print_table

if TYPE_CHECKING:
    from fieldsweep.files.profiles.library import Entry

app = typer.Typer(help="The library of antennas, cables, preamps, limits and setups.")


@app.command("list")
def list_profiles(as_json: options.Json = False) -> None:
    """List the bundled profiles and your own."""
    from fieldsweep.files.profiles import library
    from fieldsweep.files.storage import home

    rows = [_summary(entry) for role in library.FOLDERS for entry in library.entries(role)]
    if as_json:
        print_json({"folder": str(home() / "profiles"), "profiles": rows})
        return
    print_table(
        ["Kind", "Name", "Whose", "Title"],
        [[row["kind"], row["name"], row["origin"], row["title"]] for row in rows],
    )
    print(f"\nYour own go in {home() / 'profiles'}, under {', '.join(library.FOLDERS.values())}.")


def _summary(entry: "Entry") -> dict[str, str]:
    return {
        "kind": entry.role,
        "name": entry.name,
        "origin": "bundled" if entry.bundled else "user",
        "title": entry.title(),
    }


@app.command()
def show(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A profile's name or file.")],
    as_json: options.Json = False,
) -> None:
    """Print a profile as TOML, ready to copy and edit."""
    from fieldsweep.files.profiles.resolve import find_any
    from fieldsweep.files.text import read_text

    found = find_any(name)
    if as_json:
        print_json(
            {"name": found.name, **found.profile.model_dump(mode="json", by_alias=True, exclude_unset=True)}
        )
    else:
        assert found.path
        print(read_text(found.path), end="")
