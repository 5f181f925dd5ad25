"""HP 859x and 856x. Their language is older than SCPI, but `FA 1 HZ` and `FA?` fit the same tables."""

import contextlib
import math
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, Abilities, Noise, steps
from fieldsweep_drivers.analyzer import ReadBack, Trace
from fieldsweep_drivers.commands import Commands, data_format
from fieldsweep_drivers.errors import LinkError
from fieldsweep_drivers.identity import Identity, greet_hp
from fieldsweep_drivers.panel import Control, IfUnread
from fieldsweep_drivers.replies import is_number, means, number
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector, Floats, Request
from fieldsweep_drivers.zero_span import ZeroSpan

_CLIPS_ABOVE_REFERENCE_DB = 1.5  # the trace ends 1.6 dB above the top of the screen
_MIXER_LEVEL_DBM = (-30, -10)  # the range for the reference level minus the attenuation
_REPEATS_WITHIN_DB = 10.0  # how far noise can differ between two sweeps
_TRACE_MODE = Control(  # the reply is like CLRW A;BLANK B;BLANK C;
    "trace mode",
    "TRSTAT",
    "CLRW",
    command="{} TRA".format,
    value=lambda reply: reply.split()[0],
    key="Trace",
    if_unread=IfUnread.SEND,
)
_AVERAGING = Control(
    "video averaging",
    "VAVG",
    "0",
    command=lambda count: f"VAVG {count if number(count) else 'OFF'}",
)
_REFERENCE = Control("reference level", "RL", unit="DM")
_LEAST_COUPLED_DB = 10
_ATTENUATION = Control("attenuation", "AT", unit="DB", couple="AT AUTO", couple_up_to=_LEAST_COUPLED_DB)
_A_MINUS_B = Control("trace maths (A - B)", "AMB", "OFF", key="Trace")
_A_MINUS_B_PLUS_LINE = Control(
    "trace maths (A - B + display line)", "AMBPL", "OFF", key="Trace"
)  # normalises an 859x
_NORMALISATION = Control(
    "normalisation", "NORMLIZE", "OFF", key="Trace"
).unconfirmed()  # known of the 8560A and 8561B
_LEARN_STRING_BYTES = 202
_PROGRAMMING_ERRORS = range(100, 200)  # the codes with which an 856x refuses a command


def _on_or_off(reply: str) -> str:
    """An 859x answers with its table, or with zeros if that is off."""
    if not all(map(is_number, reply.split(","))):
        return reply
    return "OFF" if all(means(field, "0") for field in reply.split(",")) else "ON"


ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=50e9,
    points=(401,),
    rbws_hz=steps(1e3, 3e6),
    vbws_hz=steps(30, 3e6),
    emi_rbws_hz=(9e3, 120e3),
    detectors=PEAK_AND_SAMPLE,
    noise=Noise(-157, -128, -157),  # none has a preamp
    zero_span=ZeroSpan(50e-3, 60),  # faster sweeps need an option, and their points are samples
)
COMMANDS = Commands(
    # Each vertical scale has its own unit, and real numbers come only from the log scale.
    mode=(
        Control(
            "vertical scale",
            "LG",
            "10",
            command=lambda db: f"LG {db} DB" if number(db) else "LN",
            if_unread=IfUnread.TRUST,
        ),
    ),
    unseen=("amplitude correction (AMPCOR)", "trace maths", "normalisation"),
    needs_panel_check=True,
    unit=Control("amplitude unit", "AUNITS", "DBM"),
    leftovers=(
        Control("level offset", "ROFFSET", "0", unit="DB"),
        Control("frequency offset", "FOFFSET", "0", unit="HZ", key="Frequency"),
        data_format("TDF", "P"),
    ),
    start=Control("start frequency", "FA", unit="HZ"),
    stop=Control("stop frequency", "FB", unit="HZ"),
    centre=Control("centre frequency", "CF", unit="HZ"),
    span=Control("span", "SP", unit="HZ"),
    rbw=Control("RBW", "RB", unit="HZ", couple="RB AUTO"),
    vbw=Control("VBW", "VB", unit="HZ", couple="VB AUTO"),
    detector=Control("detector", "DET"),
    detectors={
        "POS": Detector.PEAK,
        "SMP": Detector.SAMPLE,
        "NRM": Detector.NORMAL,
        "NEG": Detector.NEGATIVE_PEAK,
    },
    points=None,
    attenuation=_ATTENUATION,
    preamp=None,
    reference=None,  # the driver sets it for every sweep
    sweep_time=Control("sweep time", "ST", unit="SC", couple="ST AUTO"),
    also_read=(_REFERENCE,),
    trigger="SNGLS;VAVG OFF;CLRW TRA;TS",  # not all can be read back, so they go with every sweep
    finished=("DONE?", 1),
    trace="TRA?",
    may_be_flat=True,
)
HP_856X = replace(
    COMMANDS,
    corrections=(_NORMALISATION, _A_MINUS_B, _A_MINUS_B_PLUS_LINE),
    unseen=("amplitude correction (AMPCOR)",),
)
# Known to take AMPCOR OFF, though not to answer the query.
HP_856X_E = replace(HP_856X, unseen=(), needs_panel_check=False)
# The 8590 E- and L-Series, whose learn string holds the settings that no query reads.
HP_859X_E = replace(
    COMMANDS,
    corrections=(
        Control("amplitude correction", "AMPCOR", "OFF", value=_on_or_off).unconfirmed(),
        Control("external preamp gain", "PREAMPG", "0", unit="DB").unconfirmed(),  # a preset keeps it
        _A_MINUS_B,
        _A_MINUS_B_PLUS_LINE.unconfirmed(),
    ),
    unseen=(),
    needs_panel_check=False,
    leftovers=(*COMMANDS.leftovers, _TRACE_MODE),
)


