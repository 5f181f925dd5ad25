"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(flag: str, metavar: str, help_text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help_text, show_default=False)


Resource = Annotated[
    str,
    option(
        "--resource",
        "ADDRESS",
        "A host, a serial port (COM3, COM3@1200), a Prologix adapter and GPIB address (prologix:COM3/18) "
        "or a VISA resource; or sim, for a simulator.",
    ),
]
Driver = Annotated[
    str | None, option("--driver", "NAME", "The driver to use, if the analyzer is not recognized.")
]
Visa = Annotated[
    str | None, option("--visa", "LIBRARY", "vendor, or a library's path, to use an installed VISA.")
]
PanelChecked = Annotated[
    bool,
    typer.Option("--panel-checked", help="Confirm that no offset or correction is on in the analyzer."),
]
Confirm = Annotated[
    list[str] | None,
    option(
        "--confirm",
        "NAME",
        "Confirm the detector, bandwidth, unit or coupling, if it cannot be read. Repeatable.",
    ),
]
Timeout = Annotated[
    str, option("--timeout", "TIME", "How long to wait for an answer, beyond the sweep time. Default: 5s.")
]

SavedSetup = Annotated[
    str | None, option("--setup", "NAME", "A saved setup. Other options replace parts of it.")
]
Antenna = Annotated[
    str | None,
    option(
        "--antenna",
        "NAME",
        "A profile, a file, 15dB/m or 17dBi; a current probe, such as 14dBohm; none for a LISN.",
    ),
]
Cables = Annotated[
    list[str] | None,
    option("--cable", "NAME", "A cable, pad or filter: a profile, a file or 2dB. Repeatable."),
]
Preamp = Annotated[str | None, option("--preamp", "NAME", "An external preamp: a profile, a file or 28dB.")]
Limit = Annotated[str | None, option("--limit", "NAME", "A profile such as fcc-15.109-b, or a file.")]
Limits = Annotated[
    list[str] | None, option("--limit", "NAME", "A profile such as fcc-15.109-b, or a file. Repeatable.")
]
Margin = Annotated[str | None, option("--margin", "DB", "A pass with less margin than this is inconclusive.")]
Exclude = Annotated[
    list[str] | None,
    option("--exclude", "RANGE", "A band that is not judged, such as 2400MHz-2483.5MHz. Repeatable."),
]
AcceptAmbient = Annotated[
    list[str] | None,
    option("--accept-ambient", "RANGE", "Leave out the captured stations in, say, 88MHz-108MHz. Repeatable."),
]
Distance = Annotated[
    str | None, option("--distance", "LENGTH", "From the source to the antenna. Default: 3m.")
]
SecondAntenna = Annotated[
    str | None, option("--second-antenna", "NAME", "For the part of the span that the first does not reach.")
]
Clocks = Annotated[
    list[str] | None,
    option("--clock", "FREQUENCY", "A clock of the product. The highest sets the span. Repeatable."),
]
DutyCycle = Annotated[
    str | None,
    option(
        "--duty-cycle", "SHARE", "The duty cycle of a pulsed emission, such as 10%. Raises average limits."
    ),
]
CarrierLevel = Annotated[
    str | None,
    option("--carrier-level", "LEVEL", "For a dBc limit, such as 105dBuV/m. Default: measured by the scan."),
]
Site = Annotated[
    str | None, option("--site", "NAME", "For the outlook: room (default), open-site, chamber, or your own.")
]
CableLength = Annotated[
    str | None, option("--cable-length", "LENGTH", "For a current probe with a radiated limit. Default: 1m.")
]
Start = Annotated[str | None, option("--start", "FREQUENCY", "Default: from the setup, or from the limit.")]
Stop = Annotated[str | None, option("--stop", "FREQUENCY", "Default: from the setup, or from the limit.")]
Ambient = Annotated[Path | None, option("--ambient", "FILE", "A trace or recording with the product off.")]
AsAmbient = Annotated[
    bool,
    typer.Option("--as-ambient", help="The product is off: show the levels in the room, with no verdict."),
]
Before = Annotated[Path | None, option("--before", "FILE", "A trace or recording from before a fix.")]

FrequencyUnit = Annotated[
    str | None, option("--frequency-unit", "UNIT", "Hz, kHz, MHz or GHz, if the file does not say.")
]
LevelUnit = Annotated[
    str | None, option("--level-unit", "UNIT", "Such as dBm or dBuV, if the file does not say.")
]
Series = Annotated[str | None, option("--series", "NAME", "Which of the file's traces or columns to read.")]
Columns = Annotated[
    str | None,
    option("--columns", "ROLES", "What a table's columns are, as in frequency=2:MHz,level=5:dBuV/m."),
]

Force = Annotated[bool, typer.Option("--force", help="Overwrite files that exist.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Print all details, not only one screen.")]
Csv = Annotated[Path | None, option("--csv", "FILE", "Save every point.")]
Plot = Annotated[Path | None, option("--plot", "FILE.png", "Save a picture.")]
Report = Annotated[Path | None, option("--report", "FILE.pdf", "Save a report.")]
Product = Annotated[str | None, option("--product", "TEXT", "What was measured, for the report.")]
Notes = Annotated[str | None, option("--notes", "TEXT", "Notes for the report.")]
Photo = Annotated[Path | None, option("--photo", "FILE", "A picture of the setup, for the report.")]
Company = Annotated[str | None, option("--company", "TEXT", "Your company, at the top of the report.")]
Engineer = Annotated[str | None, option("--engineer", "TEXT", "The name of the engineer who measured.")]
Logo = Annotated[Path | None, option("--logo", "FILE", "Your logo, as PNG or JPEG.")]
Paper = Annotated[str | None, option("--paper", "SIZE", "A4 or Letter. Default: that of your country.")]
Unit = Annotated[
    str | None,
    option(
        "--unit",
        "UNIT",
        "dBuV/m, uV/m, V/m, dBuA/m, dBpT, uW/cm2, W/m2, eirp-dBm, erp-dBm, dBuA, uA, dBm, dBuV or dBmV.",
    ),
]
ApertureReference = Annotated[
    str | None,
    option("--aperture-reference", "FREQUENCY", "Show power as if the antenna kept its aperture here."),
]
GainSlope = Annotated[
    str | None, option("--gain-slope", "DB", "The antenna's gain slope per decade, in place of a table.")
]
Record = Annotated[Path | None, option("--record", "FILE", "Keep every raw sweep, with the setup.")]
Peaks = Annotated[
    int | None,
    typer.Option(
        "--peaks",
        metavar="N",
        min=1,
        max=100,
        help="How many peaks to list. Default: one screen; 20 with --verbose or --json.",
    ),
]
