"""The kinds of command, from which each dialect builds its table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..faults import with_bad_values
from ..physics.bench import Array
from ..physics.detectors import CISPR_DETECTORS
from ..settings import from_dbm
from . import syntax
from .device import Call, Command
from .syntax import ILLEGAL_VALUE, MISSING_PARAMETER, OUT_OF_RANGE, Refused, short_form, spellings

_Value = TypeVar("_Value")
_BINARY = {"real32": "f4", "real64": "f8", "int32": "i4"}


def pick(text: str, words: Mapping[str, _Value]) -> _Value:
    spoken = text.upper().replace(" ", "")
    for mnemonic, value in words.items():
        if spoken in spellings(mnemonic):
            return value
    raise Refused(ILLEGAL_VALUE if text else MISSING_PARAMETER)


def word_for(value: _Value, words: Mapping[str, _Value]) -> str:
    return short_form(next(mnemonic for mnemonic, meaning in words.items() if meaning == value))


def within(value: float, lowest: float, highest: float) -> float:
    if not lowest <= value <= highest:
        raise Refused(OUT_OF_RANGE)
    return value


def choice(name: str, words: Mapping[str, Any], replies: Mapping[Any, str] | None = None) -> Command:
    """A setting chosen by a word. The reply is the first word for it, in short form, or from `replies`."""

    def query(call: Call) -> str:
        value = getattr(call.settings, name)
        return (replies or {}).get(value) or word_for(value, words)

    return Command(lambda call: call.change(**{name: pick(call.text, words)}), query)


def flag(name: str) -> Command:
    return Command(
        lambda call: call.change(**{name: syntax.boolean(call.text)}),
        lambda call: getattr(call.settings, name),
    )


def real(name: str, suffixes: Mapping[str, float], lowest: float, highest: float) -> Command:
    return Command(
        lambda call: call.change(**{name: within(syntax.number(call.text, suffixes), lowest, highest)}),
        lambda call: float(getattr(call.settings, name)),
    )


def count(name: str, lowest: int, highest: int) -> Command:
    return Command(
        lambda call: call.change(**{name: round(within(syntax.number(call.text), lowest, highest))}),
        lambda call: getattr(call.settings, name),
    )


def automatic(name: str) -> Command:
    """The AUTO switch of a coupled setting. Switching it off keeps the present value."""
    return Command(
        lambda call: call.change(
            **{name: None if syntax.boolean(call.text) else getattr(call.analyzer, name)}
        ),
        lambda call: getattr(call.settings, name) is None,
    )


def kept(name: str, usual: Any, parse: Callable[[str], Any] = syntax.boolean) -> Command:
    """A setting that the instrument remembers and reports, but that leaves the trace as it is."""

    return Command(
        lambda call: call.device.keep(name, parse(call.text), usual),
        lambda call: call.device.panel.get(name, usual),
    )


def kept_word(name: str, *mnemonics: str) -> Command:
    words = {mnemonic: short_form(mnemonic) for mnemonic in mnemonics}
    return kept(name, words[mnemonics[0]], lambda text: pick(text, words))


def report(query: Callable[[Call], str | float | bytes], any_mode: bool = False) -> Command:
    return Command(None, query, any_mode)


def whole(command: Command) -> Command:
    """The same command, with its reply printed as an integer."""
    return replace(command, query=lambda call: round(float(command.query(call))) if command.query else 0)


def guarded(command: Command, check: Callable[[Call], object]) -> Command:
    """The same command, once `check` has had the chance to refuse the setting."""

    def write(call: Call) -> None:
        check(call)
        if command.write:
            command.write(call)

    return replace(command, write=write)


def mode(words: Mapping[str, str]) -> Command:
    return replace(choice("mode", words), any_mode=True)


def detector(words: Mapping[str, str], replies: Mapping[str, str] | None = None) -> Command:
    def check(call: Call) -> None:
        if pick(call.text, words) in CISPR_DETECTORS:
            call.require_emi_option()

    return guarded(choice("detector", words, replies), check)


def emi_filter(words: Mapping[str, bool] | None = None, needed_by_quasi_peak: bool = False) -> Command:
    """The EMI filter's switch, by these words or else ON and OFF."""

    def write(call: Call) -> None:
        on = pick(call.text, words) if words else syntax.boolean(call.text)
        if on:
            call.require_emi_option()
        elif needed_by_quasi_peak and call.settings.detector == "quasi-peak":
            call.change(detector="peak")
        call.change(emi_filter=on)

    return replace(choice("emi_filter", words) if words else flag("emi_filter"), write=write)


def detector_behind_filter(words: Mapping[str, str], replies: Mapping[str, str] | None = None) -> Command:
    """A detector choice that ignores quasi-peak while the EMI filter is off."""

    def check(call: Call) -> None:
        if pick(call.text, words) == "quasi-peak" and not call.settings.emi_filter:
            raise Refused(syntax.SETTINGS_CONFLICT)

    return guarded(choice("detector", words, replies), check)


def table_switch(which: Callable[[Call], int], has_master: bool = True) -> Command:
    """The switch of a correction table. Switching one on also sets the master switch."""

    def write(call: Call) -> None:
        table, on = which(call), syntax.boolean(call.text)
        chosen = set(call.settings.correction_tables) - {table} | ({table} if on else set())
        master = on or call.settings.corrections_on if has_master else bool(chosen)
        call.change(correction_tables=tuple(sorted(chosen)), corrections_on=master)

    return Command(write, lambda call: which(call) in call.settings.correction_tables)


def correction_table(tables: int, has_master: bool = True) -> Command:
    """The switch of table <n>."""
    return table_switch(lambda call: int(within(call.suffix, 1, tables)), has_master)


@dataclass(frozen=True)
class TraceFormat:
    """How a family frames its trace."""

    names: tuple[str, ...] = ("TRACE1",)
    value: str = "%.5E"
    separator: str = ","
    after: str = ""
    ascii_block: bool = False
    binary_block: bool = True
    length_digits: int | None = None
    integers_in_dbm: bool = True  # INT,32 counts 0.001 dBm, whatever the unit

    def __call__(self, call: Call) -> bytes:
        if call.text.upper() not in self.names:
            raise Refused(ILLEGAL_VALUE if call.text else MISSING_PARAMETER)
        settings = call.settings
        levels = call.analyzer.read_dbm()
        if not (settings.data_format == "int32" and self.integers_in_dbm):
            levels = from_dbm(levels, settings.shown_unit, settings.impedance_ohm)
        return self.frame(call, with_bad_values(levels, call.analyzer.sweep_fault))

    def frame(self, call: Call, values: Array) -> bytes:
        settings = call.settings
        if settings.data_format == "ascii":
            data = (
                self.separator.join([self.value] * len(values)) % tuple(values.tolist()) + self.after
            ).encode()
            return syntax.block(data, self.length_digits) if self.ascii_block else data
        if settings.data_format == "int32":
            values = np.clip(np.rint(np.nan_to_num(values, nan=-1e9) * 1000), -(2**31), 2**31 - 1)
        data = values.astype((">" if settings.big_endian else "<") + _BINARY[settings.data_format]).tobytes()
        return syntax.block(data, self.length_digits) if self.binary_block else data


def fetch_pairs(call: Call) -> bytes:
    """Frequency and level in turn."""
    settings = call.settings
    levels = from_dbm(call.analyzer.read_dbm(), settings.shown_unit, settings.impedance_ohm)
    frequency_hz = call.analyzer.trace.latest.sweep.frequency_hz + settings.frequency_offset_hz
    return TraceFormat(value="%.9E").frame(call, np.column_stack([frequency_hz, levels]).ravel())
