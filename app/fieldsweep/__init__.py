"""A spectrum analyzer and an antenna as a field-strength meter that knows the limits.

The names below are the public API; everything else in the package may change. Each is imported
when first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fieldsweep import calc
    from fieldsweep.engine.analysis.peaks import Peak
    from fieldsweep.engine.chain.setup import Setup
    from fieldsweep.engine.findings import Notice
    from fieldsweep.engine.leakage.index import LeakIndex
    from fieldsweep.engine.leakage.reading import LeakReading
    from fieldsweep.engine.outlook.outlook import Outlook
    from fieldsweep.engine.verdict.comparison import Comparison
    from fieldsweep.engine.verdict.decide import Verdict
    from fieldsweep.engine.verdict.result import Result
    from fieldsweep.errors import InputError
    from fieldsweep.files.csv_export import write_csv
    from fieldsweep.files.leak_log.indexing import leak_index
    from fieldsweep.files.leak_log.merging import add_to_leak_log
    from fieldsweep.files.library.resolve import load_setup
    from fieldsweep.files.library.sites import save_site
    from fieldsweep.measure.comparing import compare
    from fieldsweep.measure.leakage.single import (
        check_leak_meter,
        find_leak_signals,
        measure_leak,
        measure_leak_noise,
    )
    from fieldsweep.measure.saved import convert
    from fieldsweep.measure.scan.run import scan
    from fieldsweep.measure.site_learning import learn_site
    from fieldsweep.measure.transmitter.run import measure_transmitter
    from fieldsweep.pdf.leak_report import write_leak_report
    from fieldsweep.pdf.prescan_report import write_report
    from fieldsweep.pdf.work_orders import write_work_orders
    from fieldsweep_drivers.errors import InstrumentError

__all__ = [
    "Comparison",
    "InputError",
    "InstrumentError",
    "LeakIndex",
    "LeakReading",
    "Notice",
    "Outlook",
    "Peak",
    "Result",
    "Setup",
    "Verdict",
    "add_to_leak_log",
    "calc",
    "check_leak_meter",
    "compare",
    "convert",
    "find_leak_signals",
    "leak_index",
    "learn_site",
    "load_setup",
    "measure_leak",
    "measure_leak_noise",
    "measure_transmitter",
    "save_site",
    "scan",
    "write_csv",
    "write_leak_report",
    "write_report",
    "write_work_orders",
]

_HOMES = {
    "Comparison": "fieldsweep.engine.verdict.comparison",
    "compare": "fieldsweep.measure.comparing",
    "InputError": "fieldsweep.errors",
    "InstrumentError": "fieldsweep_drivers.errors",
    "Notice": "fieldsweep.engine.findings",
    "Outlook": "fieldsweep.engine.outlook.outlook",
    "Peak": "fieldsweep.engine.analysis.peaks",
    "Result": "fieldsweep.engine.verdict.result",
    "Setup": "fieldsweep.engine.chain.setup",
    "Verdict": "fieldsweep.engine.verdict.decide",
    "convert": "fieldsweep.measure.saved",
    "LeakIndex": "fieldsweep.engine.leakage.index",
    "leak_index": "fieldsweep.files.leak_log.indexing",
    "add_to_leak_log": "fieldsweep.files.leak_log.merging",
    "write_leak_report": "fieldsweep.pdf.leak_report",
    "write_work_orders": "fieldsweep.pdf.work_orders",
    "write_report": "fieldsweep.pdf.prescan_report",
    "LeakReading": "fieldsweep.engine.leakage.reading",
    "check_leak_meter": "fieldsweep.measure.leakage.single",
    "find_leak_signals": "fieldsweep.measure.leakage.single",
    "measure_leak_noise": "fieldsweep.measure.leakage.single",
    "measure_leak": "fieldsweep.measure.leakage.single",
    "learn_site": "fieldsweep.measure.site_learning",
    "save_site": "fieldsweep.files.library.sites",
    "load_setup": "fieldsweep.files.library.resolve",
    "measure_transmitter": "fieldsweep.measure.transmitter.run",
    "scan": "fieldsweep.measure.scan.run",
    "write_csv": "fieldsweep.files.csv_export",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name == "calc":
            return importlib.import_module("fieldsweep.calc")
        if name not in _HOMES:
            raise AttributeError(f"module 'fieldsweep' has no attribute '{name}'")
        return getattr(importlib.import_module(_HOMES[name]), name)

    def __dir__():
        return __all__
