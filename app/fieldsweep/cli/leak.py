"""The commands that take one cable-leakage reading, and find what a plant carries."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fieldsweep.cli import options
from fieldsweep.cli.options import option
from fieldsweep.cli.output import (
    check_outputs,
    print_facts,
    print_json,
    print_table,
    print_verdict,
    print_warnings_and_reasons,
    writing,
)
from fieldsweep.cli.status import Status
from fieldsweep.errors import InputError
from fieldsweep.files.workspace.storage import check_writable, write_atomically

if TYPE_CHECKING:
    from fieldsweep.engine.chain.setup import Setup
    from fieldsweep.engine.leakage.reading import LeakReading
    from fieldsweep.engine.leakage.tuning import Tuning

_IN_THE_SIMULATOR = {"pilot": "774.2MHz", "ofdm": "792MHz", "burst": "141MHz"}
_Antenna = Annotated[
    str | None, option("--antenna", "NAME", "A profile such as catv-dipole, a file, 15dB/m or 2dBi.")
]
_Plan = Annotated[str, option("--plan", "NAME", "The channel plan: standard (default), hrc or irc.")]
_Attenuation = Annotated[
    str | None, option("--attenuation", "DB", "Default: the setup's, or as the analyzer has it.")
]
_CutFor = Annotated[
    str | None, option("--dipole-cut-for", "FREQUENCY", "What the dipole's elements are set for now.")
]


def leak(
    resource: options.Resource,
    saved: options.SavedSetup = None,
    antenna: _Antenna = None,
    dipole_cut_for: _CutFor = None,
    cables: options.Cables = None,
    preamp: options.Preamp = None,
    limit: Annotated[
        str | None, option("--limit", "NAME", "Such as schutsev, or a file. Default: 76.605's.")
    ] = None,
    distance: options.Distance = None,
    frequency: Annotated[
        str | None,
        option("--frequency", "FREQUENCY", "Of the carrier, tag or pilot, or a wide signal's centre."),
    ] = None,
    channel: Annotated[int | None, option("--channel", "N", "A cable channel, from 2 to 158.")] = None,
    plan: _Plan = "standard",
    preset: Annotated[
        str | None, option("--preset", "NAME", "A frequency and its signal, such as air-121 or lte-747.")
    ] = None,
    signal: Annotated[
        str | None, option("--signal", "KIND", "analog, digital, tag, pilot, ofdm or burst.")
    ] = None,
    tag_offset: Annotated[
        str | None, option("--tag-offset", "DB", "How far the tag lies under its channel, such as 30dB.")
    ] = None,
    subcarrier_spacing: Annotated[
        str | None, option("--subcarrier-spacing", "FREQUENCY", "Of a pilot's block: 50kHz or 25kHz.")
    ] = None,
    measure_noise: Annotated[
        bool, typer.Option("--measure-noise", help="Away from any leak: keep this setup's noise for later.")
    ] = False,
    known_leak: Annotated[
        str | None,
        option("--known-leak", "LEVEL", "The daily check: the field to expect here, as in 50uV/m."),
    ] = None,
    rbw: Annotated[
        str | None, option("--rbw", "FREQUENCY", "Default: what the signal and noise call for.")
    ] = None,
    attenuation: _Attenuation = None,
    sweeps: Annotated[
        int | None,
        option("--sweeps", "N", "Default: 10 averaged for digital and ofdm; otherwise 1, and more are held."),
    ] = None,
    driver: options.Driver = None,
    visa: options.Visa = None,
    timeout: options.Timeout = "5s",
    panel_checked: options.PanelChecked = False,
    confirm: options.Confirm = None,
    as_json: options.Json = False,
    csv: Annotated[Path | None, option("--csv", "FILE", "Save the reading as one row.")] = None,
    plot: options.Plot = None,
    report: Annotated[Path | None, option("--report", "FILE.pdf", "Save a report of one page.")] = None,
    record: Annotated[Path | None, option("--record", "FILE", "Keep the raw trace, with the setup.")] = None,
    log: Annotated[
        Path | None, option("--log", "FILE", "Add the leak or the check to this leak log, or a new one.")
    ] = None,
    address: Annotated[str, option("--address", "TEXT", "Where the leak is, for --log.")] = "",
    cause: Annotated[str, option("--cause", "TEXT", "Its probable cause, for --log.")] = "",
    notes: Annotated[str, option("--notes", "TEXT", "Anything else, for --log.")] = "",
    force: options.Force = False,
) -> None:
    """Take one cable-leakage reading, in µV/m, and judge it by 76.605 or by --limit."""
    from fieldsweep.engine.leakage.daily_check import as_checked, known_leak_uv_m
    from fieldsweep.engine.leakage.tuning import dipole_cuts_hz, tune
    from fieldsweep.engine.units.quantities import parse_duration
    from fieldsweep.files.library.resolve import load_setup
    from fieldsweep.measure.connection import Connection, confirmed_names
    from fieldsweep.measure.leakage.receiver import judge_for
    from fieldsweep.measure.leakage.single import (
        check_leak_meter,
        check_log,
        following_the_signal,
        take_reading,
    )
    from fieldsweep.measure.simulation import is_simulated
    from fieldsweep.report.leak_meter import data, words

    files = _Files(csv, plot, report, record, log, force)
    if (address or cause or notes) and not log:
        raise InputError("An address, a cause and notes go into a leak log. Name one with --log.")
    if measure_noise and known_leak is not None:
        raise InputError("The noise is measured away from any leak. Give --known-leak in another command.")
    known_uv_m = None if known_leak is None else known_leak_uv_m(known_leak)
    cuts_hz = () if dipole_cut_for is None else dipole_cuts_hz(dipole_cut_for)
    if is_simulated(resource):  # defaults that match the simulator's scene
        if not (saved or antenna):
            saved, attenuation = "demo-leakage", attenuation or "0dB"
        if frequency is None and channel is None and preset is None and signal in (None, "analog"):
            preset = "air-121"
        elif frequency is None and channel is None and preset is None:
            frequency = _IN_THE_SIMULATOR.get(str(signal).lower())
    tuning = tune(
        frequency,
        signal,
        channel=channel,
        preset=preset,
        plan=plan,
        tag_offset=tag_offset,
        subcarrier_spacing=subcarrier_spacing,
        rbw=rbw,
        attenuation=attenuation,
    )
    setup = load_setup(
        saved, antenna=antenna, cables=cables or None, preamp=preamp, limit=limit, distance=distance
    )
    setup = following_the_signal(setup) if limit is None else setup
    judge = judge_for(setup, tuning.signal, cuts_hz, check_log(log, tuning.frequency_hz))
    connection = Connection(
        resource, driver, visa, parse_duration(timeout), panel_checked, confirmed_names(confirm)
    )
    reading = take_reading(connection, tuning, judge, sweeps, noise_first=measure_noise)

    feet = words.is_in_feet(distance or "")
    check = check_leak_meter(reading, known_uv_m) if known_uv_m else None
    reading = as_checked(reading, check) if check else reading
    with writing() as attempt:
        numbers: list[int | None] = []  # empty if the log cannot be written

        def add_to_log() -> None:
            if known_uv_m:
                check_leak_meter(reading, known_uv_m, log)
            numbers.append(
                None if check or measure_noise else files.add_to_log(reading, address, cause, notes)
            )

        attempt(add_to_log)
        for write in files.writers(reading, tuning, judge.setup, feet):
            attempt(write)
        number = numbers[0] if numbers else None
        if as_json:
            checked = {"check": data.check_as_json(check)} if check else {}
            print_json(data.as_json(reading, tuning, judge.setup) | {"logged_as": number} | checked)
        else:
            why_not = "no leak is seen" if numbers else "it cannot be written"
            added = f"leak {number} of {log}" if number else f"nothing added: {why_not}"
            logged = {"Log": f"the check, in {log}" if check and numbers else added}
            particulars = words.particulars(reading, tuning, judge.setup, feet)
            particulars |= {"Noise": "measured, and kept for this setup"} if measure_noise else {}
            print_facts((particulars | logged if log else particulars).items())
            print()
            print_warnings_and_reasons(words.other_warnings(reading), reading.reasons)
            if check:
                print_verdict(check.result, words.check_outcome(check))
            elif not measure_noise:
                print_verdict(reading.verdict, f"{reading.verdict.upper()}: {words.summary(reading)}")
    if not measure_noise:
        raise typer.Exit(Status.of(check.result if check else reading.verdict))


def leak_find(
    resource: options.Resource,
    saved: options.SavedSetup = None,
    antenna: _Antenna = None,
    dipole_cut_for: _CutFor = None,
    cables: options.Cables = None,
    preamp: options.Preamp = None,
    distance: options.Distance = None,
    plan: _Plan = "standard",
    attenuation: _Attenuation = None,
    driver: options.Driver = None,
    visa: options.Visa = None,
    timeout: options.Timeout = "5s",
    panel_checked: options.PanelChecked = False,
    confirm: options.Confirm = None,
    save: Annotated[
        bool, typer.Option("--save", help="Set the window's meter to the chosen signals.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """At a known leak or a tap, find the signals that the leakage meter can watch."""
    from fieldsweep.engine.verdict.decide import Verdict
    from fieldsweep.files.library.resolve import load_setup
    from fieldsweep.files.settings.leak_settings import Frequency, LeakSettings
    from fieldsweep.measure.leakage.single import find_leak_signals
    from fieldsweep.measure.simulation import is_simulated
    from fieldsweep.report.leak_meter import data, words

    if is_simulated(resource) and not (saved or antenna):
        saved, attenuation = "demo-leakage", attenuation or "0dB"
    setup = load_setup(saved, antenna=antenna, cables=cables or None, preamp=preamp, distance=distance)
    if save:
        LeakSettings.load()  # a file that cannot be read is reported before the search
    found = find_leak_signals(
        resource,
        setup,
        plan=plan,
        dipole_cut_for=dipole_cut_for,
        attenuation=attenuation,
        driver=driver,
        visa=visa,
        timeout=timeout,
        panel_checked=panel_checked,
        confirm=confirm,
    )
    chosen = [each.tuning for each in found if each.chosen]
    if as_json:
        print_json({"signals": [data.found_as_json(each) for each in found]})
    elif found:
        rows = (["yes" if each.chosen else "", *words.found_row(each)] for each in found)
        print_table(["Watch", *words.FOUND_HEADINGS], rows)
        print()
        for each in found:
            if each.chosen:
                flags = (
                    f"--{name.replace('_', '-')} {_typed(name, value)}"
                    for name, value in each.options.items()
                )
                print(f"For fieldsweep leak: {' '.join(flags)}")
        left = [
            notice for notice in found[0].reading.warnings if notice.code in ("simulated", "not-restored")
        ]
        print_warnings_and_reasons(left, ())
    if not chosen:
        if not as_json:
            print(words.NOTHING_FOUND)
        raise typer.Exit(Status.of(Verdict.INCONCLUSIVE))
    if save:
        changes = {"frequencies": tuple(map(Frequency.of, chosen)), "plan": plan.strip().lower()}
        LeakSettings.update(lambda _: changes)
        if not as_json:
            print("The window's meter is set to these.")


def _typed(name: str, value: str | float) -> str:
    from fieldsweep.engine.units.quantities import format_frequency

    if isinstance(value, str):
        return value
    return f"{value:g}dB" if name == "tag_offset" else format_frequency(value, 9).replace(" ", "")


@dataclass(frozen=True)
class _Files:
    """The files to write. They are checked before the reading is taken."""

    csv: Path | None
    plot: Path | None
    report: Path | None
    record: Path | None
    log: Path | None
    force: bool

    def __post_init__(self) -> None:
        named = [path.resolve() for path in (self.csv, self.plot, self.report, self.record, self.log) if path]
        if len(set(named)) < len(named):
            raise InputError("Two of the files to write are the same. Give each its own name.")
        check_outputs(self.csv, self.plot, self.report, self.record, self.force)
        if self.log:
            from fieldsweep.files.leak_log.store import LeakLog

            check_writable(self.log, database=True)
            if self.log.exists():
                LeakLog(self.log, create=True).close()

    def add_to_log(self, reading: "LeakReading", address: str, cause: str, notes: str) -> int | None:
        """The leak's number in the log. Noise is not logged."""
        if not (self.log and reading.above_noise and reading.field_uv_m):
            return None
        from fieldsweep.engine.leakage.leak import Leak
        from fieldsweep.files.leak_log.store import LeakLog

        with LeakLog(self.log, create=True) as log:
            return log.add(Leak.of([reading], address=address, cause=cause, notes=notes)).number

    def writers(
        self, reading: "LeakReading", tuning: "Tuning", setup: "Setup", feet: bool
    ) -> Iterator[Callable[[], object]]:
        from fieldsweep.measure.leakage.single import record_trace
        from fieldsweep.report.leak_meter import data, words

        if self.csv:
            yield partial(write_atomically, self.csv, data.as_csv(reading))
        if self.record:
            yield partial(record_trace, reading, setup, self.record)
        if self.plot or self.report:
            from fieldsweep.pdf import leak_reading as pages
            from fieldsweep.plot.leak_meter.face import Face

            face = Face(
                tuning.title, reading, element=words.element(tuning.frequency_hz, setup, feet), feet=feet
            )
            if self.plot:
                yield partial(pages.save_picture, face, self.plot)
            if self.report:
                yield partial(
                    pages.save_report, face, words.particulars(reading, tuning, setup, feet), self.report
                )
