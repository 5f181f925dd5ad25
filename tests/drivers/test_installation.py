import pytest

from fieldsweep_drivers.diagnostics import installation
from fieldsweep_drivers.diagnostics.selftest import Absent


@pytest.mark.parametrize("vendor_visa", [True, None])
def test_gpib_is_absent_and_no_fault_without_a_way_to_it(vendor_visa, monkeypatch):
    find_spec = installation.importlib.util.find_spec
    monkeypatch.setattr(
        installation.importlib.util, "find_spec", lambda name: "gpib" not in name and find_spec(name)
    )
    monkeypatch.setattr(installation, "_vendor_visa", lambda: (vendor_visa, ""))
    gpib = next(step for step in installation.check() if step.name == "GPIB")
    assert (gpib.ok, isinstance(gpib, Absent)) == (True, not vendor_visa)


def test_windows_on_arm_has_no_libusb_package_and_that_is_no_fault(monkeypatch):
    monkeypatch.setattr(installation.importlib.util, "find_spec", lambda name: None)
    monkeypatch.setattr(installation.platform, "machine", lambda: "ARM64")
    monkeypatch.setattr("usb.backend.libusb1.get_backend", lambda: None)
    assert isinstance(next(step for step in installation.check() if step.name == "libusb"), Absent)
