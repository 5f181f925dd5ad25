"""Making a site correction from the lab's file and the user's own."""

from dataclasses import replace
from pathlib import Path

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.chain.site import Site
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.units.quantities import parse_distance
from fieldsweep.engine.verdict.site_learning import learn_correction
from fieldsweep.files.library.resolve import load_setup
from fieldsweep.files.library.snapshot import read_snapshot
from fieldsweep.files.profiles.base import parse_uncertainty
from fieldsweep.files.recording.project import Project
from fieldsweep.measure.saved import Named, read_saved, recorded_setup, with_companions


def learn_site(
    lab: Named,
    own: Named,
    setup: Setup | None = None,
    *,
    comb: bool = False,
    lab_distance: str | float | None = None,
    lab_uncertainty: str | float | None = None,
    large: str | None = None,
    ambient: Named | None = None,
    run: str | None = None,
    frequency_unit: str | None = None,
    level_unit: str | None = None,
    series: str | None = None,
    columns: str | None = None,
) -> Site:
    """The setup's site with a correction, for `save_site`. Its `notes` say what was assumed or left out.

    `lab` is the lab's table of finals or its trace, or with `comb` a comb generator's known field. `own` is
    your trace or recording of the same source, which by default keeps its own setup; `run` chooses one run
    of a project. Where the two are over 20 dB apart, `large` must say "keep" or "drop". The last four
    keywords are those of `convert`, for the lab's file.
    """
    setup = setup or load_setup(recorded_setup(Path(own)))
    scan = read_saved(Path(own), series=run, transducer=bool(setup.chain.antenna)).scan
    return site_from(
        read_saved(Path(lab), frequency_unit, level_unit, series, columns=columns),
        with_companions(scan, ambient, None),
        setup,
        (Path(lab).name, Path(own).name),
        comb,
        lab_distance,
        lab_uncertainty,
        large,
    )


def site_from(
    lab: Project,
    own: Scan,
    setup: Setup,
    names: tuple[str, str],
    comb: bool,
    lab_distance: str | float | None,
    lab_uncertainty: str | float | None,
    large: str | None,
) -> Site:
    """`names` are those of the lab's readings and the user's, for the notes."""
    correction, notices = learn_correction(
        lab.scan,
        recorded_setup_of(lab, names[0]) or Setup(),
        own,
        setup,
        "comb" if comb else "product",
        None if lab_distance is None else parse_distance(lab_distance),
        None if lab_uncertainty is None else parse_uncertainty(lab_uncertainty),
        large,
    )
    assumed = (each for each in lab.scan.warnings if each.code == "assumed")
    notes = [f"Made from {' and '.join(names)}.", *(each.message for each in (*assumed, *notices))]
    return replace(setup.site, name="correction", correction=correction, title="", notes=" ".join(notes))


def recorded_setup_of(project: Project, name: str) -> Setup | None:
    return load_setup(read_snapshot(project.setup, name)) if project.setup else None
