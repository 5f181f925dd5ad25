"""Commands that no guide confirms: an analyzer that turns out not to know one must still be measured with."""

import pytest

from fieldsweep_drivers import scpi, scpi_settings
from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.diagnostics.selftest import restore_step, self_test
from fieldsweep_drivers.diagnostics.transcript import TranscriptRecorder, replay
from fieldsweep_drivers.errors import InstrumentError, LinkError
from fieldsweep_drivers.link import Link
from fieldsweep_sim import MODELS
from tests.drivers.bench import DRIVERS, SPAN, assert_true_levels, simulator
from tests.drivers.scripted import Scripted

_OLDER_AGILENT = {
    ":INST:SEL": "measurement personality",
    ":CORR:CSET:ALL": "correction tables",
    ":CORR:OFFS:MAGN": "external gain",
    ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS": "level offset",
    ":FREQ:OFFS": "frequency offset",
    ":CORR:IMP": "input impedance",
    ":AVER": "averaging",
}
UNCONFIRMED = {  # the headers, and the words by which the caveat names each
    "keysight-psa": _OLDER_AGILENT,
    "keysight-esa": _OLDER_AGILENT | {":SWE:SPAC": "log sweep"},
    "keysight-n9320": {":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS": "level offset"},
    "siglent": {":CALC:NTD": "normalisation"},
    "siglent-plus": {":CALC:NTD": "normalisation", ":CALC:MATH:FUNC": "trace maths"},
    "rs-fsp": {":CORR:STAT": "normalisation"},
    "anritsu-ms2090": {":TRAC1:UPD": "trace update"},
    "hp": {"AMPCOR": "amplitude correction", "AMBPL": "display line"},
    "hp-856x": {"NORMLIZE": "normalisation"},
}


@pytest.fixture
def deaf(monkeypatch):
    """`deaf(*headers)` loses the lines that hold any of them, and returns the list of those lost."""

    def start(*headers, times=None):
        lost, write = [], Link.write

        def lossy(link, line, ending="\n", *how):
            named = {command.split()[0].removesuffix("?") for command in line.split(";")}
            if named.intersection(headers) and len(lost) != times:
                lost.append(line)
                link._report("sent", (line + ending).encode())
            else:
                write(link, line, ending, *how)

        def is_answered(analyzer, control):  # only a silence that is certain is cut short
            will_be_lost = control.header in headers and len(lost) != times
            monkeypatch.setattr(scpi_settings, "_UNCONFIRMED_WAIT_S", 0.01 if will_be_lost else 5)
            return ask(analyzer, control)

        ask = scpi.ScpiAnalyzer._is_answered
        monkeypatch.setattr(Link, "write", lossy)
        monkeypatch.setattr(scpi.ScpiAnalyzer, "_is_answered", is_answered)
        return lost

    return start


@pytest.mark.parametrize("model", [model for model in MODELS if DRIVERS[model] != "tinysa"])
def test_these_are_all_that_there_are(model):
    with simulator(model) as sim, open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
        table = analyzer.commands
    controls = (*table.mode, *table.corrections, *table.leftovers)
    assert {control.header for control in controls if not control.confirmed} == set(
        UNCONFIRMED.get(model, ())
    )


@pytest.mark.parametrize("model", UNCONFIRMED)
def test_silence_becomes_a_caveat_and_the_question_is_dropped(model, deaf):
    lost = deaf(*UNCONFIRMED[model])
    with simulator(model) as sim:
        found = sim.state()
        with open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
            analyzer.configure(SPAN)
            analyzer.link.close()  # so that it prepares afresh
            sweep = analyzer.sweep()
        assert sim.state() == found
    assert_true_levels(sweep)
    assert [w for w in UNCONFIRMED[model].values() if w not in sweep.caveats[0][1]] == []
    assert sorted(lost) == sorted(2 * [f"{header}?" for header in UNCONFIRMED[model]])


