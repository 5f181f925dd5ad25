"""The JSON key of each field in a recording. A key never changes, whatever its field is called."""

from fieldsweep.engine.findings import Notice, StoredFinding
from fieldsweep.engine.readings.channel import Capture, ChannelReadings
from fieldsweep.engine.readings.narrow_search import NarrowSearch, SteadyLine
from fieldsweep.engine.readings.run_list import Run, RunList
from fieldsweep.engine.readings.scan import (
    AmbientMark,
    BurstSearch,
    Final,
    HarmonicCheck,
    OverloadCheck,
    PositionReading,
    RecordedSetup,
    Scan,
    ScanPosition,
    ScanStep,
    Task,
)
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
    ScanPosition: _keys(
        "second_antenna polarization angle_deg line channel height_m turned read_angle_deg read_height_m"
    ),
    PositionReading: _keys("position frequency_hz reading"),
    RecordedSetup: _keys("antenna path distance_m"),
    Final: _keys(
        "start_hz stop_hz steady tuned_hz recurs spurious records looked_beneath sweeps_beneath",
        peak="search",
        dwells="sweeps",
        missing_detectors="lacking",
        spectrum="chart",
    ),
    HarmonicCheck: _keys("low_hz high_hz fell"),
    Capture: _keys("purpose sweep sweeps mean_dbm while_on_dbm on_share findings number"),
    ChannelReadings: _keys("frequency_hz span_hz captures radio_gain_dbi range_hz finished"),
    OverloadCheck: _keys("compressed_hz spurious_hz"),
    BurstSearch: _keys("holds measured sure_rate_hz"),
    NarrowSearch: _keys("spectrum lines too_wide"),
    SteadyLine: _keys("frequency_hz reading floor test"),
    StoredFinding: _keys("code effect message spans_hz"),
    ScanStep: _keys(
        "sweep sweeps began_s lowest mean_mw finals overload_check outside findings whole listed "
        "harmonic_checks channel stated_distance_m corrected explored narrow_searches carrier",
        position="step",
        recorded_setup="bench",
        burst_search="watch",
    ),
    Run: _keys("name kind note number overlaid steps_apart declared_ambient", whole="scan"),
    RunList: _keys("runs shown ambient baseline last_number ambient_marks"),
    AmbientMark: _keys("low_hz high_hz reading"),
    Task: _keys("kind position"),
    # `unfinished` is derived, and written for releases that do not know `remaining`.
    Scan: _keys(
        "ambient before remaining interruption unfinished warnings live is_ambient ambient_marks",
        steps="takes",
        other_traces="passed_over",
    ),
}
