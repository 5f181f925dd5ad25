"""The editor's form for an antenna or a current probe, or for a part between it and the analyzer."""

from collections.abc import Mapping, Sequence
from typing import get_args

from PySide6.QtWidgets import QStackedWidget

from fieldsweep.engine.chain.components import DipoleModel, PartKind
from fieldsweep.engine.units.quantities import parse_frequency
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.antennas import PROBE_UNITS, TABLE_UNITS
from fieldsweep.gui.library.form import UNSTATED, Field, Fields, FormPage, Keys, Several, Tabbed, number
from fieldsweep.gui.widgets.grid import Grid

_AXIS = (
    Field("frequency_unit", "Frequency in", choices=tuple(HZ_PER_UNIT)),
    Field("interpolation", "Interpolation", choices=("linear", "log")),
)
_ANTENNA_TABLE = (
    *_AXIS,
    Field("unit", "Values in", choices=[unit for unit in TABLE_UNITS if unit not in PROBE_UNITS]),
    Field("polarization", "Polarization", choices=(UNSTATED, "horizontal", "vertical")),
    Field("distance", "Calibrated at", "such as 3 m"),
)
_RANGE = Field("range", "Holds from", "such as 30 MHz to 1 GHz", "span")
_COAX = (
    Field("coax.length", "Length", "such as 5 m"),
    Field("coax.k1", "dB per √MHz", holds="number"),
    Field("coax.k2", "plus dB per MHz", holds="number"),
    Field("coax.per", "for every", "such as 100 ft"),
    _RANGE,
)
_DETAILS = (
    Field("model", "Model"),
    Field("serial", "Serial number"),
    Field("calibrated", "Calibrated on", "YYYY-MM-DD", "date"),
    Field("calibration_due", "Calibration due", "YYYY-MM-DD", "date"),
    Field("uncertainty", "Uncertainty", "from its certificate, for k = 2, such as 1.2 dB"),
    Field("notes", "Notes"),
    Field("typical", "Typical values, not a calibration", holds="flag"),
)
_ANTENNA_DETAILS = (
    Field("impedance", "Impedance", "50 ohm"),
    Field("size", "Largest dimension", "such as 1.3 m, for the near-field warning"),
    Field("magnetic", "A loop: it senses the magnetic field", holds="flag"),
)
_TITLE = Field("title", "Title")


def antenna_form(keys: Keys) -> FormPage:
    dipole = (
        Field("dipole.model", "Model", choices=get_args(DipoleModel)),
        Field("dipole.balun_loss", "Balun loss", "0 dB"),
        _RANGE,
    )
    ways = {
        "table": ("Tables", Several("table", keys.get("table") or [{}], _AntennaTable)),
        "constant": ("A constant", Fields((Field("constant", "Value", "15 dB/m or 17 dBi"), _RANGE), keys)),
        "dipole": ("A tuned dipole", Fields(dipole, keys)),
    }
    pages = {
        "Values": _OneOf(ways, keys),
        "Details": Fields((*_DETAILS, *_ANTENNA_DETAILS), keys, margin=8),
        "VSWR": _Section("vswr", keys, "VSWR", "Optional. Only the amplifier calculator uses it.", margin=8),
    }
    return Tabbed(Fields((_TITLE,), keys), pages)


def probe_form(keys: Keys) -> FormPage:
    constant = Field("constant", "Transfer impedance", "14 dBohm or 5 ohm")
    ways = {
        "table": ("A table", _ProbeTable((keys.get("table") or [{}])[0])),
        "constant": ("A constant", Fields((constant, _RANGE), keys)),
    }
    details = Fields((*_DETAILS, Field("impedance", "Calibrated into", "50 ohm")), keys, margin=8)
    return Tabbed(Fields((_TITLE,), keys), {"Values": _OneOf(ways, keys), "Details": details})


def part_form(keys: Keys, coax_types: Mapping[str, Keys]) -> FormPage:
    what = "Gain" if keys["kind"] == "preamp" else "Loss"
    ways: dict[str, tuple[str, FormPage]] = {
        "table": (
            "A table",
            _Section(
                "table", keys, f"{what}, dB", "The sign does not matter. Fieldsweep sets it from the kind."
            ),
        ),
        "constant": ("A constant", Fields((Field("constant", what, "such as 6 dB"), _RANGE), keys)),
    }
    top = [_TITLE]
    if what == "Loss":
        top.append(Field("kind", "Kind", choices=[kind for kind in get_args(PartKind) if kind != "preamp"]))
        ways["coax"] = "A cable type and a length", _Coax(keys, coax_types)
        ways["vswr"] = "A mismatch", Fields((Field("vswr", "VSWR", "such as 1.5", "number"), _RANGE), keys)
    return Tabbed(
        Fields(top, keys), {"Values": _OneOf(ways, keys), "Details": Fields(_DETAILS, keys, margin=8)}
    )


