"""RF Explorer. Its RBW follows the step between points, and is about as wide.

So the driver sets the step to the RBW that is wanted, and covers the span in as many parts as that takes.
It sweeps each part again half a step higher, since a signal between two points would read 3 dB low.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from fieldsweep_drivers import caveats
from fieldsweep_drivers import rfexplorer_stream as stream
from fieldsweep_drivers.abilities import Abilities, at_least, steps
from fieldsweep_drivers.analyzer import Analyzer, ReadBack, Trace
from fieldsweep_drivers.errors import InstrumentError, LinkError
from fieldsweep_drivers.identity import Identity, greet_rfexplorer
from fieldsweep_drivers.rfexplorer_stream import ExplorerSetup
from fieldsweep_drivers.sweep import Detector, Request, Settings

_FEWEST_POINTS = 112  # which the older models keep
_MOST_PASSES = 4
_ATTENUATOR, _LNA = 1, 2
_STAGE_DB = {_ATTENUATOR: 30, _LNA: -25, 3: 60}
_WITHOUT_STAGE_IN_LEVELS = ("WSUB1G+", "4G+", "6G+")  # the maker's library adds it for these

ABILITIES = Abilities(
    min_hz=0,  # it reports its range
    max_hz=0,
    points=range(_FEWEST_POINTS, 100_002),
    rbws_hz=(*steps(3e3, 300e3), 600e3),
    detectors=frozenset({Detector.PEAK}),
    attenuations_db=(0,),
)


def _has_stages(model: str) -> bool:
    return model.endswith(("+", "Audio Pro"))


class RfExplorer(Analyzer):
    name = "rfexplorer"
    greeting = staticmethod(greet_rfexplorer)

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return identity.maker == "RF Explorer"

    def survey(self) -> None:
        self._found = self._setup = found = self._read_setup()
        self._starts_khz: list[list[int]] = []  # of each part, for each pass
        self._is_changed = False
        self.abilities = replace(ABILITIES, min_hz=1e3 * found.min_khz, max_hz=1e3 * found.max_khz)

    def _read_setup(self) -> ExplorerSetup:
        return stream.read_setup(
            self.link, any(map(_has_stages, (self.identity.model, *self.identity.options)))
        )

    def _prepare(self) -> None:
        self._setup = self._read_setup()
        if self._setup.mode:
            raise InstrumentError(f"Choose the mode Spectrum Analyzer in the menu of the {self.identity}.")
        self._is_changed = True
        if self._setup.calculator:
            stream.change(self.link, b"C+\0")
        if self._setup.offset_db:
            stream.change(self.link, b"CO\0")

    def _apply(self, request: Request) -> ReadBack:
        stage = self._setup.stage
        if stage and (request.preamp is False if stage == _LNA else request.attenuation_db == 0):
            stream.change(self.link, b"a0")
        setup = self._setup = self._tune_first_part(request)
        passes = min(math.ceil(2 * setup.step_hz / (1e3 * setup.rbw_khz)), _MOST_PASSES)
        shifts_khz = [round(each * setup.step_hz / 1e3 / passes) for each in range(passes)]
        highest_khz = setup.max_khz - self._span_khz - shifts_khz[-1]
        starts_khz = [min(math.floor(request.start_hz / 1e3), highest_khz)]
        while starts_khz[-1] < min(highest_khz, request.stop_hz / 1e3 - setup.span_khz - shifts_khz[-1]):
            starts_khz.append(min(starts_khz[-1] + max(1, setup.points * setup.step_hz // 1000), highest_khz))
        self._starts_khz = [[start + shift for start in starts_khz] for shift in shifts_khz]
        settings = Settings(
            rbw_hz=1e3 * setup.rbw_khz,
            detector=Detector.PEAK,  # as on a tinySA, whose receiver it shares
            stepped=True,
            attenuation_db=max(0, _STAGE_DB.get(setup.stage or 0, 0)),
            preamp=None if setup.stage is None else setup.stage == _LNA,
        )
        stays = "amplitude offset" if setup.offset_db else "calculator" if setup.calculator else None
        correction = stays and f"the analyzer's {stays}"
        return ReadBack(request.start_hz, request.stop_hz, settings, correction, self._caveats(request))

    def _tune_first_part(self, request: Request) -> ExplorerSetup:
        """Set the points and the step, and read back the RBW that follows from them."""
        setup, span_hz = self._setup, request.stop_hz - request.start_hz
        rbw_hz = self.abilities.plan(request).rbw_hz or at_least(self.abilities.rbws_hz, span_hz / 200)
        step_khz = 2 * math.ceil(rbw_hz / 2e3)  # it tunes in whole kHz, also half a step higher
        widest_khz = min(setup.widest_khz, setup.max_khz - setup.min_khz - step_khz)
        points = min(math.ceil(span_hz / 1e3 / step_khz) + 2, widest_khz // step_khz, stream.MOST_POINTS)
        if (points := max(_FEWEST_POINTS, points + points % 2)) != setup.points:
            stream.change(self.link, b"Cj" + points.to_bytes(2))
            setup = self._read_setup()
        self._span_khz = min(step_khz * (setup.points - 1), widest_khz)
        start_khz = min(math.floor(request.start_hz / 1e3), setup.max_khz - self._span_khz)
        stream.tune(self.link, start_khz, self._span_khz, setup)
        if min((setup := self._read_setup()).step_hz, setup.rbw_khz) <= 0:
            raise self.link.garbled(str(setup))
        return setup

    def _caveats(self, request: Request) -> tuple[caveats.Caveat, ...]:
        found, stage = [caveats.pulses_read_low(self.identity)], self._setup.stage
        if stage or (stage is None and _has_stages(self._module())):
            input_stage = "whether its levels allow for an input stage other than Direct (Attenuator menu)"
            found.append(caveats.unseen(self.identity, [input_stage], True, self.panel_checked))
        for words, wanted in (
            ("attenuator", request.attenuation_db),
            ("preamp", request.preamp),
            ("VBW or reference level", request.vbw_hz or request.sets_reference),
        ):
            if wanted:
                found.append(caveats.not_settable(self.name, self.identity, words))
        return tuple(found)

    def _module(self) -> str:
        """The model of the receiver in use: a combined model has two."""
        return (self.identity.model, *self.identity.options)[-1 if self._setup.uses_expansion else 0]

    def _acquire(self, read_back: ReadBack) -> Trace | None:
        wanted, parts_hz, parts = self._setup, [], []
        for starts_khz in self._starts_khz:
            reached_hz = -1.0
            for start_khz in starts_khz:
                stream.tune(self.link, start_khz, self._span_khz, wanted)
                setup, data = stream.read_sweep(self.link, stream.POINT_S * wanted.points)
                is_tuned = abs(setup.start_khz - start_khz) <= 1
                if not is_tuned or setup._replace(start_khz=wanted.start_khz) != wanted:
                    return None
                self._check_fresh(np.frombuffer(data, np.uint8) / -2.0)
                part_hz = 1e3 * setup.start_khz + setup.step_hz * np.arange(setup.points, dtype=np.float64)
                parts.append(np.frombuffer(data, np.uint8)[part_hz > reached_hz])
                parts_hz.append(part_hz[part_hz > reached_hz])
                reached_hz = part_hz[-1]
        frequency_hz, order = np.unique(np.concatenate(parts_hz), return_index=True)
        readings = np.concatenate(parts)[order]
        stage_db = _STAGE_DB.get(wanted.stage or 0, 0) * (self._module() in _WITHOUT_STAGE_IN_LEVELS)
        level_dbm, is_clipped = readings / -2.0 + wanted.offset_db + stage_db, bool((readings == 0).any())
        trace = Trace(level_dbm, overload=is_clipped or None, frequency_hz=frequency_hz)
        return trace.cut_to(read_back.start_hz, read_back.stop_hz)

    def _restore(self) -> list[str]:
        link, found = self.link, self._found
        if not self._is_changed:
            return []
        try:
            stream.change(link, b"Cj" + found.points.to_bytes(2))
            if found.calculator:
                stream.change(link, b"C+" + bytes([found.calculator]))
            if found.offset_db:
                stream.change(link, b"CO" + found.offset_db.to_bytes(1, signed=True))
            if found.stage:
                stream.change(link, b"a%d" % found.stage)
            stream.tune(link, found.start_khz, found.span_khz, found)
            stream.hold(link)
        except LinkError:
            return ["span, points, calculator, offset and input stage"]
        with contextlib.suppress(LinkError):
            now = self._read_setup()
            is_same = now._replace(step_hz=found.step_hz) == found and abs(now.span_khz - found.span_khz) <= 1
            return [] if is_same else ["span, points, calculator, offset or input stage"]
        return ["span, points, calculator, offset and input stage (sent, but not confirmed)"]
