"""GPIB through a Prologix adapter, on USB or Ethernet.

pyvisa-py knows these adapters too, but asks only once for a reply and gives it 50 ms, so the end of any
longer sweep would be lost.
"""

import re
import time

from fieldsweep_drivers.transport.ports import TICK_S, Port, Tick

ADAPTER_BAUD = 115_200  # a Prologix takes any rate, and its imitations need this one
_READ_TIMEOUT_MS = 500  # the adapter takes no command while it reads
_ASK_AGAIN_S = _READ_TIMEOUT_MS / 1e3 + 0.1
_SETUP = (
    "savecfg 0",  # leave the settings that it has stored as they are
    "mode 1",  # controller
    "auto 0",  # read only when asked
    "eoi 1",
    "eos 2",  # end each command in LF
    "eot_enable 1",  # end each reply in LF, as the analyzer may end it with EOI alone
    "eot_char 10",
    f"read_tmo_ms {_READ_TIMEOUT_MS}",
)


class PrologixPort(Port):
    def __init__(self, adapter: Port, gpib_address: int, timeout_s: float, tick: Tick) -> None:
        self._adapter = adapter
        self._reading_until = 0.0
        for command in (*_SETUP, f"addr {gpib_address}"):
            self._tell_adapter(command, timeout_s, tick)

    def write(self, data: bytes, timeout_s: float, tick: Tick) -> None:
        escaped = re.sub(rb"[\r\n\x1b+]", b"\x1b\\g<0>", data.removesuffix(b"\n"))
        self._adapter.write(escaped + b"\n", timeout_s, tick)
        self._reading_until = 0.0

    def read_into(self, buffer: memoryview, timeout_s: float, tick: Tick) -> int:
        if time.monotonic() > self._reading_until:  # the adapter gives up a read without a word
            self._tell_adapter("read eoi", max(timeout_s, TICK_S), tick)
            self._reading_until = time.monotonic() + _ASK_AGAIN_S
        if count := self._adapter.read_into(buffer, min(timeout_s, TICK_S), tick):
            self._reading_until = time.monotonic() + _ASK_AGAIN_S
        return count

    def read_pending(self) -> bytes:
        return self._adapter.read_pending()

    def clear(self, timeout_s: float, tick: Tick) -> None:
        self._tell_adapter("clr", timeout_s, tick)

    def go_to_local(self, timeout_s: float, tick: Tick) -> None:
        self._tell_adapter("loc", timeout_s, tick)

    def close(self) -> None:
        self._adapter.close()

    def _tell_adapter(self, command: str, timeout_s: float, tick: Tick) -> None:
        self._adapter.write(f"++{command}\n".encode("ascii"), timeout_s, tick)
