"""The commands that list, print, check and plot profiles."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fieldsweep.cli import options
from fieldsweep.cli.output import (
    check_output,
    print_facts,
    print_json,
    print_table,
    require_qt,
    save_picture,
    writing,
)
from fieldsweep.cli.profiles.common import Kind, Name, found_by, print_review
from fieldsweep.errors import InputError

if TYPE_CHECKING:
    from fieldsweep.files.profiles.catalogue import Listing
    from fieldsweep.files.profiles.library import Entry
    from fieldsweep.report.curves import Chart


def list_profiles(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WORD]...", help="Only those with these words, such as: fcc wi-fi"),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the bundled profiles and your own, in groups."""
    from fieldsweep.files.profiles import library
    from fieldsweep.files.profiles.catalogue import catalogue
    from fieldsweep.files.workspace.storage import home

    listed = catalogue()
    rows = [
        _summary(entry, listed[role][entry.name])
        for role in library.FOLDERS
        for entry in library.entries(role)
    ]
    rows = [
        row
        for row in rows
        if all(word.casefold() in " ".join(row.values()).casefold() for word in words or ())
    ]
    if as_json:
        print_json({"folder": str(home() / "profiles"), "profiles": rows})
        return
    for role, listings in listed.items():
        for group in dict.fromkeys(each.group for each in listings.values()):
            if members := [row for row in rows if (row["kind"], row["group"]) == (role, group)]:
                print(f"{group} (--{role})".strip() if group else f"{role.capitalize()}s (--{role})")
                print_facts(
                    ["  " + row["name"] + "@F" * listings[row["name"]].needs_fundamental, row["title"]]
                    for row in members
                )
                print()
    if not rows:
        print("No profile has those words. Leave them out to see all.")
    elif any(listed["limit"][row["name"]].needs_fundamental for row in rows if row["kind"] == "limit"):
        print("F is the transmitter's frequency, as in fcc-15.247@2440MHz.")
    print(f"Your own go in {home() / 'profiles'}, under {', '.join(library.FOLDERS.values())}.")


def _summary(entry: "Entry", listing: "Listing") -> dict[str, str]:
    return {
        "kind": entry.role,
        "name": entry.name,
        "origin": "bundled" if entry.bundled else "user",
        "title": entry.title(),
        "group": listing.group,
    }


def show(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A profile's name or file.")],
    at: Annotated[str | None, options.option("--at", "FREQUENCY", "Give a limit's level there.")] = None,
    distance: options.Distance = None,
    carrier_level: options.CarrierLevel = None,
    as_json: options.Json = False,
) -> None:
    """Print a profile as TOML, ready to copy and edit, or a limit's level at one frequency."""
    from fieldsweep.files.library.lookup import find_any
    from fieldsweep.files.text import read_text

    if at is not None:
        _show_limit(name, at, distance or "3 m", carrier_level, as_json)
        return
    if distance or carrier_level:
        flag = "--distance" if distance else "--carrier-level"
        raise InputError(f"{flag} scales a limit's level at one frequency. Give that with --at.")
    found = find_any(name)
    if as_json:
        keys = found.profile.model_dump(mode="json", by_alias=True, exclude_unset=True)
        print_json({"name": found.name, **keys})
    else:
        assert found.path
        print(read_text(found.path), end="")


def _show_limit(name: str, at: str, distance: str, carrier_level: str | None, as_json: bool) -> None:
    import numpy as np

    from fieldsweep.engine.limits.dbc import dbc_rule, resting_on
    from fieldsweep.engine.limits.transmitter_rule import CarrierReference
    from fieldsweep.engine.units.conversions import printed
    from fieldsweep.engine.units.quantities import (
        format_distance,
        format_frequency,
        parse_distance,
        parse_frequency,
    )
    from fieldsweep.files.library.resolve import load_limit, load_setup

    limit, at_hz, distance_m = load_limit(name), parse_frequency(at), parse_distance(distance)
    if carrier_level and (level_db := load_setup(limit=name, carrier_level=carrier_level).carrier_level):
        limit = resting_on(limit, CarrierReference(level_db, level_db, "given"), distance_m)
    levels = [(line.name, float(line.level_at(np.array([at_hz]), distance_m)[0])) for line in limit.lines]
    levels = [(line, level) for line, level in levels if not np.isnan(level)]
    if as_json:
        tightest = min((level for _, level in levels), default=None)
        lines = [{"name": line, "limit": level} for line, level in levels]
        place = {"frequency_hz": at_hz, "distance_m": distance_m}
        remarks = {"citation": limit.citation, "warnings": [asdict(notice) for notice in limit.notices]}
        print_json(
            {"name": limit.name, **place, "limit": tightest, "unit": limit.unit, "lines": lines, **remarks}
        )
        return
    law = limit.distance_law(distance_m, at_hz - 1, at_hz + 1)
    print(
        f"{limit.name} at {format_frequency(at_hz, 9)}"
        + (f" and {format_distance(distance_m)}, {law}" if law else "")
    )
    print_facts(
        [[line, f"{level:.2f} {printed(limit.unit)}"] for line, level in levels]
        or [["No limit applies", ""]],
    )
    if dbc_rule(limit) and not limit.carrier:
        print("A strong carrier may raise this. Give its level with --carrier-level.")
    print_review(limit.citation, limit.notices)


