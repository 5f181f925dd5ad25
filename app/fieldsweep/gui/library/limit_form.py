"""The editor's form for a limit: lines of bands, with steps, slopes and gaps."""

from fieldsweep.engine.units.quantities import parse_level
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import DETECTORS
from fieldsweep.files.profiles.document import validated
from fieldsweep.files.profiles.limit_bands import BandSection, is_radiated_power
from fieldsweep.gui.library.form import UNSTATED, Field, Fields, FormPage, Keys, Several, Tabbed
from fieldsweep.gui.widgets.grid import Grid, Row

_METHOD = (
    Field("name", "Name", "Limit"),
    Field("detector", "Detector", choices=(UNSTATED, *DETECTORS)),
    Field("rbw", "RBW", "such as 120 kHz"),
    Field("rbw_kind", "RBW at", choices=("6 dB", "3 dB")),
    Field("distance", "Distance", "none if conducted"),
    Field("db_per_decade", "dB per decade", "20", "number"),
)
_BARE = (
    Field("frequency", "Bare frequencies", choices=tuple(HZ_PER_UNIT)),
    Field("level", "Bare levels", choices=("dBuV/m", "uV/m", "dBuV", "uV", "dBuA", "uA")),
)
_DETAILS = (
    Field("clause", "Clause"),
    Field("edition", "Edition"),
    Field("checked_against", "Checked against", choices=(UNSTATED, "rule text", "secondary source")),
    Field("scan", "Span to scan", "such as 30 MHz to 1 GHz; default: all its bands", "span"),
    Field("caution", "Warning", "shown with every verdict"),
    Field("notes", "Notes"),
)
_ENDS = (("from", "above", ">"), ("to", "below", "<"))  # included, or not, and the sign for not
_COLUMNS = {
    "level": "Level",
    "end_level": "End level",
    "slope": "Slope",
    "detector": "Detector",
    "rbw": "RBW",
    "distance": "Distance",
}
_HINT = (
    "Each row is one band. For a slope, give an end level and choose linear, log or amplitude. Write >230 or "
    "<88 to exclude that frequency. The last three columns replace the line's settings for that band."
)


def suits_form(keys: Keys) -> bool:
    """A limit that is derived from another, or from a fundamental, would look like less than it is."""
    bands = [band for line in keys.get("line", ()) for band in line["bands"]]
    derived = keys.keys() & {"base", "transmitter", "power", "only_in", "except_in"}
    return not derived and not any(
        "over_frequency_in" in band or is_radiated_power(band["level"]) for band in bands
    )


def limit_form(keys: Keys) -> FormPage:
    pages = {
        "Lines": Several("line", keys.get("line") or [{}], _LineForm),
        "Details": Fields(_DETAILS, keys, margin=8),
    }
    return Tabbed(Fields((Field("title", "Title"),), keys), pages)


class _LineForm(FormPage):
    def __init__(self, keys: Keys) -> None:
        super().__init__()
        bands = keys.get("bands", ())
        unit = parse_level(bands[0]["level"])[1] if bands else "dBuV/m"
        self.method = Fields(_METHOD, keys, across=2)
        self.bare = Fields(_BARE, {"frequency": "MHz", "level": unit}, across=2)
        rows = [_row(band) for band in bands]
        further = sorted({key for row in rows for key in row[-1]} | (keys.keys() & {"tabulated"}))
        hint = _HINT + (f" Kept, but shown only as TOML: {', '.join(further)}." if further else "")
        self.grid = Grid("Bands", ["From", "To", *_COLUMNS.values()], rows, hint)
        self.stack(self.method, self.bare, self.grid)

    def store(self, keys: Keys) -> Keys:
        units = self.bare.store({})
        bands = [_band(row, units, number) for number, row in self.grid.filled_rows()]
        if not bands:
            raise InputError("it has no bands. Enter one: from, to and a level.")
        return self.method.store(keys) | {"bands": bands}


def _row(band: Keys) -> Row:
    unshown = dict(band)
    ends = [
        sign + unshown.pop(open_end) if open_end in band else unshown.pop(end, "")
        for end, open_end, sign in _ENDS
    ]
    return [*ends, *(unshown.pop(key, "") for key in _COLUMNS), unshown]


def _band(row: Row, units: Keys, number: int) -> Keys:
    def with_unit(text: str, unit: str) -> str:
        return f"{text} {unit}" if text[-1].isdigit() else text

    width = len(_ENDS) + len(_COLUMNS)
    band: Keys = {}
    for text, (end, open_end, sign) in zip(row, _ENDS, strict=False):
        if frequency := text.removeprefix(sign).strip():
            band[open_end if text.startswith(sign) else end] = with_unit(frequency, units["frequency"])
    for text, key in zip(row[len(_ENDS) :], _COLUMNS, strict=False):
        if text:
            band[key] = with_unit(text, units["level"]) if key.endswith("level") else text
    band |= row[width] if len(row) > width else {}
    validated(BandSection, band, f"row {number}")
    return band
