"""The calculators: a command for each form, over the function of the same name in `fieldsweep.calc`."""

import inspect
import math
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fieldsweep.cli import options
from fieldsweep.cli.option_groups import Command, with_parameters
from fieldsweep.cli.output import check_output, print_json, require_qt, save_picture, writing
from fieldsweep.engine.calculators.forms import FORMS, Form, Input
from fieldsweep.errors import InputError

if TYPE_CHECKING:
    from fieldsweep.calc import Calculation

app = typer.Typer(help="Calculators that show their working.")

_METAVARS = {"level": "LEVEL", "frequency": "FREQUENCY", "length": "LENGTH", "number": "VALUE"}


def _parameter(name: str, annotation: Any, default: object) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def _option(asked: Input) -> inspect.Parameter:
    if asked.kind == "switch":
        return _parameter(asked.name, Annotated[bool, typer.Option(asked.flag, help=f"{asked.hint}.")], False)
    several = asked.kind == "cable"
    help_text = f"{asked.hint}.{' Repeatable.' if several else ''}"
    option = options.option(asked.flag, _METAVARS.get(asked.kind, "NAME"), help_text)
    annotation = Annotated[list[str] | None, option] if several else Annotated[str | None, option]
    return _parameter(asked.name, annotation, inspect.Parameter.empty if asked.required else None)


def _command(form: Form) -> Command:
    def run(as_json: bool, plot: Path | None = None, force: bool = False, **values: Any) -> None:
        from fieldsweep import calc

        given = {name: value for name, value in values.items() if value is not None}
        calculation: Calculation = getattr(calc, form.name)(**given)
        with writing() as attempt:
            if plot:
                attempt(_plot_writer(calculation, plot, force))
            if as_json:
                print_json(_as_json(calculation))
            else:
                print(calculation)

    parameters = [*map(_option, form.inputs), _parameter("as_json", options.Json, False)]
    if form.name == "amplifier":
        parameters += [_parameter("plot", options.Plot, None), _parameter("force", options.Force, False)]
    return with_parameters(run, parameters)


def _as_json(calculation: "Calculation") -> dict[str, Any]:
    data: dict[str, Any] = {
        key: value if math.isfinite(value) else None for key, value in calculation.items()
    }
    data["warnings"] = [asdict(notice) for notice in calculation.warnings]
    data["working"] = [asdict(step) for step in calculation.steps]
    if calculation.curve:
        columns = asdict(calculation.curve).items()
        data["curve"] = {name: column.tolist() for name, column in columns if column is not None}
    return data


def _plot_writer(calculation: "Calculation", path: Path, force: bool) -> Callable[[], None]:
    """Refuses a plot that cannot be made or written."""
    if calculation.curve is None:
        raise InputError(
            "--plot draws the power across a band. Give --start and --stop in place of --frequency."
        )
    check_output(path, force, ".png")
    require_qt(window=False)
    from fieldsweep.plot import power

    return lambda: save_picture(path, lambda: power.draw(calculation))


for _form in FORMS:
    _flags = [asked.flag for asked in _form.inputs if asked.name in _form.alternatives]
    _help = f"{_form.summary}\n\nGive one of {', '.join(_flags)}." if _flags else _form.summary
    app.command(_form.name.replace("_", "-"), help=_help, short_help=_form.summary)(_command(_form))
