"""Formats that the general reader nearly reads as they are."""

import json
import re

import numpy as np

from fieldsweep.files.importers import words
from fieldsweep.files.importers.contents import Contents, FileError, Label, Series, moved_columns, quoted
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.makers.common import has_line, in_hertz, with_each
from fieldsweep.files.importers.sheet import Block, Sheet, scan
from fieldsweep.files.importers.table import read_blocks
from fieldsweep_drivers.sweep import Settings

_COMPLEX = re.compile(r"\[\s*([^\s,\]]+)\s*,[^\]\n]*\]")
_ANRITSU_POINT = re.compile(r"^\W{0,2}P_\d+\W*?[=,;\t] *", re.IGNORECASE | re.MULTILINE)


def rigol_dsa(sheet: Sheet) -> Contents | None:
    opening = {line.number: [words.key(cell) for cell in line.cells] for line in sheet.lines[:6]}
    for number, keys in opening.items():
        if keys[-4:] == ["", "amp", "", "freq"]:
            raise moved_columns(number)
    if not any(keys[:3] == ["freq", "", "amp"] for keys in opening.values()):
        return None

    def headings(header: Header, block: Block) -> list[str]:
        names = [cell for line in block.above for cell in line.cells if re.fullmatch(r"(?i)trace ?\d", cell)]
        return (
            [cell for name in names or [""] for cell in ("Frequency", "", name, "")] if len(names) < 2 else []
        )

    return with_each(read_blocks("Rigol DSA800 CSV", sheet, sheet.blocks, headings), kind="trace")


def network_trace(sheet: Sheet) -> Contents | None:
    """The third column is the imaginary part, which is zero when the display is in dB."""
    heading = next((line for line in sheet.lines[:20] if "formatteddata" in words.key(line.text)), None)
    if heading is None:
        return None
    if heading.key == "formatteddata":
        raise moved_columns(heading.number)
    if any(np.nan_to_num(column.values).any() for block in sheet.blocks for column in block.columns[2:3]):
        raise FileError("it holds complex values. Save S21 in the log magnitude format, or as Touchstone.")
    headings = ["Frequency", "Formatted Data", "imaginary"]
    contents = read_blocks("Network-analyzer trace CSV", sheet, sheet.blocks, lambda header, block: headings)
    return in_hertz(with_each(contents, kind="transmission"))


def mpylab(text: str) -> Contents | None:
    """Frequency, value, and its lower and upper bounds. A cable's are each [dB, degrees]."""
    if not re.search(r"(?im)^\W*funit\s*:", text[:20_000]):
        return None
    sheet = scan(_COMPLEX.sub(r"\1", text))
    header = Header(sheet.lines)
    if header.text("unit") and not header.unit():
        raise FileError(f"its values are in {quoted(header.text('unit'))}. Save it in dB.")
    headings = ["Frequency", "Value", "lower bound", "upper bound"]
    return read_blocks("mpylab table", sheet, sheet.blocks, lambda header, block: headings)


def anritsu(text: str) -> Contents | None:
    """Level comes first. Unit and detector are numeric codes that Anritsu does not explain."""
    if not re.search("(?i)anritsu|begin trace", text[:500_000]):
        return None
    if not _ANRITSU_POINT.search(text, 0, 500_000):
        if moved := re.search(r"[,;\t] *P_0\b", text[:500_000]):
            raise moved_columns(text.count("\n", 0, moved.start()) + 1)
        return None
    sheet = scan(_ANRITSU_POINT.sub("", text))
    setups: dict[str, list[int]] = {}
    lines = sheet.lines
    for at, line in enumerate(lines):
        if found := re.fullmatch(r"begintrace(\w)setup", line.key):
            stop = next(
                (end for end in range(at, min(at + 2000, len(lines))) if lines[end].key == "setupdone"), at
            )
            setups[found[1]] = [at, stop]

    def headings(header: Header, block: Block) -> list[str]:
        named = [found[1] for line in block.above if (found := re.fullmatch(r"begintrace(\w)data", line.key))]
        if named:
            header.read(lines[slice(*setups.get(named[-1], [0]))])
            header.set("trace name", f"TRACE {named[-1].upper()}")
        for key in ("rbw", "vbw"):
            if len(header.cells(key)) == 1 and not re.search("(?i)hz", header.text(key)):
                header.set(key, header.text(key), "MHz")
        header.set("impedance")  # a code as well
        return ["", "Frequency"]

    contents = with_each(read_blocks("Anritsu Spectrum Master", sheet, sheet.blocks, headings), kind="trace")
    if has_line(sheet, "begintraceadata") and not has_line(sheet, "datadone"):
        raise FileError("the data have no closing line. The file was cut short: copy it again.")
    return contents


def json_limits(text: str) -> Contents | None:
    """Lines under numbered keys: name1, ylabel1, freq1, yval1, name2 and so on."""
    if not re.match(r'\s*\{\s*["}/]', text) and not re.search(r'"freq1"\s*:', text[:20_000]):
        return None
    try:
        keys = {key.strip().lower(): value for key, value in json.loads(text).items()}
    except (ValueError, RecursionError, AttributeError) as error:
        raise FileError("it is not valid JSON. Mend it.", getattr(error, "lineno", None)) from error
    found = []
    numbered = [key[4:] for key in keys if re.fullmatch(r"freq\d*", key)]
    for number in sorted(numbered, key=lambda digits: (len(digits), digits)):
        try:
            frequency, values = np.array([keys[f"freq{number}"], keys[f"yval{number}"]], dtype=np.float64)
            if frequency.ndim != 1 or not np.isfinite([frequency, values]).all() or not len(frequency):
                raise ValueError
        except (KeyError, ValueError, TypeError, OverflowError) as error:
            raise FileError(
                f"`freq{number}` and `yval{number}` are not two lists of numbers of one length. Mend them."
            ) from error
        name = str(keys.get(f"name{number}", f"Line {number}")).strip()
        frequency_unit = words.frequency_unit(str(keys.get(f"xlabel{number}", keys.get("xlabel", ""))))
        unit = words.level_unit(str(keys.get(f"ylabel{number}", keys.get("ylabel", ""))))
        settings = Settings(detector=words.detector(name))
        found.append(Series(name, frequency, values, frequency_unit, unit, "limit", settings=settings))
    if not found:
        raise FileError("this JSON has no lists `freq1` and `yval1`. Give the numbers as a CSV table.")
    return Contents("JSON limit set", tuple(found), Label(str(keys.get("title", ""))))
