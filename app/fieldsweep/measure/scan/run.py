"""A scan from start to verdict, with no window."""

import contextlib
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.scan import Scan, ScanPosition
from fieldsweep.engine.units.quantities import parse_duration
from fieldsweep.engine.verdict.comparison import with_before_covered
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.errors import InputError
from fieldsweep.files.library.snapshot import snapshot
from fieldsweep.files.recording.writer import Recorder
from fieldsweep.files.workspace.storage import check_writable
from fieldsweep.measure.connection import Connection, confirmed_names, connected, unrestored
from fieldsweep.measure.saved import Named, with_companions, with_setup_warnings
from fieldsweep.measure.scan.by_hand import while_asking
from fieldsweep.measure.scan.exploring import ExploringProcedure
from fieldsweep.measure.scan.plan import ScanPlan, plan_request
from fieldsweep.measure.scan.positions import Exploration, parse_heights
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.simulation import switches_in
from fieldsweep_drivers.errors import LinkError, PositionerError

_PAUSES_S = (0.2, 1.0)  # before each new try, when the link fails


def scan(
    resource: str,
    setup: Setup,
    *,
    start: str | float | None = None,
    stop: str | float | None = None,
    rbw: str | float | None = None,
    detector: str | None = None,
    sweeps: int = 1,
    points: int | None = None,
    attenuation: str | float | None = None,
    vbw: str | float | None = None,
    reference_level: str | float | None = None,
    internal_preamp: bool | None = None,
    sweep_time: str | float | None = None,
    fast: bool = False,
    polarizations: bool = False,
    turns: int = 1,
    heights: str | float | Iterable[str | float] | None = None,
    turntable: str | None = None,
    mast: str | None = None,
    explore: int = 0,
    explore_heights: str | float | Iterable[str | float] | None = None,
    explore_turns: int | None = None,
    both_lines: bool = False,
    remeasure: int = 0,
    check_overload: bool = False,
    dwell: str | float | None = None,
    watch: str | float | None = None,
    ambient: Named | None = None,
    as_ambient: bool = False,
    under_ambients: bool = False,
    before: Named | None = None,
    record: Named | None = None,
    driver: str | None = None,
    visa: str | None = None,
    timeout: str | float = 5.0,
    panel_checked: bool = False,
    confirm: str | Iterable[str] | None = None,
    progress: Callable[[float], None] | None = None,
    ask: Callable[[str], object] | None = None,
) -> Result:
    """Scan with an analyzer, hold the maximum over `sweeps` and judge it.

    `resource` is a VISA resource, a host, a serial port or "sim". The keywords are the options of
    `fieldsweep scan`; quantities are text with a unit, or numbers in Hz, dB, dBm and seconds. `record`
    replaces its file. `progress` is called with the fraction done of each task. A scan in several
    steps calls `ask` with what the user must do, and goes on when it returns; `turntable` and `mast` are
    the addresses of controllers that do their part of it. Ctrl-C, once there are readings, ends the
    scan early with a result that says so; so does a link that stays down, or a controller that fails.
    While `ask` waits for a turn by hand (`explore`), `progress` gets the live levels from another thread.
    With `as_ambient` the product is off: the result has no verdict, and its `reasons` are empty
    unless the capture was stopped or overloaded. `under_ambients`, for both, looks under stations with
    narrow filters. To confirm a line there it calls `ask`, if given, to have the product switched off.
    """
    setup.level_unit()
    request = plan_request(
        setup,
        start,
        stop,
        rbw,
        detector,
        points,
        attenuation,
        vbw,
        reference_level,
        internal_preamp,
        sweep_time,
    )
    dwell_s = None if dwell is None else parse_duration(dwell)
    unasked_s = 0.0 if as_ambient else None  # the burst search backs a pass, which an ambient never gets
    watch_s = unasked_s if watch is None else parse_duration(watch, or_zero=True)
    plan = ScanPlan(
        request, sweeps, fast, polarizations, turns, both_lines, remeasure, check_overload, dwell_s, watch_s
    )
    plan = replace(plan, heights_m=parse_heights(heights))
    plan = replace(plan, under_ambients=under_ambients)
    if explore:
        if as_ambient:
            raise InputError(
                "An ambient has no emissions of the product to explore. Leave out one of the two."
            )
        usual = Exploration.after(explore, (position for position, _ in plan.steps(setup)))
        heights_m = parse_heights(explore_heights) or usual.heights_m
        turns = usual.turns if explore_turns is None else explore_turns
        plan = replace(plan, exploration=Exploration(explore, heights_m, turns))
    elif explore_heights is not None or explore_turns is not None:
        raise InputError("Say how many emissions to explore, as in --explore 6.")
    plan.steps(setup)
    if turntable or mast:
        from fieldsweep.measure.positioners import check_addresses, check_needed

        check_addresses(turntable or "", mast or "", resource)
        if not plan.exploration:
            check_needed(turntable or "", mast or "", [position for position, _ in plan.steps(setup)])
        if as_ambient and turntable:  # the room is the same at every angle
            plan = replace(plan, turns=1)
    scan = with_companions(Scan((), is_ambient=as_ambient), ambient, before)

    def work(sweeper: Sweeper, on_update: Callable[[Scan], None]) -> None:
        ExploringProcedure(sweeper, plan, setup, scan, on_update).scan()

    timeout_s = parse_duration(timeout)
    connection = Connection(resource, driver, visa, timeout_s, panel_checked, confirmed_names(confirm))
    result = measured(connection, setup, work, record, progress, ask, turntable, mast)
    if under_ambients and not (ambient or as_ambient):
        message = "No ambient is given, so no line is listed. Give --ambient, or --as-ambient for the room."
        return result.warned([Notice("not-looked-under", message)])
    return result


