"""Checks of what each kind of link needs from this computer. Nothing is opened or sent."""

import importlib.util
import os
import platform
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from fieldsweep_drivers.diagnostics.selftest import Absent, Diagnosis
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.transport.discovery import USB_MAKERS
from fieldsweep_drivers.transport.opening import resource_manager

_USB_DEVICES = Path("/sys/bus/usb/devices")
_USB_NODES = Path("/dev/bus/usb")


def check() -> list[Diagnosis]:
    """The result of each check. That of an optional component gives None if it is absent."""
    checks: dict[str, Callable[[], tuple[bool | None, str]]] = {
        "Built-in VISA": _built_in_visa,
        "Vendor VISA": _vendor_visa,
        "libusb": _libusb,
        "USB permissions": _usb_permissions,
        "Serial ports": _serial_ports,
        "GPIB": _gpib,
    }
    steps = []
    for name, run in checks.items():
        try:
            ok, detail = run()
            steps.append(Absent(name, True, detail) if ok is None else Diagnosis(name, ok, detail))
        except Exception as error:
            steps.append(Diagnosis(name, False, f"{error}. Install Fieldsweep again."))
    return steps


def _built_in_visa() -> tuple[bool, str]:
    resource_manager(None)
    return True, f"pyvisa {version('pyvisa')} with pyvisa-py {version('pyvisa-py')}"


def _vendor_visa() -> tuple[bool | None, str]:
    try:
        return True, str(resource_manager("vendor").visalib.library_path)
    except RequestError:
        return None, "only GPIB, and USB on Windows, need one (NI-VISA, Keysight IO Libraries, R&S VISA)"


def _libusb() -> tuple[bool | None, str]:
    from usb.backend import libusb1

    if importlib.util.find_spec("libusb_package"):
        import libusb_package

        if libusb_package.get_libusb1_backend():
            return True, "found"
    if libusb1.get_backend():
        return True, "found"
    if platform.machine() == "ARM64":  # Windows on ARM, for which none is packaged
        return None, "none comes with Windows on ARM, so USB analyzers need a vendor VISA"
    return False, "not found, so USB analyzers need a vendor VISA. Install libusb-1.0, or use the LAN."


def _usb_permissions() -> tuple[bool, str]:
    if sys.platform == "win32":
        return True, "for a USB analyzer, choose a vendor VISA or give it the WinUSB driver"
    for device in sorted(_USB_DEVICES.glob("*/idVendor")):
        vendor, bus, number = (
            device.with_name(name).read_text(encoding="ascii").strip()
            for name in ("idVendor", "busnum", "devnum")
        )
        maker = USB_MAKERS.get(int(vendor, 16))
        if maker and not _may_use(_USB_NODES / bus.zfill(3) / number.zfill(3)):
            rule = f'SUBSYSTEM=="usb", ATTR{{idVendor}}=="{vendor}", TAG+="uaccess"'
            remedy = f"Put {rule} in /etc/udev/rules.d/60-analyzer.rules and plug it in again."
            return False, f"you may not open the {maker} on USB. {remedy}"
    return True, "no analyzer on USB is barred"


def _serial_ports() -> tuple[bool, str]:
    from serial.tools.list_ports import comports

    ports = sorted(port.device for port in comports() if port.vid is not None)
    if sys.platform != "win32" and (barred := [port for port in ports if not _may_use(Path(port))]):
        remedy = "Join its group (sudo usermod -aG dialout $USER; uucp on Arch) and log in again."
        return False, f"you may not open {', '.join(barred)}. {remedy}"
    return True, ", ".join(ports) or "none on USB"


def _gpib() -> tuple[bool | None, str]:
    if importlib.util.find_spec("gpib_ctypes") or importlib.util.find_spec("gpib"):
        return True, "the built-in VISA has a GPIB binding"
    if _vendor_visa()[0]:
        return True, "through the vendor's VISA (--visa vendor), if it has your adapter's driver"
    return None, (
        "a Prologix adapter needs nothing; for another, install a vendor VISA, "
        "or its driver and `pip install gpib-ctypes`"
    )


def _may_use(device: Path) -> bool:
    return os.access(device, os.R_OK | os.W_OK)
