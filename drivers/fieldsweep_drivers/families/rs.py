"""Rohde & Schwarz: the bench analyzers and receivers in spectrum mode, and the FPC, FPH and FSH."""

import re
from dataclasses import replace
from functools import cache

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import (
    CISPR_RBWS_HZ,
    PEAK_AND_SAMPLE,
    WITH_AVERAGES,
    Abilities,
    Noise,
    steps,
)
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.replies import means, word
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector
from fieldsweep_drivers.zero_span import ZeroSpan

_LEFTOVERS = (
    usual.SINGLE_SWEEP,
    usual.ONE_SWEEP,
    Control("level offset", ":DISP:TRAC:Y:RLEV:OFFS", "0"),
    usual.NO_FREQUENCY_OFFSET,
    Control("input impedance", ":INP:IMP", "50"),  # 75 adds the loss of a matching pad
    usual.trace_mode("trace mode", ":DISP:TRAC:MODE", "WRIT"),
)
_LINEAR_AXIS = Control("log frequency axis", ":DISP:TRAC:X:SPAC", "LIN", key="Frequency")
_TRACE_MATHS = Control("trace maths", ":CALC:MATH:STAT", "OFF", key="Trace")
_EXTERNAL_GAIN = Control("external gain", ":CORR:EGA:INP", "0")
# The command needs a reference trace. The manuals do not say whether the query is answered without one.
_NORMALISATION = Control("normalisation", ":CORR:STAT", "OFF", key="Network").unconfirmed()
# Older models tell only of the selected table. Never select one by a guessed name: that creates it.
_SELECTED_TABLE = Control("transducer factor", ":CORR:TRAN:STAT", "OFF", key="Setup")
_SELECTION = Control("selected transducer", ":CORR:TRAN:SEL", may_be_empty=True)
_ACTIVE_TABLES = Control("transducer factors", ":CORR:TRAN:ACT", key="Setup", may_be_empty=True)
_OTHER_TABLES = "transducer factors in dB other than the selected one"
_TOO_FAST = Control("timing status", ":STAT:QUES:TIME:COND"), 2
_UNCAL = Control("questionable status", ":STAT:QUES:COND").unconfirmed(), 256
_MODE = usual.mode(":INST:SEL", "SAN", 10)
_ELECTRONIC_ATTENUATOR = Control("electronic attenuator", ":INP:EATT:STAT")
_OLDER = re.compile(r"FS[PUQ]|ESPI|ESCI")

ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=85e9,
    points=range(101, 32_002),
    rbws_hz=steps(1, 10e6, (1, 2, 3, 5)),
    detectors=WITH_AVERAGES,
    attenuations_db=range(0, 76, 5),
    overload_flag=True,
    noise=Noise(-161, -138, -174),
    zero_span=ZeroSpan(10e-6, 4000),
)
BENCH = Commands(
    mode=(_MODE,),
    corrections=(_TRACE_MATHS,),
    unit=Control("amplitude unit", ":CALC:UNIT:POW", "DBM"),
    leftovers=(*_LEFTOVERS, usual.REAL_32, _LINEAR_AXIS),
    filter=Control("RBW filter", ":BAND:TYPE"),
    filters=("NORM", "PULS"),
    detectors=usual.DETECTORS | {"AVER": Detector.AVERAGE, "RMS": Detector.RMS, "QPE": Detector.QUASI_PEAK},
    attenuation=Control("attenuation", ":INP:ATT", auto=":INP:ATT:AUTO"),
    preamp=Control("preamp", ":INP:GAIN:STAT"),
    answers_in_sweep=True,
    abort=":ABOR",
    dtype="<f4",
    overload=(Control("status", ":STAT:QUES:POW:COND"), 1 | 4 | 8),  # 2 is underload
    uncal=_UNCAL,
    coupling=usual.COUPLING,
    joins_queries=True,
    local="@LOC",
)
PORTABLE = replace(
    BENCH,
    mode=(replace(_MODE, also_plain=("SPEC",)),),  # the FPC's manual has both
    uncal=None,
    coupling=None,
    corrections=(_TRACE_MATHS, *(Control(f"transducer {n}", f":CORR:TRAN{n}:STAT", "OFF") for n in (1, 2))),
    unit=Control("amplitude unit", ":UNIT:POW", "DBM"),
    leftovers=(*_LEFTOVERS, usual.ASCII),  # not all have a command for the byte order
    dtype=None,
    filter=None,
    points=None,
    points_known=False,
    answers_in_sweep=False,
    abort="",
    joins_queries=False,
    local="",
)


def _bench_abilities(model: str, options: set[str]) -> Abilities:
    if _OLDER.match(model):
        older = replace(ABILITIES, points=(125, 251, 501, 1001, 2001, 4001, 8001), rbws_hz=steps(10, 10e6))
        # All have quasi-peak. The FSP and FSQ have no 6 dB filter for the other detectors.
        older = older.with_emi(() if re.match(r"FS[PQ]", model) else CISPR_RBWS_HZ[:3])
        return replace(older, quasi_peak_rbws_hz=CISPR_RBWS_HZ[:3])
    if model.startswith("FSL"):
        return replace(ABILITIES, rbws_hz=steps(300, 10e6), noise=Noise(-156, -124, -170)).with_emi()
    abilities = ABILITIES
    if re.match(r"FSW|ESW|FPL|FSVA?3\d\d\d", model):
        abilities = replace(abilities, points=range(101, 100_002))
    if re.match(r"FSVA?3\d\d\d", model):  # which can subtract its own noise
        abilities = replace(abilities, noise=Noise(highest_dbm_hz=abilities.noise.highest_dbm_hz))
    return abilities.with_emi() if model.startswith("ES") or "K54" in options else abilities


