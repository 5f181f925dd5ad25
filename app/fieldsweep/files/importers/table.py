"""The general reader, which finds the series in any sheet. The makers' readers only add to it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fieldsweep.engine.findings import Effect, Notice, StoredFinding
from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.captions import note_titles
from fieldsweep.files.importers.choices import with_assumption
from fieldsweep.files.importers.columns import read_block
from fieldsweep.files.importers.contents import Contents, FileError, Series, not_a_number, quoted
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.headings import find_headings
from fieldsweep.files.importers.levels import ABSOLUTE, base_unit, without_filler
from fieldsweep.files.importers.sheet import Block, FileLine, Sheet
from fieldsweep_drivers.sweep import Detector

# A maker's own reading of the lines above a block. It may change the header, and give the headings.
Preparation = Callable[[Header, Block], list[str] | None]

_PLAIN = "Plain table"
_SHORT_ROWS = 50
_SIDE_TABLE = re.compile(r"marker|peak (?:table|list)")


@dataclass
class _Table:
    """One table, which page breaks and remarks may have cut into several blocks."""

    headings: list[str]
    last: Block
    stated_points: float | None
    pieces: list[list[Series]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def series(self) -> Iterator[Series]:
        for parts in zip(*self.pieces, strict=True):
            series = replace(
                parts[0].followed_by(parts[1:]),
                notices=(*parts[0].notices, *self.notices[:3]),
                listed=max(parts, key=lambda part: len(part.values)).listed,
            )
            if self.stated_points and len(series.values) < self.stated_points:
                raise FileError(
                    f"the data end after {len(series.values)} of the {self.stated_points:.0f} points that "
                    "the file announces. It was cut short: save or copy it again.",
                    int(self.last.lines[-1]),
                )
            yield series


def read_table(sheet: Sheet) -> Contents:
    main = [block for block in sheet.blocks if not _is_side_table(block)] or sheet.blocks
    contents = read_blocks(_PLAIN, sheet, main)
    # A few rows beside a long table are a summary of it.
    longest = max((len(series.values) for series in contents.series), default=0)
    has_levels = any(
        one.kind in (None, "trace") and base_unit(one.unit) in ABSOLUTE for one in contents.series
    )
    ordered = sorted(
        contents.series,
        key=lambda series: (
            bool(words.BACKGROUND.search(words.plain(series.name))),
            len(series.values) < longest / 4,
            series.raw,
            series.kind in ("reflection", "vswr"),
            has_levels and base_unit(series.unit) not in ABSOLUTE,
            words.holds_minima(series.trace_mode),
            series.kind != "limit" and series.settings.detector == Detector.AVERAGE,
        ),
    )
    if any("receiver" in words.plain(line.text) for line in sheet.lines):
        ordered = [replace(series, settings=replace(series.settings, stepped=True)) for series in ordered]
    return replace(contents, series=tuple(_with_maximum(ordered)))


def _with_maximum(found: list[Series]) -> list[Series]:
    """Columns that are headed by times of day are sweeps of one measurement, so their maximum comes first."""
    timed = [series for series in found if re.search(r"\d:\d\d", series.name)]
    if len(timed) < 2 or len({(one.unit, one.kind, one.frequency.tobytes()) for one in timed}) > 1:
        return found
    values = np.fmax.reduce([series.values for series in timed])
    held = replace(timed[0], name=f"maximum over {len(timed)} sweeps", values=values)
    held = with_assumption(held, f"The maximum over the file's {len(timed)} sweeps is held.")
    return [held, *(replace(series, excerpt=series in timed) for series in found)]


def headings_of(block: Block, sheet: Sheet) -> tuple[list[str], list[FileLine]]:
    """A block with no headings, as after a page break, has those of the one before."""
    above = [one for one in sheet.blocks if one.lines[0] <= block.lines[0]]
    for one in reversed(above):
        found = find_headings(one, sheet.dialect.delimiter == " ")
        if one is block or (any(found[0]) and len(one.columns) == len(block.columns)):
            headings, titles = found
            if any(headings):
                break
    return headings, titles


def _is_side_table(block: Block) -> bool:
    return (
        len(block) <= _SHORT_ROWS
        and any(
            _SIDE_TABLE.search(words.plain(line.cells[0])) and not re.search(r"\d", line.text)
            for line in block.above[-2:]
        )
        and not words.names_frequency(block.above[-1].cells[0])
    )


def read_blocks(name: str, sheet: Sheet, blocks: list[Block], prepare: Preparation | None = None) -> Contents:
    """The series in `blocks`, each with the settings that stand above it."""
    header = Header(sheet.footer, sheet.dialect.mark)
    header.set("points")
    wanted = set(map(id, blocks))
    tables: list[_Table] = []
    layout = headings_of(max(blocks, key=len), sheet)[0] if sheet.chosen and blocks and not prepare else []
    other_tables: list[Notice] = []
    labels: list[str] = []
    for block, following in zip(sheet.blocks, [*sheet.blocks[1:], None], strict=False):
        header.read(block.above)
        if id(block) not in wanted:
            continue
        _check_edges(block, following.above if following else sheet.footer, following, sheet)
        headings, titles = find_headings(block, sheet.dialect.delimiter == " ")
        headings = (prepare(header, block) if prepare else None) or headings
        headings = (headings + [""] * len(block.columns))[: len(block.columns)]
        before = tables[-1] if tables else None
        if before and not any(headings):
            headings = (before.headings + headings)[: len(headings)]
        if layout and headings_of(block, sheet)[0] != layout:
            message = (
                f"The table at line {block.lines[0]} has other columns than those chosen, and is not read. "
                "Give each table a file of its own."
            )
            other_tables.append(Notice("assumed", message))
            continue
        said = [sheet.name, *(line.text for line in titles[-30:])]
        if name == _PLAIN:
            note_titles(said, header, len(block) <= _SHORT_ROWS)
        # A later table repeats only the last titles, those that change.
        own = [*filter(None, map(words.label, said[1:]))]
        labels = labels[: max(len(labels) - len(own), 0)] + own
        if pieces := read_block(
            block, headings, said, header, sheet.chosen, [words.label(sheet.name), *labels]
        ):
            if not (before and _continues(before, pieces, block)):
                tables.append(_Table(headings, block, header.number("points")))
            elif not any(map(words.names_frequency, (line.cells[0] for line in block.above))):
                before.notices += _skipped(titles)
            tables[-1].pieces.append(pieces)
            tables[-1].last = block
    found = [
        replace(series, notices=(*series.notices, *other_tables[:3]))
        for table in tables
        for series in table.series()
    ]
    unread = tuple(
        StoredFinding("incomplete", Effect.WITHHOLDS_PASS, one.message) for one in other_tables[:3]
    )
    return replace(gather(name, found, header), chosen=bool(sheet.chosen), findings=unread)


def gather(name: str, found: list[Series], header: Header) -> Contents:
    """Remove filler values, and the series that hold nothing else."""
    live: list[Series] = []
    empty = []
    for series in found:
        values = series.values if series.kind == "limit" else without_filler(series.values, series.unit)
        if series.kind is None and np.ptp(series.values) != 0:  # it may yet be a limit, or in µV
            values = np.where((series.values > 0) & (series.values < 1e6), series.values, values)
        blank = re.search(r"\bblank\b", words.plain(series.name + " " + series.trace_mode))
        # Unused traces may also be filled with zeros, or with one level below any noise floor.
        flat = len(values) > 1 and values[0] == values[-1] and bool(np.all(values == values[0]))
        unused = flat and (blank or values[0] <= -200 or (values[0] == 0 and live))
        if unused or np.isnan(values).all():
            empty.append(series.name)
        else:
            live.append(replace(series, values=values))
    return Contents(name, tuple(live), header.label(), tuple(empty))


def _continues(table: _Table, pieces: list[Series], block: Block) -> bool:
    """Whether a block carries on where the last left off, and is not another trace or polarization."""
    last = table.pieces[-1]
    if len(last) != len(pieces) or Header(block.above).cells("points"):
        return False
    for one, other in zip(last, pieces, strict=True):
        if (one.frequency_unit, one.unit, one.settings) != (other.frequency_unit, other.unit, other.settings):
            return False
        first = table.pieces[0][last.index(one)]
        if other.polarization not in (None, first.polarization) or other.distance_m not in (
            None,
            first.distance_m,
        ):
            return False
        if other.kind not in (None, first.kind) or one.transducer != other.transducer:
            return False
    before, after = last[0].frequency, pieces[0].frequency
    return bool(after.min() >= before.max() or after.max() <= before.min())


def _skipped(lines: list[FileLine]) -> list[Notice]:
    return [
        Notice("assumed", f"Line {line.number}, {quoted(line.text)}, lies among the rows and was skipped.")
        for line in lines
        if not re.match(r"[#!%]|//|page\b", words.plain(line.text))
    ]


def _check_edges(block: Block, below: list[FileLine], following: Block | None, sheet: Sheet) -> None:
    """A row whose first number is damaged, or that has no other, looks like a line of words. Refuse it."""
    lead = sheet.dialect.lead
    numeric = [index for index, column in enumerate(block.columns) if column.is_numeric and index > lead]
    edges = [(line, False) for line in block.above[-1:] if line.number == block.lines[0] - 1]
    if below:
        inside = following is not None and len(following.columns) == len(block.columns)
        edges += [(line, inside and len(below) <= 3) for line in below[:1]]
    for line, inside in edges:
        cells = [cell.strip() for cell in sheet.dialect.rows(_indented(line, sheet))[0]]
        if not numeric or len(cells) <= numeric[-1] or any(cells[len(block.columns) :]):
            continue
        damaged = [cells[index] for index in (lead, *numeric) if not numbers.digits_of(cells[index])]
        if len(damaged) != 1 or cells[0].startswith(("# ", "!", "%")) or Header([line]).knows_any():
            continue
        touches = line.number in (block.lines[0] - 1, block.lines[-1] + 1)
        after_heading = line in block.above and any(
            words.names_frequency(above.cells[0]) for above in block.above[-2:-1]
        )
        numberlike = re.match(r"\W*\d|#|\?|$|\D+ [-+]?\d[\d.,]*$", cells[lead]) is not None
        if (inside and not re.match("(?i)page|trace", cells[0])) or (
            touches and (numberlike or after_heading)
        ):
            raise not_a_number(damaged[0] or line.text, line.number)


def _indented(line: FileLine, sheet: Sheet) -> str:
    """The line with the empty cells at its start, which stripping takes from a row parted by tabs."""
    return "\t".join(line.cells) if sheet.dialect.delimiter == "\t" else line.text
