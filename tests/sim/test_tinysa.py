import numpy as np
import pytest

from tests.sim.wire import CARRIER_DBM


def scanraw(wire, start_hz=120_000_000, stop_hz=130_000_000, points=100):
    line = f"scanraw {start_hz} {stop_hz} {points}"
    wire.write(line, "\r")
    assert wire.until(b"{") == line.encode() + b"\r\n{"
    records = np.frombuffer(wire.read(3 * points), [("mark", "S1"), ("level", "<i2")])
    assert set(records["mark"]) == {b"x"}
    assert wire.read(5) == b"}ch> "
    return records["level"] / 32


@pytest.mark.parametrize(
    ("model", "zero", "rbw"), [("tinysa", 128, "112.1kHz"), ("tinysa-ultra", 174, "100kHz")]
)
def test_scanraw(connect, model, zero, rbw):
    wire = connect(model)
    assert wire.shell("version")[0].endswith("-SIM")
    assert wire.shell("zero") == ["usage: zero {level}", f"{zero}dBm"]
    assert wire.shell("rbw 100") == []
    assert wire.shell("rbw")[1] == rbw
    before = wire.sim.state()
    levels = scanraw(wire) - zero
    assert levels.argmax() == 50  # the step is a hundredth of the span, so the stop is never reached
    assert levels.max() == pytest.approx(CARRIER_DBM, abs=0.03)
    assert (wire.sim.state(), wire.sim.rejected) == (before, [])


@pytest.mark.parametrize(
    ("state", "shift_db"), [("dbuv", 0), ("max-hold", 0), ("external-gain", -20), ("level-offset", 22)]
)
def test_left_states(connect, state, shift_db):
    wire = connect("tinysa")
    wire.sim.leave(state)
    assert scanraw(wire).max() - 128 == pytest.approx(CARRIER_DBM + shift_db, abs=0.03)


def test_the_shell_is_strict(connect):
    wire = connect("tinysa")
    wire.write("version")
    assert wire.is_silent()
    wire.write("", "\r")
    assert b"tinySA_v1.4" in wire.until(b"ch> ")
    assert wire.shell("*IDN?") == ["*IDN??"]
    assert wire.shell("lna on") == ["lna?"]
    assert wire.shell("a" * 60) == ["a" * 47 + "?"]
    assert wire.shell("rbw 9000") == ["usage: rbw 2..600|auto"]
    assert wire.shell("scanraw 2M 1M 10") == ["frequency range is invalid"]
    assert len(wire.sim.rejected) == 5
    wire.shell("mode low output")
    assert wire.sim.state()["mode"] == "generator"


def test_beyond_its_range_it_hears_nothing_until_ultra_is_on(connect):
    wire = connect("tinysa-ultra")
    deaf = scanraw(wire, 955_000_000, 965_000_000).max()
    wire.shell("ultra on")
    assert scanraw(wire, 955_000_000, 965_000_000).max() > deaf + 40


def test_the_text_scan_includes_its_stop_and_pauses_the_screen(connect):
    wire = connect("tinysa")
    rows = np.loadtxt(wire.shell("scan 120M 130M 11 3"))
    assert rows[5] == pytest.approx([125e6, CARRIER_DBM, 0], abs=0.02)
    assert wire.shell("status") == ["Paused"]


@pytest.mark.parametrize("allowed", [True, False])
def test_abort_works_only_once_it_is_allowed(connect, allowed):
    wire = connect("tinysa", time_scale=1)
    wire.shell("rbw 3")
    wire.shell("abort on" if allowed else "abort off")
    wire.write("scanraw 0 350M 100", "\r")
    wire.until(b"{")
    wire.write("abort", "\r")
    assert wire.read(16) == b"}ch> abort\r\nch> " if allowed else wire.is_silent()


def test_a_slow_scan_arrives_whole(connect):
    assert scanraw(connect("tinysa", time_scale=0.3), points=110).max() - 128 == pytest.approx(
        CARRIER_DBM, abs=0.03
    )


def test_a_late_reply_waits_on_the_line_for_the_next_client(connect):
    wire = connect("tinysa")
    wire.sim.inject("late-reply")
    wire.write("zero", "\r")
    assert wire.is_silent()
    again = connect(wire.sim)
    again.write("version", "\r")
    assert again.until(b"ch> ").startswith(b"zero\r\n")


def test_a_repeating_scan_runs_until_the_next_command(connect):
    wire = connect("tinysa")
    wire.write("scanraw 120M 130M 10 2", "\r")
    wire.until(b"{")
    assert [wire.read(32)[30:] for _ in range(3)] == [b"}{"] * 3
    wire.write("version", "\r")
    assert wire.until(b"-SIM").count(b"}ch> version") == 1


@pytest.mark.parametrize(
    "line", ["scanraw 0 0 1", "scanraw 0 9G 2", "scanraw 1 2 0", "scan 1M", "zero x", "rbw -1"]
)
def test_odd_arguments_end_in_a_prompt(connect, line):
    wire = connect("tinysa-ultra", noise=True)
    wire.write(line, "\r")
    assert wire.until(b"ch> ").startswith(line.encode())
