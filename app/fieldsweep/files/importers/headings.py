"""Finding the heading of each column among the lines above a block of numbers."""

import re
from itertools import accumulate, takewhile

from fieldsweep.engine.units.grammar import parse_unit
from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.assignments import counts
from fieldsweep.files.importers.contents import FileError
from fieldsweep.files.importers.header import is_setting
from fieldsweep.files.importers.sheet import Block, FileLine

_RULE = re.compile(r"[\s\-=_*+|:,;\"]*|\W*(?:begin|data)\W*", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"(?i)[(\[](?:db.*|m|m?s|[hv]/[hv])[)\]]|db\S*|\W?(?:cm|deg)\W?")
_BRACKETED = re.compile(r"[^(\[]*[(\[](?:[^()\[\]]|\([^()]*\))*[)\]]")
_FIRST_WORD = re.compile(
    r"(?i)(?<!numeric)(?<!linear)(?<!isotropic)(?<!antenna)(?<!ant\.)(?<!cable)(?<!insertion)(?<!return)"
    r"(?<!reading)(?<!emission)(?<!correct)(?<!correction)(?<!corr\.)(?<!over)(?<!quasi) "
    r"(?=(?:freq|antenna|ant\.|ac?f\b|factor|gain|cable|insertion|return|loss|atten|level|ampl|limit|peak|"
    r"quasi|qp\b|av(?:g|erage)?\b|v?swr|uncert|horiz|vert|numeric gain|linear gain|isotropic|reading|"
    r"corr|emission|result|margin|over|diff|det|pol|height|angle|azim|remark))"
)
_HAS_NO_UNIT = re.compile(r"(?i)swr|numeric|linear|ratio|[(\[]|^(?:#|n[or]\b|det|pol|remark|line$)")


def find_headings(block: Block, spaced: bool) -> tuple[list[str], list[FileLine]]:
    """A heading for each column, empty if it has none, and the lines above them."""
    width = len(block.columns)
    above = [line for line in block.above if not _RULE.fullmatch(line.text)]
    if spaced and (copied := _one_to_a_line(above, width) or _names_over_units(above, block)):
        return copied[0], above[: -copied[1]]
    rows: list[list[str]] = []
    named = False
    while above and len(rows) < 4:
        cells = _cells(above[-1], width, spaced, upper=named, counted=block.first_row[0] in ("0", "1"))
        if is_setting(above[-1]) or not _is_heading(cells, block, named, first=not rows):
            break
        line = above.pop()
        if named:  # a merged cell heads the columns to its right as well
            cells = list(accumulate(cells + [""] * width, _or_left))
        elif not spaced and len(cells) < width and len(cells) == 2 and _split_at_decimals(block):
            raise FileError(
                "the rows have more cells than the headings, as if commas marked decimals too. "
                "Save it with semicolons or decimal points.",
                line.number + 1,
            )
        over_numbers = [cell for cell, column in zip(cells, block.columns, strict=False) if column.count]
        named = named or not all(map(is_unit, over_numbers or cells))
        rows.insert(0, cells)
    return [" ".join(row[at] for row in rows if at < len(row) and row[at]) for at in range(width)], above


def _one_to_a_line(above: list[FileLine], width: int) -> tuple[list[str], int] | None:
    """A PDF's wrapped headings copy as a line for each name and each unit. Also gives how many lines."""
    texts = [line.text for line in above[-3 * width :]]
    for start, text in enumerate(texts):
        if words.names_frequency(text) and not is_unit(text) and len(text.split()) <= 2:
            lines = texts[start:]
            if len(lines) < width or any(map(is_setting, above[-len(lines) :])):
                continue
            for headings in (_with_units_joined(lines), _BRACKETED.findall(" ".join(lines)[:400])):
                if len(headings) == width > 1:
                    return [heading.strip() for heading in headings], len(lines)
    return None


def _names_over_units(above: list[FileLine], block: Block) -> tuple[list[str], int] | None:
    """Parted by spaces alone, a row of units shows no gap under a name that needs none."""
    width, units = len(block.columns), [*takewhile(is_unit, above[-1].text.split() if above else ())]
    if len(above) < 2 or not 1 < len(units) < width:
        return None
    text = " ".join(above[-2].cells)
    for names in (above[-2].cells, _with_units_joined(text.split()), _FIRST_WORD.split(text)):
        wanting = [at for at, name in enumerate(names[:width]) if not _HAS_NO_UNIT.search(name)]
        if len(wanting) > len(units):
            wanting = [at for at in wanting if block.columns[at].is_numeric]
        if len(names) == width and len(wanting) == len(units):
            own = dict(zip(wanting, units, strict=True))
            return [f"{name} {own.get(at, '')}".strip() for at, name in enumerate(names)], 2
    # Where the names cannot be told apart, the units still fit the columns of numbers.
    numeric = [at for at, column in enumerate(block.columns) if column.is_numeric]
    numeric = numeric[counts(block.columns[numeric[0]].filled) :] if len(numeric) > 4 else []
    own = dict(zip(numeric, units, strict=False))
    return ([own.get(at, "") for at in range(width)], 2) if len(numeric) == len(units) else None