def check(
    name: Name,
    kind: Kind = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Say what a profile's figures imply and whether they are plausible, and plot it."""
    from fieldsweep.files.library.review import review
    from fieldsweep.report.curves import chart_of

    found = found_by(name, kind)
    if found.profile.kind == "setup":
        raise InputError(
            f"'{found.name}' is a setup. See it with `fieldsweep profiles chain --setup {name}`."
        )
    reviewed = review(found.profile, found.name, found.variant)
    notices = (*found.notices, *reviewed.notices)
    with writing() as attempt:
        if plot:
            attempt(plot_writer(chart_of(reviewed.built), plot, force))
        if as_json:
            warnings = [asdict(each) for each in notices]
            print_json({"name": found.name, "summary": reviewed.summary, "warnings": warnings})
        else:
            print_review(reviewed.summary, notices)


def chain(
    saved: options.SavedSetup = None,
    antenna: options.Antenna = None,
    second_antenna: options.SecondAntenna = None,
    cables: options.Cables = None,
    preamp: options.Preamp = None,
    limit: options.Limit = None,
    start: options.Start = None,
    stop: options.Stop = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Show what each part adds to a reading, their sum, and any gap in coverage."""
    from fieldsweep.engine.units.quantities import parse_frequency
    from fieldsweep.files.library.resolve import load_setup
    from fieldsweep.files.profiles.setups import check_span
    from fieldsweep.report.curves import chain_chart, chain_span_hz

    setup = load_setup(
        saved, antenna=antenna, second_antenna=second_antenna, cables=cables, preamp=preamp, limit=limit
    )
    start_hz, stop_hz = chain_span_hz(setup)
    span_hz = parse_frequency(start or start_hz), parse_frequency(stop or stop_hz)
    check_span(*span_hz)
    chart = chain_chart(setup, span_hz)
    with writing() as attempt:
        if plot:
            attempt(plot_writer(chart, plot, force))
        _print_chain(chart, as_json)


def _print_chain(chart: "Chart", as_json: bool) -> None:
    import numpy as np

    from fieldsweep.engine.units.quantities import format_frequency

    names = [name for name, _ in chart.named]
    rows = [
        (at_hz, [None if np.isnan(value) else value for value in chart.at(at_hz)])
        for at_hz in chart.round_hz()
    ]
    if as_json:
        points = [{"frequency_hz": at_hz, "parts_db": row[:-1], "sum_db": row[-1]} for at_hz, row in rows]
        print_json({"parts": names[:-1], "points": points, "gaps": [asdict(gap) for gap in chart.gaps]})
        return
    cells = [
        [format_frequency(at_hz), *("none" if value is None else f"{value:.2f}" for value in row)]
        for at_hz, row in rows
    ]
    print_table(["Frequency", *names], cells, numeric=True)
    print("", chart.caption, *chart.gaps, sep="\n")


def plot_writer(chart: "Chart | None", path: Path, force: bool) -> Callable[[], None]:
    """Refuses a plot that cannot be written."""
    if chart is None:
        raise InputError("This site has no correction to plot. Leave out --plot.")
    check_output(path, force, ".png")
    require_qt(window=False)
    from fieldsweep.plot import curves
    from fieldsweep.plot.theme import DAYLIGHT

    return lambda: save_picture(path, lambda: curves.draw(chart, DAYLIGHT))
