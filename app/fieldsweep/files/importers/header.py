"""The settings and remarks around a table, under the many names that makers give them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.contents import FileError, Label, Series, moved_columns, quoted
from fieldsweep.files.importers.sheet import FileLine
from fieldsweep_drivers.sweep import Detector, Settings

_NAMES = {
    "rbw": "rbw resolutionbandwidth resolutionbw resbw ifbandwidth ifbw measbw",
    "vbw": "vbw videobandwidth videobw",
    "vbw on": "vbwenable videobandwidthenable",
    "filter": "rbwfilterbw rbwtype rbwwindowtype filtertype filter rbwfiltertype filtershape emifilter",
    "detector": "detector detektor detecteur tracedetector detection detectortype dettype detectormode det",
    "trace name": "tracename trace",
    "trace mode": "tracetype tracemode traceprocessingfunction function",
    "points": "numberofpoints numpoints numberpoints noofpoints points values sweeppoints uidatapoints",
    "frequency unit": "xunit xunits xaxisunit xaxisunits frequnit frequencyunit frequencyunits funit",
    "unit": "yunit yunits yaxisunit yaxisunits dataunit amplitudeunit amplitudeunits levelunit unit units "
    "tracedata rfunit",
    "start": "start startfrequency startfreq xstart",
    "stop": "stop stopfrequency stopfreq xstop",
    "centre": "center centerfrequency centerfreq centrefrequency",
    "range": "frequencyrange freqrange scanrange",
    "span": "span spanfreq",
    "impedance": "impedance inputimpedance rfinput inputz",
    "attenuation": "attenuation rfatt rfattenuator rfattenuation actualrfattenuation inputatten",
    "preamp": "preampstate preamp preamplifier",
    "level offset": "refleveloffset refoffset leveloffset referenceleveloffset amplitudeoffset",
    "external gain": "externalgain extgain",
    "frequency offset": "freqoffset frequencyoffset",
    "transducer": "transducer primarytransducer",
    "second transducer": "secondarytransducer",
    "corrections": "applycorrections amplitudecorrection amplitudecorrections corrections ampcor fixedoffset",
    "trace math": "tracemath",
    "normalization": "normalize normalization",
    "overload": "overload overloaded ifoverload rfoverload adcoverrange overrange ovld",
    "uncal": "uncal measuncal uncalibrated",
    "status": "status",
    "interpolation": "frequencyinterpolation interpolation xaxisscaling",
    "polarization": "polarization polarisation polarity pol",
    "distance": "distance testdistance measurementdistance calibrationdistance separation",
    "title": "title name limitlinename",
    "model": "model modelno modelnumber antennamodel antennatype partnumber",
    "serial": "serial serialno serialnumber serialnr sn",
    "calibrated": "calibrated calibratedon calibrationdate dateofcalibration caldate datecalibrated",
    "due": "calibrationdue calibrationduedate caldue calduedate duedate due nextcalibration",
}
_MEANINGS = {name: meaning for meaning, names in _NAMES.items() for name in names.split()}
_SPACED_KEY = re.compile(
    r"(?i)(data unit|freq unit|model|serial(?! n)|detector|[a-z /.]+?(?= [-+]?\d)) +(.+)"
)
_NEXT_KEY = re.compile(r"(?i) (?<!cal )(?<!cal\. )(?<!due )(?<!tion )(?=(?:s/?n|serial[ a-z.]{0,7}|date):)")
_RANGE = re.compile(r"(?i)([\d.,]++) ?([kmg]?hz)?(?: |-|to|\.\.)*+([\d.,]++) ?([kmg]?hz)?")
_OPENS_A_LINE = re.compile(
    r"! DATA Freq|SIG|System Parameter:|Machine Module|Trace Detector"
)  # in makers' files
# A row of data may end in a flag such as OVLD, and a sheet's particulars change no value.
_NO_SIGN_OF_ORDER = {"status", "overload", "uncal", "title", "model", "serial", "calibrated", "due"}
_OFF = {"", "0", "off", "no", "none", "false", "na", "disabled"}
_CISPR_BANDWIDTHS_HZ = (200.0, 9e3, 120e3, 1e6)
_WITH_6DB_FILTER = (Detector.QUASI_PEAK, Detector.AVERAGE)


def is_setting(line: FileLine) -> bool:
    """Whether the line gives a setting, where it might pass for a row of headings."""
    return line.key in _MEANINGS and not (
        line.key.startswith(("start", "pol", "dist")) and len(line.cells) > 2
    )


def check_order(text: str) -> None:
    """With its columns reversed, a file's settings would be lost and its traces taken for one another."""
    forward, backward = set(), {}
    for number, line in enumerate(text[:20_000].split("\n")[:300], 1):
        opening, *rest = [cell for cell in re.split('[,;\t"]', line) if cell.strip()] or [""]
        if not rest:
            continue
        if _OPENS_A_LINE.fullmatch(rest[-1]):
            raise moved_columns(number)
        first, last = (_MEANINGS.get(words.key(cell)) for cell in (opening, rest[-1]))
        if first:
            forward.add(first)
        elif last and last not in _NO_SIGN_OF_ORDER and "freq" not in opening.lower():
            backward[last] = number
    if len(backward) > max(len(forward), 1):
        raise moved_columns(min(backward.values()))