def _or_left(left: str, cell: str) -> str:
    return cell or left


def _split_at_decimals(block: Block) -> bool:
    return all(cell.lstrip("-").isdigit() for cell in block.first_row[: len(block.columns)])


def is_unit(cell: str) -> bool:
    bare = re.sub(r"(?i)^\W*(?:in )?", "", cell)
    return not words.key(cell) or (len(bare) > 1 and bool(parse_unit(bare) or _OTHER_UNIT.fullmatch(cell)))


def _is_heading(cells: list[str], block: Block, named: bool, first: bool) -> bool:
    notes = {at for at, column in enumerate(block.columns) if column.strays or 2 * column.count < len(block)}
    numeric = sum(bool(numbers.digits_of(cell)) for at, cell in enumerate(cells) if at not in notes)
    # A wide table may have a column or two headed like '-6 dB'.
    if not cells or numeric > (len(cells) // 4 if any(map(words.names_frequency, cells)) else 0):
        return False
    if named:
        groups = any(words.polarization(cell) or words.distance_m(cell) for cell in cells[1:])
        groups |= sum(bool(words.kinds(cell) or words.names_level(cell)) for cell in cells[1:]) > 1
        # Tables side by side each have their title over their frequencies.
        titled = len(cells) > 2 and bool(words.polarization(cells[0]) or words.distance_m(cells[0]))
        return groups and (not cells[0] or words.names_frequency(cells[0]) or (titled and not cells[1]))
    if len(cells) == 1:
        over_a_counter = (
            len(block.columns) > 2 and block.columns[0].count > 2 and counts(block.columns[0].filled)
        )
        return (is_unit(cells[0]) and not over_a_counter) or (len(block.columns) == 1 and first)
    return any(map(words.names_frequency, cells)) or not cells[0] or len(cells) == len(block.columns)


def _cells(line: FileLine, width: int, spaced: bool, upper: bool, counted: bool) -> list[str]:
    """The line's cells, cut again if its headings are not parted as the numbers are."""
    cells = [line.cells[0].lstrip("#!%/ "), *line.cells[1:]]
    if line.cells[0] == "#" and len(cells) == width:
        return line.cells  # it numbers the rows
    if len(cells) > 1 and not cells[0] and line.cells[0]:
        del cells[0]
    if spaced and width > 1 and len(cells) == 1 and is_unit(cells[0]) and words.level_unit(cells[0]):
        return ["", *cells] if width == 2 else []  # over the first column, it would make that a level
    if upper and spaced and len(cells) == width - 1 > 1:
        return ["", *cells]
    if len(cells) == width or (len(cells) > 1 and not spaced and len(cells) < width):
        return cells
    if len(cells) > 1 and not spaced:
        joined = _with_units_joined(cells)
        return joined if len(joined) == width else cells
    text = " ".join(cells)
    if upper or not (any(map(words.names_frequency, text.split()[:2])) or words.frequency_unit(text[:20])):
        tokens = text.split()
        fits = spaced and len(tokens) == width and not upper and not re.search("[:=]", text)
        sides = upper and spaced and len(tokens) == width and all(map(words.polarization, tokens[1:]))
        return tokens if sides or (fits and all(map(is_unit, tokens[1:]))) else [text]
    # A PDF's row: names that end in their units, between a row number and some names that have none.
    number, named, bare = re.fullmatch(r"(?is)(n[or]\.? )?(.*[)\]])?(.*)", text[:400]).groups("")  # type: ignore[union-attr]
    tokens = re.findall(r"[(\[](?:[^()\[\]]|\([^()]*\))*[)\]]|\S+", text[:400])
    for parts in (
        re.split("[,;\t]", text),
        [*number.split(), *_BRACKETED.findall(named), *bare.split()] if named else [],
        _with_units_joined(tokens),
        text.split(),
        _FIRST_WORD.split(text),
        re.split(r"(?i)(?<=hz)\b[)\]]?\s+|(?<=frequency) (?!\W*(?:in )?[kmg]?hz)", text, maxsplit=1),
    ):
        if len(parts) == width:
            return [part.strip() for part in parts]
        if len(parts) == width - 1 > 1 and line.text.startswith("# ") and counted:
            return ["#", *map(str.strip, parts)]
    return [text]


def _with_units_joined(cells: list[str]) -> list[str]:
    """'Freq, MHz' without quotes is one heading, not two."""
    joined = cells[:1]
    for cell in cells[1:]:
        if cell and is_unit(cell) and not is_unit(joined[-1]):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined
