"""Finding the table in somebody's leak log, and what each of its columns holds."""

import csv
import io
import re
from dataclasses import dataclass

from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import words, workbook
from fieldsweep.files.importers.contents import FileError, quoted
from fieldsweep.files.importers.numbers import digits_of
from fieldsweep.files.text import decode

FIELD_UNITS = ("uV/m", "dBuV/m", "mV/m")
Rows = list[tuple[int, list[str]]]  # the cells of each row, with its line number
_TITLE_ROWS = 60  # the most that may stand above the headings
_DELIMITERS = (",", ";", "\t", "|", " ")  # a space stands for a run of two or more
_LEVEL = r"\b(?:level|field|strength|reading|amplitude|leakage|measure(?:d|ment))\b|^e$"
_AFTER = r"\b(?:after|post|final|residual|retest|repaired)\b"
_BEFORE = r"\b(?:before|pre|prior)\b"
_NOT_MEASURED = r"\b(?:limit|threshold|floor|noise|margin|squared?|sq|total|sum)\b|m ?\)? ?\^? ?2\b"
_ROLES = {  # the first that fits
    "": r"\b(?:by|due|scheduled|planned|target|tech\w*|cost|fix quality|gps fix|action|repair time)\b",
    "frequency": r"\bfreq|\b[kmg]?hz\b",
    "distance": r"\bdist(?:ance)?\b|\b(?:from|to) (?:the )?(?:plant|leak|cable|strand)\b"
    r"|^(?:range|stand ?off)\b|^(?:footage|feet|ft|met(?:er|re)s)(?: away| off| ft)?$",
    "notes": r"\b(?:notes?|comments?|remarks?|description)\b",
    "cause": r"\b(?:cause|reason|fault|defect|problem)\b",
    "repaired": r"\b(?:repair(?:ed)?|fix(?:ed)?|closed|cleared|resolved)\b",
    "status": r"^(?:leak )?status$",
    "time": r"^time(?: found| detected)?$",
    "found": r"\b(?:date|datetime|found|detected|discovered|timestamp|logged|when)\b",
    "position": r"\blat(?:itude)?\b.*\bl(?:on|ng)|^(?:gps )?(?:gps|position|coord\w*)$|^gps location$",
    "latitude": r"\blat(?:itude)?\b",
    "longitude": r"\b(?:lon|long|lng|longitude)\b",
    "address": r"\b(?:address|location|street|place|where|site)\b",
    "signal": r"^(?:signal|signal type|modulation)$",
    "number": r"^(?:leak )?(?:leak|id|no|nr|number|#)$",
    "doubts": r"^doubts$",
    "origin": r"^origin$",
    "simulated": r"^simulated$",
}


@dataclass(frozen=True)
class LeakTable:
    headings: list[str]
    rows: Rows  # each as wide as the headings
    columns: dict[str, int]  # by role
    others: list[int]  # the columns that have none
    delimiter: str

    def heading(self, role: str) -> str:
        return self.headings[self.columns[role]] if role in self.columns else ""

    def cells(self, *roles: str) -> list[str]:
        return [row[self.columns[role]] for role in roles if role in self.columns for _, row in self.rows]


def normalized(heading: str) -> str:
    """The heading in lower case, split by spaces, with one spelling of µV/m."""
    text = re.sub(r"(?<=[a-z]{2})(?<!db)(?=[A-Z][a-z])", " ", heading)
    text = re.sub(r"micro\W*volts?|[?\ufffd]+v(?=\W*m)", "uv", words.plain(text))
    text = re.sub(r"(?<=[um]v)(?:[\s_]*(?:/|per)?[\s_]*)m(?:et(?:er|re))?(?![a-z])", "/m", text)
    return " ".join(re.sub(r"(?<![v])/|[_()\[\]:*-]|\.(?!\d)", " ", text).split())


def field_unit(text: str) -> str | None:
    return words.level_unit(normalized(text))


def find_table(content: bytes, column: str | None = None, sheet: str | None = None) -> LeakTable:
    """`column` and `sheet` name the levels' column and the workbook's tab, where there is a choice."""
    if not workbook.is_workbook(content):
        text = decode(content)
        found = [each for delimiter in _DELIMITERS if (each := _headed(text, delimiter, column))]
    else:
        tabs = {
            name: each
            for name, text in workbook.tabs(content)
            if (each := _headed(text, "\t", column, False))
        }
        tabs = {name: each for name, each in tabs.items() if each[0][1]} or tabs  # a cover has no levels
        found = [each for name, each in tabs.items() if sheet in (None, name)]
        if tabs and len(found) != 1:
            raise AmbiguityError("The workbook has leaks on these tabs.", "sheet", list(tabs))
    if not found:
        wanted = f"is headed {quoted(column)}" if column else "has µV/m in its heading"
        raise FileError(f"no column {wanted}. Head the column of levels as in 'Level (µV/m)'.")
    _, headings, rows, delimiter = max(found, key=lambda each: each[0])
    for line, row in rows:
        if any(row[len(headings) :]):
            raise FileError(
                "the row has more cells than there are headings. Quote its text, or add a heading.", line
            )
    rows = [(line, (row + [""] * len(headings))[: len(headings)]) for line, row in rows]
    return LeakTable(headings, rows, *_columns(headings, column), delimiter)


def _rows(text: str, delimiter: str, quoting: bool) -> Rows:
    if delimiter == " ":
        text, delimiter = re.sub(r"[ \t]{2,}|\t", "\t", re.sub(r"(?m)^[ \t]+", "", text)), "\t"
    if quoting:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, row) for row in reader]
        except csv.Error:
            return []
    else:
        rows = [(line, row.split(delimiter)) for line, row in enumerate(text.split("\n"), 1)]
    trimmed = ((line, [cell.replace("\u200b", "").strip() for cell in row]) for line, row in rows)
    return [
        (line, row) for line, row in trimmed if any(row) and not (row[0][:2] == "# " and not any(row[1:]))
    ]


def _headed(
    text: str, delimiter: str, column: str | None, quoting: bool = True
) -> tuple[tuple[int, int], list[str], Rows, str] | None:
    """The best heading row's score, its cells, the rows below it, and the delimiter."""
    rows, best = _rows(text, delimiter, quoting), None
    for at, (_, headings) in enumerate(rows[:_TITLE_ROWS]):
        if any(map(digits_of, headings)):
            continue
        below = rows[at + 1 :]
        if below and any(map(field_unit, units := below[0][1])) and all(map(_is_unit, units)):
            units = units + [""] * len(headings)
            headings = [f"{name} {unit}".strip() for name, unit in zip(headings, units, strict=False)]
            below = below[1:]
        roles = [_role(heading, column) for heading in headings]
        if "level" in roles:
            levels = [row[roles.index("level") :][:1] for _, row in below[:20]]
            numeric = [bool(cell and re.match(r"[<>~ ']*\d", cell[0])) for cell in levels]
            score = len(set(roles) - {""}), sum(numeric) + 100 * any(numeric[:1])
            if best is None or score > best[0]:
                best = score, headings, [row for row in below if row[1] != rows[at][1]], delimiter
    if best and len(best[1]) == 1 and delimiter == ",":
        return None  # with one column, a comma is part of a number
    if best and quoting:
        _check_quotes(best[2], len(best[1]), delimiter)
    return best


def _check_quotes(rows: Rows, width: int, delimiter: str) -> None:
    for line, row in rows:
        for cell in row:
            if width > 1 and any(part.count(delimiter) >= width - 1 for part in cell.split("\n")[1:]):
                raise FileError(
                    "a quotation mark above here is never closed, so rows would be lost. Close it.", line
                )


def _is_unit(cell: str) -> bool:
    return bool(
        re.fullmatch(
            r"(?:(?:db)?[um]v/m|[kmg]?hz|m|ft|feet|deg\w*|°)?(?: ?(?:at|@) ?\d+ ?\w+)?", normalized(cell)
        )
    )


def _role(heading: str, column: str | None) -> str:
    if column and words.key(heading) == words.key(column):
        return "level"
    text = normalized(heading)
    if field_unit(heading) in FIELD_UNITS or (
        re.search(_LEVEL, text) and not re.search(r"date|dist|freq|note|tech", text)
    ):
        if re.search(_AFTER, text) and not re.search(_BEFORE, text):
            return "after"
        return "" if column or re.search(_NOT_MEASURED, text) else "level"
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, text)), "")


def _columns(headings: list[str], column: str | None) -> tuple[dict[str, int], list[int]]:
    roles = [_role(heading, column) for heading in headings]
    levels = [at for at, role in enumerate(roles) if role == "level"]
    keys = [words.key(heading) for heading in headings]
    if not column and {"fielduvm", "distancem", "fielduvmat3m"} <= set(keys):  # our own export
        levels, roles[keys.index("fielduvmat3m")] = [keys.index("fielduvm")], "derived"
        roles = [role if at < keys.index("simulated") + 1 else "later" for at, role in enumerate(roles)]
    levels = [at for at in levels if field_unit(headings[at]) in FIELD_UNITS] or levels
    at_3m = [at for at in levels if abs((words.distance_m(normalized(headings[at])) or 0) - 3) < 0.1]
    if len(levels := at_3m or levels) > 1:
        names = [headings[at] for at in levels]
        if len(set(map(words.key, names))) == 1:
            raise InputError(f"Several columns are headed {quoted(names[0])}. Give each a name of its own.")
        raise AmbiguityError("Several columns could hold the leaks' levels.", "column", names)
    columns = {"level": levels[0]}
    for at in sorted(range(len(roles)), key=lambda at: "date" not in keys[at]):  # "Repair date" comes first
        if roles[at] == "repaired" and "repaired" in columns:  # a yes or no beside the date
            roles[at] = "" if "status" in roles else "status"
        if roles[at]:
            columns.setdefault(roles[at], at)
    return columns, [at for at in range(len(roles)) if at not in columns.values() and roles[at] != "later"]
