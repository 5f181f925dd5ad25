"""The command that sets runs side by side."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import fieldsweep
from fieldsweep.cli.measuring import ConvertOptions
from fieldsweep.cli.option_groups import ResultOptions, SetupOptions, with_groups
from fieldsweep.cli.options import option


@dataclass
class CompareOptions:
    """Keywords of `fieldsweep.compare`."""

    names: Annotated[
        list[str] | None, option("--name", "TEXT", "A run's name. Give one for each. Default: the file's.")
    ] = None
    baseline: Annotated[
        str | None, option("--baseline", "RUN", "Count changes from this name or number. Default: the first.")
    ] = None
    steps_apart: Annotated[
        bool, typer.Option("--steps-apart", help="Show each polarization, angle or line by itself.")
    ] = False


@with_groups
def compare(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Traces, tables of finals, recordings or projects."),
    ],
    named: SetupOptions,
    runs: CompareOptions,
    how: ConvertOptions,
    asked: ResultOptions,
) -> None:
    """Judge several runs, and follow each emission across them. The verdict is the last run's."""
    from fieldsweep.cli.results import Outputs, setup_and_scale
    from fieldsweep.files.profiles.setups import SetupProfile
    from fieldsweep.measure.comparing import compare_files

    def setup_from(recorded: SetupProfile | None) -> "fieldsweep.Setup":
        keywords: dict[str, Any] = asdict(named) | {"saved": named.saved or recorded}
        return setup_and_scale(fieldsweep.load_setup(**keywords), asked)[0]

    outputs = Outputs(asked, *files)
    comparison = compare_files(
        [asked.before, *files] if asked.before else files,
        setup_from,
        **asdict(replace(runs, names=runs.names or [])),
        **asdict(how),
        ambient=asked.ambient,
    )
    scale = setup_and_scale(comparison.last.setup, asked)[1]
    outputs.write_comparison(comparison, scale)
