"""The JSON key under which a recording stores each field. A key never changes, whatever its field is called."""

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.scan import Bench, Final, OverloadCheck, Step, Survey, Take, Watch
from fieldsweep.files.recording.project import Annotations
from fieldsweep_drivers.sweep import Settings, Sweep


def _keys(same: str, **renamed: str) -> dict[str, str]:
    """`same` lists the fields that are stored under their own names."""
    return {name: name for name in same.split()} | renamed


KEYS: dict[type, dict[str, str]] = {
    Annotations: _keys("markers_hz peak_notes frozen product notes photo"),
    Notice: _keys("code message"),
    Settings: _keys("rbw_hz emi_filter vbw_hz detector stepped attenuation_db preamp sweep_time_s"),
    Sweep: _keys(
        "frequency_hz reading settings unit overload uncal foreign_correction removed_db simulated source "
        "time_s changes caveats serial"
    ),
    Step: _keys("second_antenna polarization angle_deg line"),
    Bench: _keys("antenna path distance_m"),
    Final: _keys("start_hz stop_hz search steady sweeps lacking tuned_hz chart recurs spurious"),
    OverloadCheck: _keys("compressed_hz spurious_hz"),
    Watch: _keys("holds measured sure_rate_hz"),
    Take: _keys("sweep step sweeps began_s lowest mean_mw finals overload_check outside bench watch"),
    Survey: _keys("takes ambient before unfinished warnings passed_over live"),
}