class _Points(FormPage):
    def __init__(
        self, keys: Keys, fields: Sequence[Field], heading: str, hint: str = "", margin: int = 8
    ) -> None:
        super().__init__()
        self.fields = Fields(fields, {"frequency_unit": "MHz"} | keys, across=2)
        rows = [[repr(value).removesuffix(".0") for value in point] for point in keys.get("points", ())]
        self.grid = Grid("Points", ["Frequency", heading], rows, hint or "Type, or paste two columns.")
        self.stack(self.fields, self.grid, margin=margin)

    def store(self, keys: Keys) -> Keys:
        keys = self.fields.store(keys)
        points = [
            (
                _frequency(frequency, keys["frequency_unit"], f"Row {at}"),
                number(value, f"Row {at}", keys.get("unit", "dB")),
            )
            for at, (frequency, value) in self.grid.filled_rows()
        ]
        return keys | {"points": points}


class _AntennaTable(_Points):
    def __init__(self, keys: Keys) -> None:
        super().__init__(keys, _ANTENNA_TABLE, "Factor or gain")

    def tab_name(self) -> str:
        keys = self.fields.store({})
        return ", ".join(filter(None, [keys.get("polarization", "").capitalize(), keys.get("distance")]))


class _ProbeTable(_Points):
    def __init__(self, keys: Keys) -> None:
        fields = (*_AXIS, Field("unit", "Values in", choices=PROBE_UNITS))
        super().__init__(keys, fields, "Transfer impedance", margin=0)

    def store(self, keys: Keys) -> Keys:
        return keys | {"table": [super().store({})]}


def _frequency(text: str, unit: str, place: str) -> float:
    """A cell may bring its own unit."""
    if not text[-1:].isalpha():
        return number(text, place, unit)
    try:
        return float(f"{parse_frequency(text) / HZ_PER_UNIT[unit]:.15g}")
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


class _Section(_Points):
    """One table under a key of its own. An antenna's VSWR may be left empty."""

    def __init__(self, key: str, keys: Keys, heading: str, hint: str, margin: int = 0) -> None:
        super().__init__(keys.get(key, {}), _AXIS, heading, hint, margin)
        self._key = key

    def store(self, keys: Keys) -> Keys:
        section = super().store({})
        return keys | {self._key: section if section["points"] or self._key == "table" else None}


class _Coax(FormPage):
    def __init__(self, keys: Keys, types: Mapping[str, Keys]) -> None:
        super().__init__()
        self._types = types
        coefficients = [{"k1": each["coax"]["k1"], "k2": each["coax"].get("k2")} for each in types.values()]
        own = {key: keys.get("coax", {}).get(key) for key in ("k1", "k2")}
        known = {"type": list(types)[coefficients.index(own)]} if own in coefficients else {}
        self.type = Fields([Field("type", "Copy the values of", choices=(UNSTATED, *types))], known)
        self.fields = Fields(_COAX, keys)
        self.type.edited.connect(self._on_type)
        self.stack(self.type, self.fields, margin=0)

    def store(self, keys: Keys) -> Keys:
        return self.fields.store(keys) | ({"typical": True} if self.type.store({}) else {})

    def _on_type(self) -> None:
        if chosen := self._types.get(self.type.store({}).get("type", "")):
            length = self.fields.boxes["coax.length"].property("text")
            self.fields.show_keys(chosen | {"coax": chosen["coax"] | {"length": length}})


class _OneOf(FormPage):
    """The ways to give the values, of which a profile has one."""

    def __init__(self, ways: Mapping[str, tuple[str, FormPage]], keys: Keys) -> None:
        super().__init__()
        self._keys = (*ways, "range")
        self._pages = dict(ways.values())
        given = next((label for key, (label, _) in ways.items() if key in keys), "")
        self.way = Fields([Field("way", "Given as", choices=list(self._pages))], {"way": given})
        self._shown = QStackedWidget()
        for page in self._pages.values():
            self._shown.addWidget(page)
            page.edited.connect(self.edited)
        self.way.edited.connect(self._show_way)
        self.stack(self.way, self._shown)
        self._show_way()

    @property
    def page(self) -> FormPage:
        return self._pages[self.way.store({})["way"]]

    def store(self, keys: Keys) -> Keys:
        return self.page.store({key: value for key, value in keys.items() if key not in self._keys})

    def _show_way(self) -> None:
        self._shown.setCurrentWidget(self.page)
