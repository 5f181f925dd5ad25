"""The commands that import, change and export profiles."""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fieldsweep.cli import options
from fieldsweep.cli.output import check_output, print_json
from fieldsweep.cli.profiles.common import Kind, Name, found_by, print_review, role_named
from fieldsweep.errors import InputError

if TYPE_CHECKING:
    from fieldsweep.files.profiles.library import Role


def import_profile(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A table, a limit line, a profile or a setup; - for pasted rows."
        ),
    ],
    kind: Annotated[
        str | None,
        options.option(
            "--kind",
            "KIND",
            "antenna, probe, cable, pad, filter, limiter, lisn, preamp or limit, if the file does not say.",
        ),
    ] = None,
    name: Annotated[str | None, options.option("--name", "NAME", "Default: the file's.")] = None,
    frequency_unit: options.FrequencyUnit = None,
    level_unit: options.LevelUnit = None,
    series: options.Series = None,
    columns: options.Columns = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Add a file to your library, to be used by name, and check that its figures are plausible."""
    from fieldsweep.files.importers.opening import Hints, Pasted
    from fieldsweep.files.library import editing
    from fieldsweep.files.library.importing import draft_from
    from fieldsweep.files.library.lookup import name_and_variant_splits
    from fieldsweep.files.library.review import review
    from fieldsweep.files.profiles import library
    from fieldsweep.files.text import MAX_BYTES, decode

    splits = name_and_variant_splits(str(file))
    path, variant = next(((Path(stem), at) for stem, at in splits if Path(stem).is_file()), (file, ""))
    pasted = str(file) == "-"
    if pasted and not name:
        raise InputError("Pasted rows have no name. Give one with --name.")
    source = Pasted(decode(sys.stdin.buffer.read(MAX_BYTES + 1))) if pasted else path
    draft = draft_from(source, kind, Hints(frequency_unit, level_unit, series, columns=columns), variant)
    role, name = library.role_of(draft.profile), name or editing.name_from(path.stem)
    reviewed = review(draft.profile, name)
    saved = _save(role, name, draft.text, force)
    notices = (*draft.notices, *reviewed.notices)
    if as_json:
        warnings = [asdict(notice) for notice in notices]
        place = {"name": saved.stem, "kind": role, "path": str(saved)}
        print_json(place | {"summary": reviewed.summary, "warnings": warnings})
    else:
        print_review(reviewed.summary, notices)
        _say_saved(role, saved)


def export(
    name: Name,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ending in .toml or .csv.")],
    kind: Kind = None,
    force: options.Force = False,
) -> None:
    """Write a profile to a file. A setup includes copies of all its profiles."""
    from fieldsweep.files.library import exporting

    found = found_by(name, kind)
    check_output(file, force)
    exporting.export(found, file)
    print(f"Saved {file}")


def duplicate(
    name: Name,
    new_name: Annotated[str, typer.Argument(metavar="NEW_NAME")],
    kind: Kind = None,
    force: options.Force = False,
) -> None:
    """Copy a profile, bundled or your own, into your library to edit it there."""
    from fieldsweep.files.library.editing import entry_named, text_of_copy

    entry = entry_named(name, role_named(kind))
    _say_saved(entry.role, _save(entry.role, new_name, text_of_copy(entry), force))


def rename(
    name: Name, new_name: Annotated[str, typer.Argument(metavar="NEW_NAME")], kind: Kind = None
) -> None:
    """Give one of your profiles another name, in your saved setups too."""
    from fieldsweep.files.library import editing

    entry = editing.entry_named(name, role_named(kind))
    moved, users = editing.rename(entry, new_name)
    print(f"Renamed '{entry.name}' to '{moved.name}'.")
    if users:
        print(f"These setups now use the new name: {', '.join(users)}.")


def delete(name: Name, kind: Kind = None) -> None:
    """Take one of your profiles out of the library. `restore` brings it back."""
    from fieldsweep.files.library import editing

    entry = editing.entry_named(name, role_named(kind))
    editing.delete(entry)
    print(f"Deleted '{entry.name}'. To undo that: fieldsweep profiles restore {entry.name}")
    if users := editing.setups_using(entry):
        print(f"These setups name it: {', '.join(users)}.")


def restore(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Default: the last one deleted.")] = None,
    kind: Kind = None,
) -> None:
    """Bring back a deleted profile."""
    from fieldsweep.files.library import editing

    entry = editing.restore(editing.last_deleted(name, role_named(kind)))
    print(f"Restored the {entry.role} '{entry.name}'.")


def save_setup(
    name: Annotated[str, typer.Argument(metavar="NAME")],
    saved: options.SavedSetup = None,
    antenna: options.Antenna = None,
    second_antenna: options.SecondAntenna = None,
    cables: options.Cables = None,
    preamp: options.Preamp = None,
    limit: options.Limits = None,
    distance: options.Distance = None,
    start: options.Start = None,
    stop: options.Stop = None,
    rbw: Annotated[str | None, options.option("--rbw", "FREQUENCY", "Default: the limit's.")] = None,
    detector: Annotated[str | None, options.option("--detector", "NAME", "Default: peak.")] = None,
    attenuation: Annotated[str | None, options.option("--attenuation", "DB", "Default: unchanged.")] = None,
    clocks: options.Clocks = None,
    duty_cycle: options.DutyCycle = None,
    site: options.Site = None,
    cable_length: options.CableLength = None,
    carrier_level: options.CarrierLevel = None,
    margin: options.Margin = None,
    exclude: options.Exclude = None,
    accept_ambient: options.AcceptAmbient = None,
    title: Annotated[str, options.option("--title", "TEXT", "A one-line description.")] = "",
    force: options.Force = False,
) -> None:
    """Save a chain, a limit and analyzer settings under a name, for --setup."""
    from fieldsweep.files.library.resolve import Origin, for_saving, load_setup
    from fieldsweep.files.profiles.document import as_toml
    from fieldsweep.files.profiles.setups import AnalyzerSection
    from fieldsweep.measure.scan.plan import plan_request

    setup = load_setup(
        saved, antenna=antenna, second_antenna=second_antenna, cables=cables, preamp=preamp,
        limit=limit, distance=distance, clocks=clocks, duty_cycle=duty_cycle, margin=margin, exclude=exclude,
        accept_ambient=accept_ambient, carrier_level=carrier_level,
        site=site, cable_length=cable_length,
    )  # fmt: skip
    assert isinstance(setup.origin, Origin)
    choices = setup.origin.choices
    if start or stop or rbw or detector or attenuation:
        request = plan_request(
            setup, start=start, stop=stop, rbw=rbw, detector=detector, attenuation=attenuation
        )
        if not (rbw or (setup.request and setup.request.rbw_hz)):
            request = replace(request, rbw_hz=None)  # to follow whichever limit it is used with
        choices = choices.model_copy(update={"analyzer": AnalyzerSection.of(request)})
    _say_saved("setup", _save("setup", name, as_toml(for_saving(choices, title)), force))


def _save(role: "Role", name: str, text: str, force: bool) -> Path:
    from fieldsweep.files.library import editing

    path = editing.place_for(role, name)
    if path.exists():
        check_output(path, force)
    editing.save(path, text)
    return path


def _say_saved(role: "Role", path: Path) -> None:
    print(f"Saved as {path}. Use it with --{role} {path.stem}")
