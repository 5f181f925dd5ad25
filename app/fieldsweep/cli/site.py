"""The commands for a site: its uncertainty budget, and a correction from the lab's result."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fieldsweep
from fieldsweep.cli import options
from fieldsweep.cli.option_groups import SetupOptions, with_groups
from fieldsweep.cli.options import option
from fieldsweep.cli.output import check_output, print_json, print_table, writing
from fieldsweep.cli.profiles.common import print_review
from fieldsweep.cli.profiles.showing import plot_writer
from fieldsweep.errors import InputError

if TYPE_CHECKING:
    from fieldsweep.engine.chain.site import Site

app = typer.Typer(help="The place where you measure: its uncertainty budget, and a correction from the lab.")
Save = Annotated[str | None, option("--save", "NAME", "Save it as a site, for --site.")]


@app.command("budget")
@with_groups
def budget(
    named: SetupOptions,
    terms: Annotated[
        list[str] | None,
        option("--set", "TERM=DB", "A half-width, as in site=6dB, or site=default. Repeatable."),
    ] = None,
    heights: Annotated[
        str | None, option("--heights", "LENGTHS", "Those of the scan, as in 1m,1.5m,2m. Default: one.")
    ] = None,
    save: Save = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Show the uncertainty budget of a setup, change its terms, and save them as a site."""
    from fieldsweep.engine.outlook.budget import budget_for, expanded_db
    from fieldsweep.files.library.sites import with_terms
    from fieldsweep.measure.scan.positions import parse_heights
    from fieldsweep.report import site_words

    if wrong := [text for text in terms or () if "=" not in text]:
        raise InputError(f"'{wrong[0]}' sets no term. Write it as in --set site=6dB.")
    if not (named.saved or named.antenna or named.limit):  # with nothing chosen, a field is what is meant
        named = replace(named, antenna="0dB/m")
    setup, count = fieldsweep.load_setup(**asdict(named)), len(parse_heights(heights)) if heights else 1
    setup = replace(setup, site=with_terms(setup.site, dict(text.split("=", 1) for text in terms or ())))
    saved = _saved(save, setup.site, force)
    if as_json:
        used = budget_for(setup, count)
        rows = [asdict(term) | {"db": term.expanded_db} for term in used]
        print_json({"site": save or setup.site.name, "budget": rows, "expanded_db": expanded_db(used)})
        return
    print_table(site_words.TERM_HEADINGS, site_words.term_rows(setup, count))
    print("", *site_words.budget_totals(setup, count), sep="\n")
    if save or terms:
        print(saved)


@dataclass
class LearnOptions:
    """Keywords of `fieldsweep.learn_site`."""

    comb: Annotated[bool, typer.Option("--comb", help="LAB is the known field of a comb generator.")] = False
    lab_distance: Annotated[
        str | None, option("--lab-distance", "LENGTH", "Default: what LAB states, or else yours.")
    ] = None
    lab_uncertainty: Annotated[
        str | None, option("--lab-uncertainty", "DB", "For k = 2. Default: 6.3dB for a field.")
    ] = None
    large: Annotated[
        str | None, option("--large", "CHOICE", "keep or drop the lines that are over 20 dB apart.")
    ] = None
    ambient: options.Ambient = None
    run: Annotated[str | None, option("--run", "NAME", "Which run of OWN, if it is a project.")] = None
    frequency_unit: options.FrequencyUnit = None
    level_unit: options.LevelUnit = None
    series: options.Series = None
    columns: options.Columns = None


@app.command("learn")
@with_groups
def learn(
    lab: Annotated[Path, typer.Argument(metavar="LAB", help="The lab's table of finals, or its trace.")],
    own: Annotated[Path, typer.Argument(metavar="OWN", help="Your recording or trace of the same source.")],
    how: LearnOptions,
    named: SetupOptions,
    save: Save = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Make a site correction from the lab's result for the same product, or from a comb generator."""
    from fieldsweep.files.library.review import site_summary
    from fieldsweep.files.profiles.sites import SiteProfile
    from fieldsweep.measure.saved import recorded_setup
    from fieldsweep.measure.site_learning import learn_site
    from fieldsweep.report.curves import chart_of

    keywords: dict[str, Any] = asdict(named) | {"saved": named.saved or recorded_setup(own)}
    site = learn_site(lab, own, fieldsweep.load_setup(**keywords), **asdict(how))
    assert site.correction
    write_plot = plot and plot_writer(chart_of([site]), plot, force)
    saved = _saved(save, site, force)
    with writing() as attempt:
        if write_plot:
            attempt(write_plot)
        if as_json:
            keys = SiteProfile.of(site).model_dump(mode="json", exclude_unset=True)
            figures = {"summary": site_summary(site), "uncertainty_db": site.correction.uncertainty_db()}
            print_json({"name": save, **figures, **keys})
        else:
            print_review("\n".join([site_summary(site), site.notes, saved]), ())


def _saved(name: str | None, site: "Site", force: bool) -> str:
    """Saves it if it has a name, and says what was done."""
    from fieldsweep.files.library.editing import place_for
    from fieldsweep.files.library.sites import save_site

    if name is None:
        return "Nothing is saved. Add --save NAME."
    if (path := place_for("site", name)).exists():
        check_output(path, force)
    save_site(name, site)
    return f"Saved as {path}. Use it with --site {path.stem}"