def test_one_lost_reply_does_not_leave_a_table_on(deaf):
    deaf(":CORR:CSET:ALL", times=1)
    with simulator("keysight-psa") as sim, open_analyzer(sim.resource) as analyzer:
        sim.leave("correction")
        analyzer.configure(SPAN)
        sweep = analyzer.sweep()
    assert_true_levels(sweep)
    assert sweep.caveats == ()


def test_a_pulled_cable_is_not_taken_for_ignorance(deaf):
    with simulator("keysight-psa") as sim, open_analyzer(sim.resource) as analyzer:
        sim.leave("correction")
        deaf(":CORR:CSET:ALL", "*IDN", times=2)
        with pytest.raises(LinkError), analyzer.link.within(1):
            analyzer.configure(SPAN)
        assert_true_levels(analyzer.sweep())


def test_a_frozen_trace_is_known_by_its_noise_if_the_analyzer_will_not_say(deaf):
    deaf(":TRAC1:UPD")
    with simulator("anritsu-ms2090", noise=True) as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.configure(SPAN)
        analyzer.sweep()
        sim.leave("view")
        with pytest.raises(InstrumentError, match="clear-write"):
            analyzer.sweep()


def test_an_859x_that_lists_its_table_even_when_off_gives_no_pass(monkeypatch):
    answers = MODELS["hp"].personality._own_answers
    monkeypatch.setattr(
        MODELS["hp"].personality, "_own_answers", lambda *call: answers(*call) | {"AMPCOR": "0,8,1E9,24"}
    )
    with simulator("hp") as sim:
        found = sim.state()
        with open_analyzer(sim.resource, "hp") as analyzer:
            analyzer.configure(SPAN)
            assert "amplitude correction" in analyzer.sweep().foreign_correction
        assert sim.state() == found


def test_a_transcript_with_a_silence_replays(deaf, tmp_path):
    deaf(":SWE:SPAC")
    recorder, path = TranscriptRecorder(), tmp_path / "report.txt"
    with simulator("keysight-esa") as sim, open_analyzer(sim.resource, on_traffic=recorder) as analyzer:
        steps = self_test(analyzer)
    path.write_text(recorder.text([], None), encoding="utf-8")
    assert replay(path) == [*steps, restore_step(analyzer)]
    assert any("log sweep" in step.detail for step in steps)


@pytest.mark.parametrize(
    ("identity", "options", "treatment"),
    [
        ("Rigol Technologies,DSA815,1,1", "", "named"),
        ("Rigol Technologies,DSA832-TG,1,1", "", "asked"),
        ("Siglent Technologies,SSA3021X,1,1", "Meas", None),
        ("Siglent Technologies,SSA3021X,1,1", "Meas TG", "asked"),
        ("Siglent Technologies,SSA3021X Plus,1,1", "Meas", "named"),
        ("Hewlett-Packard, E4402B, 1, A.14.01", "1DS", None),
        ("Hewlett-Packard, E4402B, 1, A.14.01", "1DS,1DN", "named"),
        ("Rohde&Schwarz,FSV-7,1,1", "B22", None),
        ("Rohde&Schwarz,FSV-7,1,1", "B9", "asked"),
        ("Rohde&Schwarz,FSL-3,1,1", "B22", "named"),
        ("Rohde&Schwarz,FPC1000,1,1", "B22", None),
        ("Anritsu,MS2712E/25,1,1", "", None),
        ("Anritsu,MS2712E/20/25,1,1", "", "named"),
    ],
)
def test_normalisation_is_asked_about_or_named_where_there_may_be_a_generator(identity, options, treatment):
    script = {"*IDN?": identity, "*OPT?": options, ":SYST:OPT?": options}
    with Scripted(script) as server, open_analyzer(server.resource) as analyzer:
        table = analyzer.commands
    asked = "normalisation" in [control.words for control in table.corrections]
    assert (asked, "normalisation" in " ".join(table.unseen)) == (treatment == "asked", treatment == "named")
