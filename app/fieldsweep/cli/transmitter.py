"""The command that measures a transmitter's own figures."""

from dataclasses import asdict, dataclass
from typing import Annotated

import fieldsweep
from fieldsweep.cli import options
from fieldsweep.cli.option_groups import ResultOptions, with_groups
from fieldsweep.cli.options import option
from fieldsweep.cli.progress import ScanConsole


@dataclass
class TransmitterSetupOptions:
    """Arguments of `fieldsweep.load_setup`."""

    saved: options.SavedSetup = None
    antenna: options.Antenna = None
    cables: options.Cables = None
    preamp: options.Preamp = None
    limit: options.Limits = None
    distance: options.Distance = None
    duty_cycle: options.DutyCycle = None
    margin: options.Margin = None
    carrier_level: options.CarrierLevel = None


@dataclass
class TransmitterOptions:
    """Keywords of `fieldsweep.measure_transmitter`."""

    frequency: Annotated[
        list[str], option("--frequency", "FREQUENCY", "The channel that the radio sends on. Repeatable.")
    ]
    span: Annotated[
        str | None,
        option("--span", "FREQUENCY", "Take the strongest signal in this span, and ignore others."),
    ] = None
    radio_gain: Annotated[
        str | None, option("--radio-gain", "DBI", "The gain of the radio's own antenna, such as 2dBi.")
    ] = None
    one_channel: Annotated[
        bool, option("--one-channel", "", "Do not ask for the other channels that the rule needs.")
    ] = False
    attenuation: Annotated[
        str | None, option("--attenuation", "DB", "Default: the analyzer's, and more if it is overloaded.")
    ] = None
    driver: options.Driver = None
    visa: options.Visa = None
    timeout: options.Timeout = "5s"
    panel_checked: options.PanelChecked = False
    confirm: options.Confirm = None


@dataclass
class TransmitterOutputs:
    """Those of `ResultOptions` that suit figures."""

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
    force: options.Force = False


@with_groups
def transmitter(
    resource: options.Resource,
    how: TransmitterOptions,
    named: TransmitterSetupOptions,
    asked: TransmitterOutputs,
) -> None:
    """Measure a radio's bandwidths, power, duty cycle, band edges and harmonics."""
    from fieldsweep.cli.results import Outputs
    from fieldsweep.report.scales import Scale

    outputs, setup = Outputs(ResultOptions(**asdict(asked))), fieldsweep.load_setup(**asdict(named))
    with ScanConsole() as console:
        result = fieldsweep.measure_transmitter(
            resource, setup, **asdict(how), record=asked.record, progress=console.show, ask=console.ask
        )
    outputs.write(result, Scale.DECIBELS)