class Hp(ScpiAnalyzer):
    name = "hp"
    greeting = staticmethod(greet_hp)
    _swept = False
    _moved_reference = False  # the request set the reference level
    _has_clipped = False
    _learn_string = b""
    _refuses_blind_commands = False  # one of those that go with every sweep, unread

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return identity.maker == "HP" and re.match(r"85[69]\d", identity.model) is not None

    def describe(self) -> tuple[Abilities, Commands]:
        serial = self.queries.ask("SER?") or ""
        self.queries.recall(serial)
        firmware = self.queries.ask("REV?") or ""
        self.queries.recall(firmware)
        self.identity = replace(self.identity, serial=serial, firmware=firmware)
        if self.identity.model.startswith("856"):
            abilities = replace(ABILITIES, min_hz=30, points=(601,), rbws_hz=steps(100, 1e6), emi_rbws_hz=())
            return abilities, HP_856X_E if re.match(r"856\dE", self.identity.model) else HP_856X
        return ABILITIES, HP_859X_E if re.match(r"859\d[ELC]", self.identity.model) else COMMANDS

    def _prepare(self) -> None:
        if self.identity.serial and self.queries.ask("SER?") not in (None, self.identity.serial):
            self.link.close()
            raise LinkError(f"Another {self.identity} now answers at {self.resource}. Connect afresh.")
        if self.commands is HP_859X_E and not self._state:
            self._learn_string = (
                self._learn_string or self.queries.attempt("OL", self._read_learn_string) or b""
            )
        is_856x = self.commands in (HP_856X, HP_856X_E)
        if is_856x and not self.panel.make_plain(_AVERAGING):
            self.panel.disregard(_AVERAGING)  # this one states its count even when off
        super()._prepare()
        if is_856x and not self._swept:
            self._try_blind_commands()

    def _read_learn_string(self) -> bytes:
        with self.link.within(self.link.timeout_s):
            return self.link.query_bytes("OL", _LEARN_STRING_BYTES)

    def _try_blind_commands(self) -> None:
        """An 856x lists the commands that it refused."""
        if self.queries.ask("ERR?", confirmed=False) is None:  # which also empties the list
            return
        self._swept = True
        self.link.write("SNGLS;VAVG OFF;CLRW TRA" + ";AMPCOR OFF" * (self.commands is HP_856X_E))
        codes = re.findall(r"\d+", self.queries.ask("ERR?", confirmed=False) or "")
        self._refuses_blind_commands = any(int(code) in _PROGRAMMING_ERRORS for code in codes)

    def _risks(self) -> list[str]:
        risks = super()._risks()
        if _REFERENCE not in self._state:
            risks.append("a reference level under the highest signal, which is then clipped (Amplitude key)")
        if self._refuses_blind_commands:
            risks.append("a hold or averaging (Trace key), or amplitude correction (Cal key)")
        return risks

    def _send_settings(self, request: Request) -> None:
        if _REFERENCE not in self._state:
            super()._send_settings(request)
            return
        present_dbm, wanted_dbm = number(self._state[_REFERENCE]), request.reference_dbm
        if wanted_dbm is None and self._moved_reference:
            wanted_dbm = number(self.panel.found[_REFERENCE])
        self._moved_reference = request.reference_dbm is not None
        if wanted_dbm is not None and wanted_dbm != present_dbm:
            self._set_reference(wanted_dbm)
        super()._send_settings(request)
        lowest_dbm = self._attenuation_db() + _MIXER_LEVEL_DBM[0]
        if (
            not self._moved_reference
            and (self._reading(_REFERENCE) or 0.0) < lowest_dbm
            and _REFERENCE in self._state
        ):
            self._set_reference(lowest_dbm)  # before the sweep: a clipped burst may not come again

    def _acquire(self, read_back: ReadBack) -> Trace | None:
        self._swept = True
        if self.commands is HP_856X_E:
            self.link.write("AMPCOR OFF")
        trace = super()._acquire(read_back)
        if not trace or _REFERENCE not in self._state:
            return trace
        clipped, reference_dbm = self._clipped(trace), number(self._state[_REFERENCE])
        fitting_dbm = (
            reference_dbm if self._moved_reference else self._fitting_dbm(trace.level_dbm, clipped.any())
        )
        if fitting_dbm != reference_dbm:
            self._set_reference(fitting_dbm)
            if _REFERENCE not in self._state:
                return None
            first, trace = trace, super()._acquire(read_back)
            if not trace:
                return None
            # A signal that was clipped, and is gone in the second sweep, was never measured.
            lost = clipped & (trace.level_dbm < first.level_dbm - _REPEATS_WITHIN_DB)
            clipped = self._clipped(trace) | lost
        return replace(trace, overload=True) if clipped.any() else trace

    def _clipped(self, trace: Trace) -> NDArray[np.bool_]:
        return trace.level_dbm >= number(self._state[_REFERENCE]) + _CLIPS_ABOVE_REFERENCE_DB

    def _fitting_dbm(self, level_dbm: Floats, is_clipped: bool | np.bool_) -> float:
        """The reference level that keeps the trace on the screen, at whose edges it is clipped."""
        reference_dbm, attenuation_db = number(self._state[_REFERENCE]), self._attenuation_db()
        if is_clipped:
            self._has_clipped = True
            return max(reference_dbm, attenuation_db + _MIXER_LEVEL_DBM[1])
        bottom_dbm = reference_dbm - (100 if self.identity.model.startswith("856") else 80)
        if self._has_clipped or np.mean(level_dbm < bottom_dbm + 0.2) < 0.5:
            return reference_dbm
        clear_dbm = 10.0 * math.ceil(float(level_dbm.max()) / 10) + 10
        return min(reference_dbm, max(clear_dbm, attenuation_db + _MIXER_LEVEL_DBM[0]))

    def _attenuation_db(self) -> float:
        attenuation_db = self._reading(_ATTENUATION)
        return _LEAST_COUPLED_DB if attenuation_db is None else attenuation_db

    def _set_reference(self, reference_dbm: float) -> None:
        if reference_dbm < number(self._state[_REFERENCE]):  # a coupled attenuator would follow it down
            if _ATTENUATION not in self._state:
                return
            if self._attenuation_db() > _LEAST_COUPLED_DB:
                self.panel.set(_ATTENUATION, self._attenuation_db())
        self.panel.set(_REFERENCE, reference_dbm)
        self._read_again(_REFERENCE)

    def _restore(self) -> list[str]:
        unrestored = super()._restore()
        if self._learn_string:
            self.unreadable = []
            return unrestored + self._send_learn_string()
        if not self._swept:
            return unrestored
        self.unreadable += [
            "single sweep, trace A's hold or view mode and video averaging, if they were on "
            "(it cannot be asked, and is left sweeping in clear-write)"
        ]
        if self.panel.has_changed(_ATTENUATION) and _ATTENUATION in self.panel.found:
            self.unreadable.append("whether the attenuator was automatic (its value is put back)")
        if self.commands is HP_856X_E:
            self.unreadable.append("amplitude correction, if it was on (it is left off, with its table kept)")
        with contextlib.suppress(LinkError):
            self.link.write("CONTS")
            return unrestored
        return [*unrestored, "continuous sweep"]

    def _send_learn_string(self) -> list[str]:
        with contextlib.suppress(LinkError):
            self.link.write_bytes(self._learn_string + b"\n")
            return []
        return ["continuous sweep"]
