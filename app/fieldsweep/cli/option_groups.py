"""Groups of options. A group is a dataclass, and a command takes it as one parameter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from inspect import Parameter, Signature, signature
from typing import Any

from fieldsweep.cli import options

Command = Callable[..., None]


def with_parameters(command: Command, parameters: Sequence[Parameter]) -> Command:
    """The command, with the parameters from which typer is to make its options."""
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def with_groups(command: Command) -> Command:
    """The command, with an option for each field of each group that it takes."""
    parameters: list[Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)

    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    run.__doc__ = command.__doc__
    return with_parameters(run, parameters)


@dataclass
class SetupOptions:
    """The arguments of `fieldsweep.load_setup`."""

    saved: options.SavedSetup = None
    antenna: options.Antenna = None
    cables: options.Cables = None
    preamp: options.Preamp = None
    limit: options.Limits = None
    distance: options.Distance = None
    second_antenna: options.SecondAntenna = None
    clocks: options.Clocks = None
    duty_cycle: options.DutyCycle = None
    site: options.Site = None
    cable_length: options.CableLength = None
    margin: options.Margin = None
    exclude: options.Exclude = None
    accept_ambient: options.AcceptAmbient = None
    carrier_level: options.CarrierLevel = None


@dataclass
class ResultOptions:
    """What a result is compared with, how it is shown, and where it is saved."""

    ambient: options.Ambient = None
    before: options.Before = None
    as_json: options.Json = False
    verbose: options.Verbose = False
    csv: options.Csv = None
    plot: options.Plot = None
    report: options.Report = None
    record: options.Record = None
    product: options.Product = None
    notes: options.Notes = None
    photo: options.Photo = None
    company: options.Company = None
    engineer: options.Engineer = None
    logo: options.Logo = None
    paper: options.Paper = None
    unit: options.Unit = None
    aperture_reference: options.ApertureReference = None
    gain_slope: options.GainSlope = None
    peaks: options.Peaks = None
    force: options.Force = False

    @property
    def traces(self) -> dict[str, Any]:
        """The files that `fieldsweep.scan` and `fieldsweep.convert` open themselves, as keywords."""
        return {"ambient": self.ambient, "before": self.before, "record": self.record}
