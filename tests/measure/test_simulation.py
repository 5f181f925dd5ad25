import psutil
import pytest

from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.errors import InputError
from fieldsweep.measure.connection import Connection, connected
from fieldsweep.measure.simulation import Simulation, is_simulated, started_early, switches_in
from fieldsweep_drivers.errors import InstrumentError
from fieldsweep_drivers.sweep import Request
from tests.sim.wire import CARRIER_DBM


@pytest.mark.parametrize(
    ("address", "switches"),
    [
        ("sim", {}),
        ("SIM, Product = Off", {"product": "off"}),
        ("sim:prescan,ferrite=on,turntable=22.5@rigol", {"ferrite": "on", "turntable": "22.5"}),
        ("sim@rigol,ferrite=on", {"ferrite": "on"}),
        (r"sim:C:\a,b=c\scene.toml", {}),
    ],
)
def test_an_address_may_set_switches(address, switches):
    assert is_simulated(address)
    assert switches_in(address) == switches


def test_every_switch_reaches_the_scene():
    def read_dbm():
        return analyzer.sweep().reading.max()

    with connected(Connection("sim:prescan,ferrite=on,ambient=off@rs")) as (analyzer, simulation):
        analyzer.configure(Request(124e6, 126e6, 30e3))
        assert read_dbm() == pytest.approx(CARRIER_DBM - 12, abs=1)
        simulation.switch("ferrite", False)
        simulation.move_to(ScanPosition(polarization="vertical", angle_deg=180.0))
        assert read_dbm() == pytest.approx(CARRIER_DBM - 5 - 8, abs=1)
        simulation.move_to(ScanPosition(angle_deg=0.0, line="neutral"))
        assert read_dbm() == pytest.approx(CARRIER_DBM - 5, abs=1)
        simulation.put_back()
        assert read_dbm() == pytest.approx(CARRIER_DBM, abs=1)
        with pytest.raises(InstrumentError, match="horizontal, vertical"):
            simulation.switch("polarization", "slant")


def test_a_wrong_switch_in_an_address_is_bad_input():
    with Simulation("sim:conducted,lamp=on") as simulation, pytest.raises(InputError, match="conductor"):
        _ = simulation.resource


def test_the_drive_gives_its_gps_address():
    with Simulation("sim:leakage") as simulation:
        assert simulation.drive().startswith("127.0.0.1:")


def test_a_head_start_serves_one_connection_to_its_address_and_is_not_left_running():
    def simulators():
        return len(psutil.Process().children())

    others = simulators()
    with started_early("sim:prescan"):
        with connected(Connection("sim:prescan")):
            assert simulators() == others + 1
        assert simulators() == others
    with started_early("sim:prescan"), connected(Connection("sim:prescan", "rigol")) as (analyzer, _):
        assert analyzer.name == "rigol"
    assert simulators() == others