def _pairs(line: FileLine) -> Iterable[tuple[str, list[str]]]:
    """Every cell may be a key, for some analyzers put several settings on a line."""
    cells = [line.cells[0].lstrip("!#%*/ "), *line.cells[1:50]]
    if len(cells) == 1:  # the header may have another delimiter than the table
        cells = re.split(r"\s*(?:[;\t]|,(?!\d)|(?<!\d),)\s*", cells[0])[:50]
        cells = [part for cell in cells for part in _NEXT_KEY.split(cell)]
    for index, cell in enumerate(cells):
        rest = cells[index + 1 :]
        name, *value = re.split(r"\s*[:=]\s*", cell, maxsplit=1)
        if not value and words.key(name) not in _MEANINGS and (spaced := _SPACED_KEY.fullmatch(cell[:200])):
            name, value = spaced[1], [spaced[2]]
        if value and value[0]:
            yield name, value + rest
        elif rest or index == 0:
            yield name, rest


class Header:
    """The settings in force. A later line replaces an earlier one, so each trace sees its own."""

    def __init__(self, lines: Iterable[FileLine] = (), mark: str = ".") -> None:
        self._mark = mark
        self._cells: dict[str, list[str]] = {}
        self.read(lines)

    def read(self, lines: Iterable[FileLine]) -> None:
        for line in lines:
            for name, cells in _pairs(line):
                stem, *bracket = re.split(r"[(\[]", name, maxsplit=1)
                values = [cell.strip('"“” ') for cell in cells if cell]
                if bracket and (len(values) == 1 or _MEANINGS.get(words.key(stem)) == "range"):
                    values.append(bracket[0].strip(")]: "))
                key = words.key(stem)
                if key == "tracedata" and not any(map(words.level_unit, values)):
                    continue  # it only marks where the rows start
                if values or key not in _MEANINGS:
                    self._cells[_MEANINGS.get(key, key)] = values

    def knows_any(self) -> bool:
        return not _NAMES.keys().isdisjoint(self._cells)

    def set(self, key: str, *cells: str) -> None:
        self._cells[key] = list(cells)

    def cells(self, key: str) -> list[str]:
        return self._cells.get(key, [])

    def text(self, key: str, column: int = 0, columns: int = 1) -> str:
        """Where the line has a value for each of several columns, that of `column`."""
        cells = self.cells(key)
        return cells[column if len(cells) >= columns else 0] if cells else ""

    def is_on(self, key: str, column: int = 0, columns: int = 1) -> bool:
        return words.key(self.text(key, column, columns)) not in _OFF

    def number(self, key: str, column: int = 0, columns: int = 1) -> float | None:
        found = re.match(numbers.NUMBER, self.text(key, column, columns), re.IGNORECASE)
        parsed = found and numbers.parse_cell(found[0], self._mark)
        return parsed[0] if parsed and abs(parsed[0]) < 1e30 else None

    def hertz(self, key: str, bare: str | None = "Hz") -> float | None:
        """`bare` is the unit of a number that has none."""
        number = self.number(key)
        after = re.sub(rf"(?i)^{numbers.NUMBER}", "", " ".join(self.cells(key)[:2]))
        unit = words.prefixed_hertz(after.strip().partition(" ")[0]) or words.frequency_unit(after) or bare
        return None if number is None or unit is None else round(number * HZ_PER_UNIT[unit], 6)

    def span_hz(self, bare: str | None) -> tuple[float, float] | None:
        if found := _RANGE.match(" ".join(self.cells("range"))):
            units = [
                words.frequency_unit(text or "") for text in (found[2], found[4], self.cells("range")[-1])
            ]
            ends = [numbers.parse_cell(found[at], self._mark) for at in (1, 3)]
            if ends[0] and ends[1] and ends[1][0] and (last := units[1] or units[2]):
                return ends[0][0] * HZ_PER_UNIT[units[0] or last], ends[1][0] * HZ_PER_UNIT[last]
        start_hz, stop_hz, centre_hz, span_hz = (
            self.hertz(k, bare) for k in ("start", "stop", "centre", "span")
        )
        if start_hz is not None and stop_hz:
            return start_hz, stop_hz
        return (centre_hz - span_hz / 2, centre_hz + span_hz / 2) if centre_hz and span_hz else None

    def frequency_unit(self) -> str | None:
        stated = self.text("frequency unit")
        if words.key(stated).removeprefix("time") in ("s", "sec", "ms", "us") or self.number("span") == 0:
            raise FileError("it holds level against time (zero span). Save a sweep over frequency.")
        return words.frequency_unit(stated) or words.frequency_unit(" ".join(self.cells("unit")))

    def unit(self) -> str | None:
        return next(filter(None, (words.level_unit(cell, bare=True) for cell in self.cells("unit"))), None)

    def describe(self, series: Series, column: int, columns: int) -> Series:
        """The series with all that the header says of it. Its own heading takes precedence."""
        impedance_ohm = self.number("impedance")
        status = words.plain(" ".join(self.cells("status")))
        overload = self.is_on("overload") if self.cells("overload") else None
        notices = series.notices
        if offset_hz := self.hertz("frequency offset"):
            message = (
                f"The analyzer added {format_frequency(offset_hz)} to every frequency. "
                "That is right only behind a frequency converter."
            )
            notices += (Notice("assumed", message),)
        return replace(
            series,
            unit=series.unit or self.unit(),
            notices=notices,
            impedance_ohm=impedance_ohm if impedance_ohm and 1 < impedance_ohm < 1e3 else None,
            settings=self._settings(series.settings, column, columns),
            trace_mode=f"{self.text('trace mode', column, columns)} {series.trace_mode}",
            added_db=(self.number("level offset") or 0.0) - (self.number("external gain") or 0.0),
            transducer=self._transducer(),
            foreign_correction=self._foreign_correction(column, columns),
            overload=bool(re.search(r"(?<!no )(overload|ovld|ifovl)", status)) or overload,
            uncal=self.is_on("uncal") or "uncal" in status,
            polarization=series.polarization or words.polarization(self.text("polarization")),
            distance_m=series.distance_m or self._distance_m(),
            interpolation=words.interpolation(self.text("interpolation")),
        )

    def _distance_m(self) -> float | None:
        stated = " ".join(self.cells("distance")[:2])
        return words.distance_m(stated) or words.distance_m(f"{stated} m")

    def _settings(self, own: Settings, column: int, columns: int) -> Settings:
        stated = self.text("detector", column, columns)
        detector = own.detector or words.detector(stated)
        averaging = words.key(self.text("averagetype"))
        if words.key(stated) == "average" and averaging.startswith(("log", "video")):
            detector = Detector.LOG_AVERAGE
        rbw_hz, vbw_hz = own.rbw_hz or self.hertz("rbw"), self.hertz("vbw")
        receiver = words.key(self.text("mode")).startswith("receiver")
        cispr = receiver or detector in _WITH_6DB_FILTER or "cispr" in words.plain(stated)
        filtered = detector != Detector.QUASI_PEAK and (self.is_on("vbw on") or not self.cells("vbw on"))
        preamp = self.text("preamp")
        return Settings(
            rbw_hz=rbw_hz if rbw_hz and rbw_hz > 0 else None,
            emi_filter=bool(re.search("6db|cispr|emi|mil", words.key(self.text("filter"))))
            or (cispr and rbw_hz in _CISPR_BANDWIDTHS_HZ),
            vbw_hz=vbw_hz if filtered and vbw_hz and vbw_hz > 0 else None,
            detector=detector,
            stepped=own.stepped or receiver,
            attenuation_db=self.number("attenuation"),
            preamp=self.is_on("preamp") and self.number("preamp") != 0 if preamp else None,
        )

    def _transducer(self) -> str | None:
        named = [
            f"transducer {quoted(cell)}"
            for cell in (*self.cells("transducer"), *self.cells("second transducer"))
            if words.key(cell) not in _OFF
        ]
        named += ["amplitude corrections"] * self.is_on("corrections")
        return ", ".join(named) or None

    def _foreign_correction(self, column: int, columns: int) -> str | None:
        # Where the choices are numeric codes, there is no telling which means off.
        named = [
            key
            for key in ("trace math", "normalization")
            if self.is_on(key, column, columns) and self.number(key) is None
        ]
        return ", ".join(named) or None

    def label(self) -> Label:
        title, model, serial = (self.text(key).strip("- ") for key in ("title", "model", "serial"))
        calibrated, due = (_date(" ".join(self.cells(key)[:2])) for key in ("calibrated", "due"))
        return Label(title, model, serial, calibrated, due)


def _date(text: str) -> date | None:
    """Only a date that can be read one way: 03/04/2025 is none."""
    spaced = re.sub(r"[\s,/.-]+", " ", text).split()[:3]
    orders = ["%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %m %Y"]
    if not re.match(r"\d+\.\d+\.", text):  # with dots, the day always comes first
        orders.append("%m %d %Y")
    readings = set()
    for order in orders:
        with suppress(ValueError):
            readings.add(datetime.strptime(re.sub(r"T\d.*", "", " ".join(spaced)), order).date())
    return readings.pop() if len(readings) == 1 else None
