"""A technician's day in the real program: drive, kill, resume, locate, repair, index."""

import math
import os
import threading
from xmlrpc.client import ServerProxy
from xmlrpc.server import SimpleXMLRPCServer

import pytest

from tests.puppet import perform, tell

KILLED = 9


def as_in_a_truck():
    """Simulated readings would go to a log in memory. And this truck waits, so its fixes must not age."""
    from fieldsweep.engine.leakage import geo
    from fieldsweep_drivers.identity import Identity

    Identity.simulated, geo.FRESH_S = False, 1000


def drive(meter, truck, from_s, to_s):
    readings, fixes = [], []
    meter.session.read.connect(readings.append)
    for tick in range(3 * from_s, 3 * to_s):
        fixes.append(meter.log.fix)
        if ServerProxy(truck).go_to(tick / 3):
            yield lambda: meter.log.fix is not fixes[-1]
        readings.clear()
        yield lambda: len(readings) > 1
    yield lambda: not meter.log.background.pending


def dialog(meter, name):
    from PySide6.QtWidgets import QDialog

    return next(
        each for each in meter.findChildren(QDialog) if each.isVisible() and name in each.windowTitle()
    )


def morning(window, resource, gps, truck):
    from fieldsweep.files.settings.leak_settings import Frequency
    from fieldsweep.measure.connection import Connection

    as_in_a_truck()
    window.leakage.audible = False
    window.leakage.open.trigger()
    meter = window.leakage.window
    yield lambda: not meter.background.pending and not meter.log.background.pending
    meter.session.choose(frequencies=(Frequency(tune="air-121"),), sound=False)
    meter.session.choose_setup(cables=("min-loss-pad",), preamp="typical-preamp")
    meter.session.connect_to(Connection(resource))
    meter.log.follow(gps)
    meter.tabs.log.commands.record.trigger()
    yield from gps_heard(meter, truck, 31)
    yield from drive(meter, truck, 33, 46)
    yield lambda: not meter.background.pending
    tell(marked=[leak.field_uv_m_at_3m for leak in meter.log.book.leaks])
    os._exit(KILLED)


def gps_heard(meter, truck, parked_s):
    """The receiver repeats itself until the window has connected to it."""
    yield lambda: meter.session.live_readings
    while not meter.log.fix:
        for time_s in (parked_s, parked_s + 1):
            ServerProxy(truck).go_to(time_s)
            yield 0.05


def afternoon(window, truck):
    as_in_a_truck()
    yield lambda: window.leakage.window and window.leakage.window.log.recording
    meter = window.front
    pane, commands = meter.tabs.log, meter.tabs.log.commands

    def settled():
        return not meter.log.background.pending

    def index():
        commands.reports.index.trigger()
        shown = dialog(meter, "index")
        shown.coverage.setText("100%")
        summary = shown.summary.text()
        shown.reject()
        return summary

    def repair(after):
        pane.list.choose(1)
        commands.repair.trigger()
        form = dialog(meter, "Repair")
        form.edits["after"].setText(after)
        form.accept()

    yield settled
    tell(resumed=len(meter.log.book.leaks))
    yield from gps_heard(meter, truck, 44)
    yield from drive(meter, truck, 46, 59)
    commands.record.trigger()
    commands.locate.trigger()
    yield settled
    commands.reports.orders.trigger()
    orders = dialog(meter, "Work orders")
    tell(
        orders=[
            [orders.orders.item(row, at).text() for at in range(3)] for row in range(orders.orders.rowCount())
        ]
    )
    orders.reject()
    tell(from_road_m=meter.log.book.leaks[1].estimate.from_road_m, before=index())
    repair("1700")
    yield settled
    tell(tried=(index(), pane.title.text()))
    repair("4")
    yield settled
    tell(done=(index(), pane.title.text()))


def test_a_day(home):
    from fieldsweep import leak_index
    from fieldsweep_sim import Simulator
    from fieldsweep_sim.drive import SimulatedDrive

    with (
        Simulator(scene="leakage", noise=False, time_scale=0) as sim,
        SimulatedDrive(sim) as route,
        SimpleXMLRPCServer(("127.0.0.1", 0), logRequests=False) as server,
    ):
        server.register_function(route.go_to)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        truck = f"http://127.0.0.1:{server.server_address[1]}"
        try:
            first = perform(morning, sim.resource, route.gps, truck)
            assert first.returncode == KILLED, first.stderr
            second = perform(afternoon, truck)
            assert (second.returncode, "Traceback" in second.stderr) == (0, False), second.stderr
        finally:
            server.shutdown()
    told = second.told
    assert (first.told["marked"], told["resumed"]) == ([pytest.approx(2200, rel=0.1)], 1)
    (rank, hardline, _), (_, easement, level) = told["orders"]
    assert (rank, hardline, easement, level[0]) == ("1*", "1 (simulated)", "2 (simulated)", "~")
    # The easement's leak is 600 µV/m and 18 m from the road, where it reads 100 µV/m.
    assert (20 * math.log10(float(level[1:]) / 600), told["from_road_m"] - 18) == (
        pytest.approx(0, abs=6),
        pytest.approx(0, abs=10),
    )
    assert (told["before"][:4], told["tried"][0][:4], told["done"][0][:4]) == ("FAIL", "FAIL", "PASS")
    assert ("2 open, 0 repaired" in told["tried"][1], "1 open, 1 repaired" in told["done"][1]) == (True, True)
    assert leak_index(home / "plant.leaks").verdict == "pass"