def measured(
    connection: Connection,
    setup: Setup,
    work: Callable[[Sweeper, Callable[[Scan], None]], None],
    record: Named | None,
    progress: Callable[[float], None] | None,
    ask: Callable[[str], object] | None,
    turntable: str | None = None,
    mast: str | None = None,
) -> Result:
    """Connect, let `work` fill a scan, record it and judge it, even if it ends early."""
    judge, scan = ScanJudge(setup), Scan(())
    profiles = snapshot(setup) if record else ""
    if record:
        check_writable(Path(record), database=True)

    with contextlib.ExitStack() as stack:
        analyzer, simulation = stack.enter_context(connected(connection))
        recorder = stack.enter_context(Recorder(Path(record))) if record else None

        positioners = None
        if turntable or mast:
            from fieldsweep.measure.positioners import Positioners

            positioners = Positioners(turntable or "", mast or "", simulation, connection.visa)
            stack.callback(positioners.close)

        def move(position: ScanPosition | None, instruction: str) -> None:
            if simulation and position:
                simulation.move_to(position)
            elif instruction and ask:
                ask(instruction)
            elif instruction:
                raise InputError(
                    "This scan needs a person to change the position between its steps. "
                    "Pass `ask`, such as `input`."
                )

        def on_update(grown: Scan) -> None:
            nonlocal scan
            scan = grown
            if recorder:
                recorder.keep(scan, profiles)

        sweeper = Sweeper(
            analyzer, move, progress or _ignore, recorder.add if recorder else _ignore, _persist, positioners
        )
        if simulation and switches_in(connection.address).get("product") != "off":
            sweeper.switch_product = partial(simulation.switch, "product")
        if simulation:
            sweeper.turn = lambda _, look: simulation.turn_by_hand(look)
        elif ask:
            sweeper.turn = partial(while_asking, ask)
        try:
            work(sweeper, on_update)
        except KeyboardInterrupt:
            if not scan.steps:
                raise
        except (LinkError, PositionerError) as error:
            if not scan.steps:
                raise
            scan = replace(scan, interruption=f"The scan ended early. {error}")
            on_update(scan)
        on_update(with_setup_warnings(scan, setup))
    unrecorded = (Notice("not-recorded", recorder.trouble),) if recorder and recorder.trouble else ()
    warnings = scan.warnings + unrestored(analyzer) + unrecorded
    return with_before_covered(judge.judge(replace(scan, warnings=warnings)))


def _persist(attempt: Callable[[], Any]) -> Any:
    """The driver reconnects on its next call."""
    for pause_s in _PAUSES_S:
        with contextlib.suppress(LinkError):
            return attempt()
        time.sleep(pause_s)
    return attempt()


def _ignore(*_: object) -> None:
    pass
