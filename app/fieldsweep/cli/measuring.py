"""The commands that get a trace from an analyzer or a file: scan, convert and inspect."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import fieldsweep
from fieldsweep.cli import options
from fieldsweep.cli.option_groups import ResultOptions, SetupOptions, with_groups
from fieldsweep.cli.options import option
from fieldsweep.cli.output import print_facts, print_json, print_notices
from fieldsweep.cli.progress import ScanConsole


@dataclass
class ScanOptions:
    """Keywords of `fieldsweep.scan`."""

    start: options.Start = None
    stop: options.Stop = None
    rbw: Annotated[
        str | None, option("--rbw", "FREQUENCY", "Default: from the setup, or from the limit.")
    ] = None
    detector: Annotated[
        str | None, option("--detector", "NAME", "peak (default), quasi-peak, average, rms or sample.")
    ] = None
    sweeps: Annotated[int, option("--sweeps", "N", "Max hold over this many sweeps. Default: 1.")] = 1
    points: Annotated[int | None, option("--points", "N", "Points per sweep. Default: two per RBW.")] = None
    attenuation: Annotated[
        str | None, option("--attenuation", "DB", "Input attenuation. Default: the analyzer's setting.")
    ] = None
    vbw: Annotated[str | None, option("--vbw", "FREQUENCY", "Default: three times the RBW.")] = None
    reference_level: Annotated[
        str | None, option("--reference-level", "DBM", "Such as -20dBm. Default: the analyzer's setting.")
    ] = None
    internal_preamp: Annotated[
        bool | None,
        typer.Option(
            "--internal-preamp/--no-internal-preamp",
            help="Switch the analyzer's own preamp. Default: unchanged.",
            show_default=False,
        ),
    ] = None
    sweep_time: Annotated[
        str | None, option("--sweep-time", "TIME", "The minimum time for the whole span, such as 2s.")
    ] = None
    dwell: Annotated[
        str | None, option("--dwell", "TIME", "The minimum time on each half RBW, such as 10ms.")
    ] = None
    watch: Annotated[
        str | None,
        option(
            "--watch", "TIME", "Search this long for bursts and pulses before a pass. Default: about 10s."
        ),
    ] = None
    fast: Annotated[bool, typer.Option("--fast", help="One wide sweep in place of segments.")] = False
    polarizations: Annotated[bool, typer.Option("--polarizations", help="Horizontal, then vertical.")] = False
    heights: Annotated[
        str | None, option("--heights", "LIST", "Scan at these antenna heights, such as 1m,1.2m,1.5m,2m.")
    ] = None
    turns: Annotated[int, option("--turns", "N", "Scan at this many angles of the table.")] = 1
    turntable: Annotated[
        str | None,
        option("--turntable", "ADDRESS", "Turns for you: 2090:GPIB0::8::INSTR, rotctld:HOST, grbl:COM4."),
    ] = None
    mast: Annotated[
        str | None,
        option("--mast", "ADDRESS", "Sets the heights for you: 2090:GPIB0::9::INSTR, or grbl:COM4."),
    ] = None
    explore: Annotated[
        int,
        option("--explore", "N", "Then search heights, polarizations and angles for the N worst emissions."),
    ] = 0
    explore_heights: Annotated[
        str | None, option("--explore-heights", "LIST", "Default: those of the scan, or 1m,1.2m,1.5m,2m.")
    ] = None
    explore_turns: Annotated[
        int | None, option("--explore-turns", "N", "Default: those of the scan, or you turn it by hand.")
    ] = None
    both_lines: Annotated[bool, typer.Option("--both-lines", help="A LISN's line, then neutral.")] = False
    remeasure: Annotated[
        int,
        option("--remeasure", "N", "Measure this many of the worst peaks again with the rule's detector."),
    ] = 0
    check_overload: Annotated[
        bool, typer.Option("--check-overload", help="Compare the peaks with 10 dB more attenuation.")
    ] = False
    under_ambients: Annotated[
        bool,
        typer.Option(
            "--under-ambients", help="Look under stations with narrow filters. For the ambient too."
        ),
    ] = False
    driver: options.Driver = None
    visa: options.Visa = None
    timeout: options.Timeout = "5s"
    panel_checked: options.PanelChecked = False
    confirm: options.Confirm = None


@with_groups
def scan(
    resource: options.Resource,
    named: SetupOptions,
    how: ScanOptions,
    asked: ResultOptions,
    as_ambient: options.AsAmbient = False,
) -> None:
    """Scan with an analyzer and judge the result, with no window."""
    from fieldsweep.cli.results import Outputs, setup_and_scale

    outputs = Outputs(asked)
    setup, scale = setup_and_scale(fieldsweep.load_setup(**asdict(named)), asked)
    scale.view_for(setup)
    with ScanConsole() as console:
        result = fieldsweep.scan(
            resource,
            setup,
            **asdict(how),
            **asked.traces,
            as_ambient=as_ambient,
            progress=console.show,
            ask=console.ask,
        )
    outputs.write(result, scale)


@dataclass
class ConvertOptions:
    """Keywords of `fieldsweep.convert`."""

    start: Annotated[str | None, option("--start", "FREQUENCY", "Judge from here. Default: the file's.")] = (
        None
    )
    stop: Annotated[str | None, option("--stop", "FREQUENCY", "Judge up to here. Default: the file's.")] = (
        None
    )
    frequency_unit: options.FrequencyUnit = None
    level_unit: options.LevelUnit = None
    series: options.Series = None
    columns: options.Columns = None
    impedance: Annotated[
        str | None,
        option("--impedance", "OHM", "The analyzer's input impedance, if the file does not say."),
    ] = None
    calibration_offset: Annotated[
        str | None, option("--calibration-offset", "DB", "The offset from an SDR's uncalibrated dB to dBm.")
    ] = None


@with_groups
def convert(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A trace that an analyzer saved, or a recording.")
    ],
    named: SetupOptions,
    how: ConvertOptions,
    asked: ResultOptions,
    as_ambient: options.AsAmbient = False,
) -> None:
    """Correct and judge a saved trace or a recording."""
    from fieldsweep.cli.results import Outputs, setup_and_scale
    from fieldsweep.measure.saved import NotRecordedError, recorded_setup

    outputs = Outputs(asked, file)
    keywords: dict[str, Any] = asdict(named) | {"saved": named.saved or recorded_setup(file)}
    setup, scale = setup_and_scale(fieldsweep.load_setup(**keywords), asked)
    try:
        result = fieldsweep.convert(file, setup, **asdict(how), **asked.traces, as_ambient=as_ambient)
    except NotRecordedError as error:
        outputs.write(error.result, scale, not_recorded=error)
    outputs.write(result, scale)


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A trace, a recording, a table or a limit.")],
    frequency_unit: options.FrequencyUnit = None,
    level_unit: options.LevelUnit = None,
    series: options.Series = None,
    columns: options.Columns = None,
    as_json: options.Json = False,
) -> None:
    """Say what a file holds, as read."""
    from fieldsweep.engine.units.quantities import format_frequency
    from fieldsweep.files.importers import opening

    facts = opening.inspect(file, opening.Hints(frequency_unit, level_unit, series, columns=columns))
    if as_json:
        print_json(facts)
        return

    def as_text(key: str, value: object) -> str:
        if isinstance(value, list):
            return ", ".join(map(str, value)) or "none"
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float | int):
            return format_frequency(value, 9) if key.endswith("_hz") else f"{value:.8g}"
        return "not stated" if value is None else str(value)

    warnings = [fieldsweep.Notice(**warning) for warning in facts.pop("warnings")]
    print_facts((key.removesuffix("_hz").replace("_", " "), as_text(key, facts[key])) for key in facts)
    print_notices("Warning", warnings)
