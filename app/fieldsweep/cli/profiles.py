"""The commands of the profile library."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fieldsweep.cli import options
from fieldsweep.cli.output import check_output, print_json, print_notices, print_table
from fieldsweep.errors import InputError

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
    at: Annotated[str | None, options.option("--at", "FREQUENCY", "Give a limit's level there.")] = None,
    distance: options.Distance = None,
    as_json: options.Json = False,
) -> None:
    """Print a profile as TOML, ready to copy and edit, or a limit's level at one frequency."""
    from fieldsweep.files.profiles.resolve import find_any
    from fieldsweep.files.text import read_text

    if at is not None:
        _show_limit(name, at, distance or "3 m", as_json)
        return
    if distance:
        raise InputError("--distance scales a limit's level at one frequency. Give that with --at.")
    found = find_any(name)
    if as_json:
        keys = found.profile.model_dump(mode="json", by_alias=True, exclude_unset=True)
        print_json({"name": found.name, **keys})
    else:
        assert found.path
        print(read_text(found.path), end="")


def _show_limit(name: str, at: str, distance: str, as_json: bool) -> None:
    import numpy as np

    from fieldsweep.engine.quantities import (
        format_distance,
        format_frequency,
        parse_distance,
        parse_frequency,
    )
    from fieldsweep.engine.units import printed
    from fieldsweep.files.profiles.resolve import load_limit

    limit, at_hz, distance_m = load_limit(name), parse_frequency(at), parse_distance(distance)
    levels = [(line.name, float(line.level_at(np.array([at_hz]), distance_m)[0])) for line in limit.lines]
    levels = [(line, level) for line, level in levels if not np.isnan(level)]
    if as_json:
        tightest = min((level for _, level in levels), default=None)
        lines = [{"name": line, "limit": level} for line, level in levels]
        place = {"frequency_hz": at_hz, "distance_m": distance_m}
        print_json({"name": limit.name, **place, "limit": tightest, "unit": limit.unit, "lines": lines})
        return
    law = limit.distance_law(distance_m, at_hz - 1, at_hz + 1)
    print(
        f"{limit.name} at {format_frequency(at_hz, 9)}"
        + (f" and {format_distance(distance_m)}, {law}" if law else "")
    )
    print_table(
        ["", ""],
        [[line, f"{level:.2f} {printed(limit.unit)}"] for line, level in levels]
        or [["No limit applies", ""]],
    )


@app.command("import")
def import_profile(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A calibration table or a limit line.")],
    kind: Annotated[
        str | None,
        options.option("--kind", "KIND", "antenna, cable, preamp or limit, if the file does not say."),
    ] = None,
    name: Annotated[str | None, options.option("--name", "NAME", "Default: the file's.")] = None,
    frequency_unit: options.FrequencyUnit = None,
    level_unit: options.LevelUnit = None,
    series: options.Series = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Add a file to your library, to be used by name."""
    from dataclasses import asdict

    from fieldsweep.files.imported import Hints
    from fieldsweep.files.profiles.importing import draft_from
    from fieldsweep.files.storage import store

    draft = draft_from(file, kind, name, Hints(frequency_unit, level_unit, series))
    if draft.path.exists():
        check_output(draft.path, force)
    store(draft.path, draft.text)
    if as_json:
        warnings = [asdict(notice) for notice in draft.notices]
        print_json(
            {"name": draft.path.stem, "kind": draft.role, "path": str(draft.path), "warnings": warnings}
        )
    else:
        print_notices("Warning", draft.notices)
        print(f"Saved as {draft.path}. Use it with --{draft.role} {draft.path.stem}")
