"""The last lines of a command's answer."""

from fieldsweep.cli import screen


def test_a_long_verdict_is_said_once_and_whole():
    sentence = (
        "12.3 dB under the limit at 124.978 MHz (final quasi-peak reading, vertical), but 30 dB is required."
    )
    *above, last = screen.verdict_lines("INCONCLUSIVE", [sentence])
    assert (" ".join(" ".join(above).split()), last) == (sentence, "INCONCLUSIVE: see above.")
