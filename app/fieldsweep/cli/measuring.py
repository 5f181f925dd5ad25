"""The commands that take a trace from an analyzer or a file: scan, convert and inspect."""

from pathlib import Path
from typing import Annotated

import typer

import fieldsweep
from fieldsweep.cli import options
from fieldsweep.cli.options import option
from fieldsweep.cli.output import Outputs, print_json, print_notices, print_table, progress_bar
from fieldsweep.errors import InputError


def scan(
    resource: options.Resource,
    saved: options.SavedSetup = None,
    antenna: options.Antenna = None,
    cables: options.Cables = None,
    preamp: options.Preamp = None,
    limit: options.Limit = None,
    distance: options.Distance = None,
    start: Annotated[
        str | None, option("--start", "FREQUENCY", "Default: the setup's, or the limit's.")
    ] = None,
    stop: Annotated[
        str | None, option("--stop", "FREQUENCY", "Default: the setup's, or the limit's.")
    ] = None,
    rbw: Annotated[str | None, option("--rbw", "FREQUENCY", "Default: the setup's, or the limit's.")] = None,
    detector: Annotated[
        str | None, option("--detector", "NAME", "peak (default), quasi-peak, average, rms or sample.")
    ] = None,
    sweeps: Annotated[int, option("--sweeps", "N", "Hold the maximum over this many. Default: 1.")] = 1,
    points: Annotated[int | None, option("--points", "N", "Per sweep. Default: two per RBW.")] = None,
    attenuation: Annotated[
        str | None, option("--attenuation", "DB", "Default: as the analyzer has it.")
    ] = None,
    driver: options.Driver = None,
    visa: options.Visa = None,
    timeout: options.Timeout = "5s",
    as_json: options.Json = False,
    csv: options.Csv = None,
    plot: options.Plot = None,
    peaks: options.Peaks = 20,
    force: options.Force = False,
) -> None:
    """Sweep an analyzer and judge the result, with no window."""
    outputs = Outputs(as_json, csv, plot, peaks, force)
    setup = fieldsweep.load_setup(
        saved, antenna=antenna, cables=cables or None, preamp=preamp, limit=limit, distance=distance
    )
    with progress_bar("Scanning") as progress:
        result = fieldsweep.scan(
            resource,
            setup,
            start=start,
            stop=stop,
            rbw=rbw,
            detector=detector,
            sweeps=sweeps,
            points=points,
            attenuation=attenuation,
            driver=driver,
            visa=visa,
            timeout=timeout,
            progress=progress,
        )
    outputs.deliver(result, "Max hold" if sweeps > 1 else "Sweep")


def convert(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A trace that an analyzer saved.")],
    saved: options.SavedSetup = None,
    antenna: options.Antenna = None,
    cables: options.Cables = None,
    preamp: options.Preamp = None,
    limit: options.Limit = None,
    distance: options.Distance = None,
    frequency_unit: options.FrequencyUnit = None,
    level_unit: options.LevelUnit = None,
    series: options.Series = None,
    impedance: Annotated[
        str | None,
        option("--impedance", "OHM", "Across which the file's voltages stand, if it does not say."),
    ] = None,
    calibration_offset: Annotated[
        str | None, option("--calibration-offset", "DB", "What turns an SDR's uncalibrated dB into dBm.")
    ] = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    plot: options.Plot = None,
    peaks: options.Peaks = 20,
    force: options.Force = False,
) -> None:
    """Correct and judge a saved trace."""
    outputs = Outputs(as_json, csv, plot, peaks, force)
    if csv and csv.exists() and file.exists() and csv.samefile(file):
        raise InputError(f"--csv would overwrite the trace '{file}' itself. Give another name.")
    setup = fieldsweep.load_setup(
        saved, antenna=antenna, cables=cables or None, preamp=preamp, limit=limit, distance=distance
    )
    result = fieldsweep.convert(
        file,
        setup,
        frequency_unit=frequency_unit,
        level_unit=level_unit,
        series=series,
        impedance=impedance,
        calibration_offset=calibration_offset,
    )
    outputs.deliver(result, "Trace")


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A trace, a calibration table or a limit.")],
    frequency_unit: options.FrequencyUnit = None,
    level_unit: options.LevelUnit = None,
    series: options.Series = None,
    as_json: options.Json = False,
) -> None:
    """Say what a file holds, as read."""
    from fieldsweep.engine.quantities import format_frequency
    from fieldsweep.files import imported

    facts = imported.inspect(file, imported.Hints(frequency_unit, level_unit, series))
    if as_json:
        print_json(facts)
        return

    def spelt(key: str, value: object) -> str:
        if isinstance(value, list):
            return ", ".join(map(str, value)) or "none"
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float | int):
            return format_frequency(value, 9) if key.endswith("_hz") else f"{value:.8g}"
        return "not stated" if value is None else str(value)

    warnings = [fieldsweep.Notice(**warning) for warning in facts.pop("warnings")]
    print_table(
        ["", ""], [[key.removesuffix("_hz").replace("_", " "), spelt(key, facts[key])] for key in facts]
    )
    print_notices("Warning", warnings)