def _bench_commands(model: str, options: set[str]) -> Commands:
    commands = replace(BENCH, uncal=_TOO_FAST) if re.match(r"FSW|FSVA?3\d\d\d", model) else BENCH
    if re.match(r"FS[PL]|FPL|ESPI", model):  # which have no choice of coupling
        commands = replace(commands, coupling=None)
    if re.match(r"FSW|ESW|FS[UQ]", model):
        return replace(commands, corrections=(_ACTIVE_TABLES, _TRACE_MATHS))
    commands = replace(commands, unseen=(_OTHER_TABLES,))
    if re.match(r"FS[PL]", model) or (re.match(r"FSVA?-", model) and options & {"K8", "B9", "B10"}):
        commands = replace(commands, corrections=(_TRACE_MATHS, _EXTERNAL_GAIN))
    if model.startswith("FSP"):
        unseen = (_OTHER_TABLES, "a log frequency axis")
        commands = replace(
            commands, leftovers=(*_LEFTOVERS, usual.REAL_32), unseen=unseen, needs_panel_check=True
        )
    return commands


class RohdeSchwarz(ScpiAnalyzer):
    name = "rs"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return "ROHDE" in identity.maker.upper() and identity.model.upper().startswith(("FS", "FP", "ES"))

    def describe(self) -> tuple[Abilities, Commands]:
        model, options = self.identity.model.upper(), set(self._options("K54 B22 B23 B9"))
        if points := {"FPC": 1183, "FPH": 711, "FSH": 631}.get(model[:3]):
            detectors = PEAK_AND_SAMPLE | {Detector.RMS}
            small = replace(ABILITIES, rbws_hz=steps(1, 3e6), attenuations_db=range(0, 41, 5))
            small = replace(small, points=(points,), detectors=detectors, noise=Noise(-157, -131, -171))
            abilities, commands = replace(small, zero_span=ZeroSpan(1e-3, 100)), PORTABLE
        else:
            abilities, commands = _bench_abilities(model, options), _bench_commands(model, options)
        if re.match(r"FPC15|FSH|FSL", model):  # a generator is built into some, and is not an option
            commands = replace(commands, unseen=(*commands.unseen, "normalisation"))
        elif commands is not PORTABLE and options & {"B9", "B10"}:
            commands = replace(commands, corrections=(*commands.corrections, _NORMALISATION))
        if "B25" in options and re.match(r"FSP|FSVA?-", model):
            commands = replace(commands, also_read=(_ELECTRONIC_ATTENUATOR,))
        elif "B25" in options:
            abilities = replace(abilities, noise=_behind_electronic_attenuator(abilities.noise))
        preamps = {"B23", "B24", "B25"} if _OLDER.match(model) else {"B22", "B24"}
        has_preamp = options & preamps or model.startswith(("ESR", "ESCI"))
        if not has_preamp and re.match(r"FSV|FPL|FSL", model):  # in these it is always an option
            abilities = replace(abilities, noise=_without_preamp(abilities.noise))
        return abilities, commands if has_preamp else replace(commands, preamp=None)

    def _switch_off_corrections(self) -> None:
        if _ACTIVE_TABLES in self.commands.corrections:
            self._switch_off_active_tables()
        elif _OTHER_TABLES in self.commands.unseen:
            others = (control for control in self.commands.corrections if control is not _SELECTED_TABLE)
            # With no table selected there is none to ask about.
            name = self.panel.ask(_SELECTION)
            selected = [_SELECTED_TABLE] if name is None or word(name) else []
            # With one selected, tables are in use on this bench, and another may be on.
            needs_check = self.commands.needs_panel_check or bool(selected)
            self.commands = replace(
                self.commands, corrections=(*selected, *others), needs_panel_check=needs_check
            )
        self._make_plain(*(each for each in self.commands.corrections if each is not _ACTIVE_TABLES))

    def _own_noise(self) -> Noise:
        is_in = means(self._state.get(_ELECTRONIC_ATTENUATOR, "OFF"), "ON")
        return _behind_electronic_attenuator(self.abilities.noise) if is_in else self.abilities.noise

    def _switch_off_active_tables(self) -> None:
        active = self.panel.ask(_ACTIVE_TABLES) or ""
        for name in filter(None, (name.strip(" '\"") for name in active.split(","))):
            self.panel.note(_SELECTION)
            if word(self.panel.found.get(_SELECTION, "")):
                self.panel.set(_SELECTION, _quoted(name))
            self.panel.make_plain(_table(name))


def _without_preamp(noise: Noise) -> Noise:
    return replace(noise, with_preamp_dbm_hz=noise.lowest_dbm_hz)


def _behind_electronic_attenuator(noise: Noise) -> Noise:
    """Option B25 adds up to 30 dB, which the attenuation that we read may leave out."""
    return replace(noise, highest_dbm_hz=noise.highest_dbm_hz + 30)


@cache
def _table(name: str) -> Control:
    return Control(f"transducer factor {name}", f":CORR:TRAN:SEL {_quoted(name)};:CORR:TRAN:STAT", "OFF")


def _quoted(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"
