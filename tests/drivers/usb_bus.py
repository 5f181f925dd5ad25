"""A pyusb backend with one USBTMC device on it, so that pyvisa-py's own USB code runs against a simulator."""

import array
import contextlib
import errno
import struct
import time
from types import SimpleNamespace

import pytest
import pyvisa
import usb.backend
import usb.backend.libusb1
import usb.core

from fieldsweep_drivers.transport.opening import resource_manager

RESOURCE = "USB0::0x1AB1::0x0960::SIM::INSTR"
_PACKET = 512
_OUT, _IN = 0x01, 0x82
_MESSAGE_OUT = 1
_ABORT_BULK_IN = 3


class Descriptor(SimpleNamespace):
    def __getattr__(self, field):
        return 0


class UsbBus(usb.backend.IBackend):
    """It sends no more than it is asked for, serves one handle at a time, and takes `abort_s` to abort."""

    def __init__(self, sim, abort_s):
        self.aborts = 0
        self._abort_s = abort_s
        # VXI-11 marks the end of each message, as USBTMC does.
        self._device = resource_manager(None).open_resource(
            sim.resource, chunk_size=1 << 22, open_timeout=5000
        )
        self._owner = self._request = None
        self._command = self._reply = b""

    def enumerate_devices(self):
        return ["analyzer"]

    def get_device_descriptor(self, device):
        return Descriptor(idVendor=0x1AB1, idProduct=0x0960, iSerialNumber=1, bNumConfigurations=1)

    def get_configuration_descriptor(self, device, configuration):
        return Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, device, interface, alternative, configuration):
        if alternative:
            raise IndexError
        return Descriptor(bNumEndpoints=2, bInterfaceClass=0xFE, bInterfaceSubClass=3)

    def get_endpoint_descriptor(self, device, endpoint, interface, alternative, configuration):
        return Descriptor(bEndpointAddress=(_OUT, _IN)[endpoint], bmAttributes=2, wMaxPacketSize=_PACKET)

    def open_device(self, device):
        return object()

    def close_device(self, handle):
        self.release_interface(handle, 0)

    def get_configuration(self, handle):
        return 1

    def claim_interface(self, handle, interface):
        if self._owner not in (None, handle):
            raise usb.core.USBError("Resource busy", errno=errno.EBUSY)
        self._owner = handle

    def release_interface(self, handle, interface):
        if self._owner is handle:
            self._owner = None

    def ctrl_transfer(self, handle, kind, request, value, index, data, timeout):
        if request == usb.REQ_GET_DESCRIPTOR:
            text = ("SIM" if value & 0xFF else "\u0409").encode("utf-16-le")
            reply = bytes([len(text) + 2, 3]) + text
        else:
            reply = b"\x01".ljust(len(data), b"\0")
        if request == _ABORT_BULK_IN:
            self.aborts += 1
            self._request = None
            time.sleep(self._abort_s)
        data[: len(reply)] = array.array("B", reply)
        return len(reply)

    def bulk_write(self, handle, endpoint, interface, data, timeout):
        kind, tag, size, is_end = struct.unpack_from("<BBxxLB", data)
        if kind != _MESSAGE_OUT:
            self._request = tag, size
            return len(data)
        self._command += bytes(data[12 : 12 + size])
        if is_end:
            command, self._command = self._command, b""
            with self._within(timeout):
                self._device.write_raw(command)
        return len(data)

    def bulk_read(self, handle, endpoint, interface, buffer, timeout):
        if not self._request:  # the short packet that ends an aborted transfer
            return 0
        if not self._reply:
            with self._within(timeout):
                self._reply = self._device.read_raw()
        (tag, size), self._request = self._request, None
        data, self._reply = self._reply[:size], self._reply[size:]
        transfer = struct.pack("<BBBxLBxxx", 2, tag, ~tag & 0xFF, len(data), not self._reply) + data
        buffer[: len(transfer)] = array.array("B", transfer)
        return len(transfer)

    @contextlib.contextmanager
    def _within(self, timeout_ms):
        self._device.timeout = timeout_ms
        try:
            yield
        except pyvisa.VisaIOError:
            raise usb.core.USBTimeoutError("Operation timed out", errno=errno.ETIMEDOUT) from None


@contextlib.contextmanager
def plugged_in(sim, abort_s=0.0):
    """Put a simulator that serves VXI-11 at `RESOURCE`."""
    bus = UsbBus(sim, abort_s)
    with pytest.MonkeyPatch.context() as patch, contextlib.closing(bus._device):
        patch.setattr(usb.backend.libusb1, "get_backend", lambda **_: bus)
        yield bus
