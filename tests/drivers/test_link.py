import contextlib
import os
import threading

import pytest

from fieldsweep_drivers.errors import LinkError
from fieldsweep_drivers.link import Link
from fieldsweep_drivers.transport.opening import resource_manager
from fieldsweep_drivers.transport.traffic import Traffic
from fieldsweep_drivers.transport.visa_port import VisaPort
from tests.drivers.scripted import Scripted

AWKWARD = b"\n#1\r\n\0;\n" * 9000  # longer than one read, and full of terminators


@contextlib.contextmanager
def linked(script, **options):
    with (
        Scripted({"NEXT?": "next"} | script) as server,
        contextlib.closing(Link(server.resource, **options)) as link,
    ):
        link.open()
        yield link


@pytest.mark.parametrize(
    ("reply", "data"),
    [
        (b"#572000" + AWKWARD + b"\n", AWKWARD),
        (b"#9000072000" + AWKWARD, AWKWARD),
        (b"#(72000)" + AWKWARD + b"\r\n", AWKWARD),
        (b"#141234\n", b"1234"),
        (b"\0\r\n1,2,\r\n", b"1,2,"),
        (b"#01,2\n", b"1,2"),
        (b"#0\n", b""),
    ],
    ids=["block", "no line end", "long form", "short block", "list", "indefinite", "empty"],
)
def test_one_reader_takes_every_framing_and_stays_in_step(reply, data):
    with linked({"TRACE?": reply}) as link:
        assert bytes(link.query_data("TRACE?")) == data
        assert link.query("NEXT?") == "next"


@pytest.mark.parametrize(
    ("reply", "words"),
    [(b"#3100abc\n", "only 9 of .* 105 bytes"), (b"#9999999999abc\n", "garbled"), (b"1,2", "garbled")],
)
def test_a_broken_trace_puts_the_link_out_of_step(reply, words):
    with linked({"TRACE?": reply}, timeout_s=0.3) as link:
        with pytest.raises(LinkError, match=words):
            link.query_data("TRACE?")
        assert not link.in_step


def test_a_reply_that_nobody_asked_for_is_not_the_next_answer():
    with linked({"TWICE?": b"1\n2\n"}) as link:
        assert link.query("TWICE?") == "1"
        with pytest.raises(LinkError, match="garbled"):
            link.query("NEXT?")


def test_traffic_is_reported_whole_and_printed_short():
    log = []
    with linked({"TRACE?": b"#572000" + AWKWARD}, on_traffic=log.append) as link:
        link.query_data("TRACE?")
    assert [(t.direction, t.data) for t in log] == [("sent", b"TRACE?\n"), ("received", b"#572000" + AWKWARD)]
    assert log[0].text == "TRACE?"
    assert log[1].text.isprintable()
    assert log[1].text.endswith("... (72007 bytes)")
    assert Traffic(0, "received", b"\x1b[2J\xff\r\n").text == r"\x1b[2J\xff"


def test_a_socket_through_plain_visa_calls_as_with_a_vendors_library():
    with Scripted({"TRACE?": b"#18ab\ncd\nef\n", "NEXT?": "next"}) as server:
        port = VisaPort(resource_manager(None).open_resource(server.resource))
        with contextlib.closing(Link(server.resource, opener=lambda *_: port)) as link:
            link.open(clear=True)
            assert bytes(link.query_data("TRACE?")) == b"ab\ncd\nef"
            assert link.query("NEXT?") == "next"


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_real_serial_port_and_its_unplugging():
    def answer():
        os.read(device, 100)
        os.write(device, b"hello\r\nch> ")

    device, terminal = os.openpty()
    with contextlib.closing(Link(f"ASRL{os.ttyname(terminal)}::INSTR", timeout_s=600)) as link:
        link.open()
        os.close(terminal)
        threading.Thread(target=answer, daemon=True).start()
        link.ask("version", "\r")
        assert link.read_until(b"ch> ") == b"hello\r\nch> "
        os.close(device)
        with pytest.raises(LinkError, match="closed or lost"):
            link.query("version")
