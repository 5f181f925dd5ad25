"""What a file holds, as it states it. Every reader gives this, and nothing in it is assumed yet."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.findings import Notice, StoredFinding
from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.engine.units.quantities import format_distance
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats, Settings

MAX_POINTS = 5_000_000

Kind = Literal[
    "trace", "antenna-factor", "gain", "loss", "transmission", "reflection", "vswr", "correction", "limit",
    "transfer-impedance",
]  # fmt: skip


Rows = NDArray[np.void]
_ROW = np.dtype([("line", np.int32), ("labels", object), ("rbw_hz", float), ("failed", bool)])


def blank_rows(count: int) -> Rows:
    return np.repeat(np.array([(0, (), np.nan, False)], _ROW), count)


def described(kind: Kind) -> str:
    return {
        "antenna-factor": "an antenna factor",
        "reflection": "a reflection (S11)",
        "vswr": "a VSWR",
        "transfer-impedance": "a current probe's transfer impedance",
        "transmission": "a transmission (S21)",
    }.get(kind, f"a {kind}")


class FileError(InputError):
    """A fault inside a file. Readers need not know the file's name: `in_file` puts it in front."""

    def __init__(self, problem: str, line: int | None = None) -> None:
        super().__init__(problem)
        self.line = line

    def in_file(self, name: str) -> InputError:
        place = f", line {self.line}" if self.line else ""
        return InputError(f"Cannot use '{name}'{place}: {self}")


class ColumnError(FileError):
    """A fault that another choice of columns or units may put right."""


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise FileError(
            f"it has over {MAX_POINTS:,} points, the most that Fieldsweep reads. Split it in parts."
        )


def moved_columns(line: int) -> FileError:
    return FileError("its columns were moved. Use the file as the instrument saved it.", line)


def not_a_number(cell: str, line: int) -> FileError:
    return FileError(f"{quoted(cell)} stands where a number should. Mend or delete that line.", line)


def quoted(text: str) -> str:
    """A piece of a file, fit for a one-line message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text.strip()[:61])
    return f"'{shown[:60]}…'" if len(shown) > 60 else f"'{shown}'"


@dataclass(frozen=True)
class Hints:
    """What the user says where the file does not. One that contradicts the file is an error."""

    frequency_unit: str | None = None
    level_unit: str | None = None
    series: str | None = None
    impedance_ohm: float | None = None
    offset_db: float | None = None  # added to uncalibrated levels, it gives dBm
    columns: str | None = None  # as --columns takes them. These alone may contradict the file
    transducer: bool = False  # an antenna or a probe will be applied, so a table's raw readings are wanted


@dataclass(frozen=True, eq=False)
class Series:
    """One column of values against frequency, in the file's order and units. None means unstated."""

    name: str
    frequency: Floats
    values: Floats  # NaN for an empty cell or filler
    frequency_unit: str | None = None
    unit: str | None = None
    kind: Kind | None = None
    notices: tuple[Notice, ...] = ()
    impedance_ohm: float | None = None
    confirmed: bool = False  # the user chose its column and unit

    # Of a trace
    raw: bool = False  # the reading from which another column's level was worked out
    corrected: bool = False  # the table's own factors were added to it
    rows: Rows | None = None  # what the table's other columns say of each value
    listed: bool = False  # its rows are separate emissions
    position: ScanPosition | None = None  # of a list, where the file says more than its polarization
    settings: Settings = field(default_factory=Settings)
    changes: tuple[tuple[float, Settings], ...] = ()  # the frequencies in Hz from which other settings hold
    caveats: tuple[tuple[str, str], ...] = ()  # as a sweep's
    findings: tuple[StoredFinding, ...] = ()  # on what its table says that could not be used
    excerpt: bool = False  # a stretch of another series, and so no trace of its own
    trace_mode: str = ""
    added_db: Floats | float = 0.0  # a correction in `values` whose size the file gives
    transducer: str | None = None  # one that it only names
    foreign_correction: str | None = None  # anything else done to the levels, such as trace math
    overload: bool | None = None
    uncal: bool = False
    uncalibrated: bool = False  # an SDR's relative dB
    simulated: bool = False

    # Of a correction or a limit
    polarization: str | None = None
    distance_m: float | None = None
    magnetic: bool = False  # its heading or title speaks of the magnetic field
    interpolation: Literal["linear", "log"] | None = None
    amplitude_slope: bool = False  # straight in µV, not in dB
    segments: bool = False  # the points come in pairs, with nothing between one pair and the next

    @property
    def per_row(self) -> Rows:
        return blank_rows(len(self.values)) if self.rows is None else self.rows

    def at_rows(self, index: Any) -> Self:
        rows = None if self.rows is None else self.rows[index]
        return replace(self, frequency=self.frequency[index], values=self.values[index], rows=rows)

    def followed_by(self, others: Sequence["Series"]) -> Self:
        parts: list[Series] = [self, *others]
        has_rows = any(part.rows is not None for part in parts)
        return replace(
            self,
            frequency=np.concatenate([part.frequency for part in parts]),
            values=np.concatenate([part.values for part in parts]),
            rows=np.concatenate([part.per_row for part in parts]) if has_rows else None,
        )

    @property
    def place(self) -> str:
        """Polarization and distance, as in 'horizontal 3 m'."""
        distance = format_distance(self.distance_m) if self.distance_m else None
        return " ".join(filter(None, [self.polarization, distance]))


@dataclass(frozen=True)
class Label:
    """What a calibration sheet says of the thing calibrated."""

    title: str = ""
    model: str = ""
    serial: str = ""
    calibrated: date | None = None
    calibration_due: date | None = None


@dataclass(frozen=True, eq=False)
class Contents:
    format: str
    series: tuple[Series, ...]  # the one to take by default comes first
    label: Label = Label()
    empty_series: tuple[str, ...] = ()  # those that hold only filler
    findings: tuple[StoredFinding, ...] = ()  # that our own export keeps, or on what was not read
    by_maker: bool = False  # an instrument or Fieldsweep wrote it, so the units that it states are right
    chosen: bool = False  # it was read by the user's choice of columns
    is_ambient: bool = False  # our own export says that the product was off
