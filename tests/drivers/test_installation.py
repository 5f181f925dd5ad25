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
