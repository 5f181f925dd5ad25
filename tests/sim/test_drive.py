import socket

import pynmea2
import pytest

from fieldsweep_sim import Simulator, SimulatorError
from fieldsweep_sim.drive import LAP_S, SimulatedDrive


@pytest.fixture
def sim():
    with Simulator(scene="leakage", noise=False, time_scale=0) as simulator:
        yield simulator


def fields(sim):
    return {source.frequency_hz / 1e6: source.field_uv_m for source in sim.scene.radiating()}


def test_the_fields_follow_the_truck_and_each_band_leaks_on_its_own(sim):
    broadcast = fields(sim)[98.7]
    with SimulatedDrive(sim) as drive:
        drive.go_to(6.0)  # beside the loose drop
        assert fields(sim)[121.2625] == pytest.approx(120, rel=0.01)
        assert fields(sim)[747] < 10
        drive.go_to(6.4)  # 4 m on, so 5 m away
        assert fields(sim)[121.2625] == pytest.approx(120 * 3 / 5, rel=0.01)
        drive.go_to(20.0 + LAP_S)  # beside the faceplate, a lap later
        assert fields(sim)[747] == pytest.approx(900, rel=0.01)
        assert fields(sim)[750] == pytest.approx(900 / 10**1.5, rel=0.01)
        assert fields(sim)[121.2625] < 15
        assert fields(sim)[98.7] == broadcast


def test_the_gps_reports_once_a_second_and_loses_its_fix(sim):
    with SimulatedDrive(sim) as drive:
        gga, rmc = (pynmea2.parse(line, check=True) for line in drive.go_to(38.0).split())
        assert (gga.gps_qual, rmc.status, rmc.true_course) == (8, "A", 0)
        assert rmc.latitude == pytest.approx(39.5 + 80 / 111_000, abs=1e-5)
        assert rmc.longitude == pytest.approx(-98.35 + 300 / 86_000, abs=1e-5)
        assert drive.go_to(38.5) == ""
        gga, rmc = (pynmea2.parse(line, check=True) for line in drive.go_to(100.0).split())
        assert (gga.gps_qual, rmc.status, rmc.lat) == (0, "V", "")


def test_a_started_drive_serves_its_gps_and_survives_a_client_that_leaves(sim):
    with SimulatedDrive(sim) as drive:
        host, port = drive.gps.split(":")
        socket.create_connection((host, int(port))).close()
        with socket.create_connection((host, int(port)), timeout=20) as client, client.makefile() as lines:
            drive.start()
            assert [lines.readline()[:6] for _ in range(3)] == ["$GPGGA", "$GPRMC", "$GPGGA"]


def test_a_scene_without_a_cable_is_refused():
    with Simulator() as simulator, pytest.raises(SimulatorError, match="Use the scene leakage"):
        SimulatedDrive(simulator)
