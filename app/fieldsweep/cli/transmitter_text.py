"""A transmitter's figures in the terminal."""

from collections.abc import Sequence

from fieldsweep.cli import output, screen
from fieldsweep.engine.transmitter.figures import Figure, Quantity, TransmitterFigures
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report import transmitter as tables
from fieldsweep.report import words


def print_transmitter(result: Result, figures: TransmitterFigures, verbose: bool) -> None:
    """Unless `verbose`, the channels after the first show only what a rule judges."""
    for number, channel in enumerate(figures.channels):
        shown = [
            each
            for each in tables.listed(channel)
            if verbose or _is_listed(each, channel.figures, not number)
        ]
        heading = [f"Channel at {tables.channel_name(channel)}", *tables.HEADINGS[1:]]
        rows = [heading, *map(tables.row_of, shown)]
        kept = [at for at in range(len(heading)) if any(row[at] for row in rows[1:])]
        print(*screen.aligned([[row[at] for at in kept] for row in rows], widest_cell=32), sep="\n")
        remarks: dict[str, list[str]] = {}
        for figure in shown:
            is_unexplained = not number and figure.doubt and not figure.frequency_hz and channel.is_found
            if verbose or (is_unexplained and figure.state != "withheld"):
                remark = tables.remark_on(figure) if verbose or not figure.doubt else figure.doubt.message
                remarks.setdefault(remark, []).append(figure.name)
        for remark, names in remarks.items():
            if remark:
                print(*screen.wrapped(f"{', '.join(names)}: {remark}"), sep="\n")
        print()
    if advice := tables.duty_cycle_advice(figures):
        print(*screen.wrapped(advice), sep="\n")
    output.print_warnings_and_reasons(result.warnings, result.reasons)
    output.print_verdict(
        result.verdict, f"{words.headline(result)}: {result.summary} {result.advice}".strip()
    )


def _is_listed(figure: Figure, figures: Sequence[Figure], is_first: bool) -> bool:
    if figure.is_beyond_range:
        return is_first
    if is_first or figure.state in ("fail", "withheld"):
        return True
    harmonics = [each for each in figures if each.quantity == Quantity.HARMONIC and each.is_judged]
    if figure in harmonics:
        return figure is max(harmonics, key=lambda each: each.severity)
    return figure.is_judged or not (figure.frequency_hz or any(each.is_judged for each in figures))
