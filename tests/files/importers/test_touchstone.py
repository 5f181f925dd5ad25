"""The Touchstone reader, against scikit-rf."""

import numpy as np
import pytest
from skrf.io.touchstone import Touchstone

from fieldsweep.files.importers.contents import FileError
from fieldsweep.files.importers.makers.touchstone import touchstone
from tests.conftest import SAMPLES
from tests.files.importers.common import FIXTURES

ROW = "0 0 0.5 0 0.1 0 0 0"


def assert_agrees(path):
    frequency_hz, s = Touchstone(path).get_sparameter_arrays()
    (series,) = touchstone(path.read_text(encoding="latin-1")).series
    assert series.frequency == pytest.approx(frequency_hz, rel=0, abs=1e-3)
    assert series.values == pytest.approx(20 * np.log10(np.abs(s[:, 1, 0])), abs=1e-9)


def random_file(random, version):
    form, unit = random.choice(["MA", "DB", "RI"]), random.choice(["Hz", "kHz", "MHz", "GHz"])
    frequencies = np.cumsum(random.uniform(0.1, 9, random.integers(2, 20)))
    matrix = random.choice(["Full", "Full", "Upper", "Lower"]) if version == 2 else "Full"
    noise, wrap_at = random.random() < 0.4, random.choice([9, 9, 5, 1])
    lines = ["! A cable", f"# {unit} S {form} R {random.choice([50, 75])} ! options"]
    if version == 2:
        order = random.choice(["12_21", "21_12"]) if matrix == "Full" else "12_21"
        lines = ["[Version] 2.0", *lines, "[Number of Ports] 2", f"[Two-Port Data Order] {order}"]
        lines += [f"[Number of Frequencies] {len(frequencies)}", *["[Number of Noise Frequencies] 2"] * noise]
        lines += ["[Reference] 50", "75", f"[Matrix Format] {matrix}", "[Network Data]"]
    for frequency in frequencies:
        count = 4 if matrix == "Full" else 3
        size, angle = 10 ** random.uniform(-3, 1, count), random.uniform(-np.pi, np.pi, count)
        pairs = {
            "MA": (size, np.degrees(angle)),
            "DB": (20 * np.log10(size), np.degrees(angle)),
            "RI": (size * np.cos(angle), size * np.sin(angle)),
        }[form]
        cells = [f"{value:.9e}" for value in (frequency, *np.column_stack(pairs).ravel())]
        wrap = 9 if wrap_at == 1 and version == 1 else max(wrap_at, 3)
        lines += [" ".join(cells[:wrap]) + " ! a remark", "\t".join(cells[wrap:])]
    if noise:
        lines += ["[Noise Data]"] * (version == 2) + [f"{each} 1.2 0.3 40 0.2" for each in (0.01, 0.02)]
    text = "\n".join(lines + ["[End]"] * (version == 2)) + "\n"
    return text.lower() if version == 1 and random.random() < 0.5 else text


@pytest.mark.parametrize("version", [1, 2])
def test_random_files(tmp_path, version):
    random, path = np.random.default_rng(version), tmp_path / ("a.s2p" if version == 1 else "a.ts")
    for _ in range(150):
        path.write_text(random_file(random, version), encoding="ascii")
        assert_agrees(path)


@pytest.mark.parametrize(
    "path",
    sorted([*FIXTURES.glob("*.s2p"), *FIXTURES.glob("*.ts"), *SAMPLES.glob("*/*.s2p")]),
    ids=lambda path: path.name,
)
def test_files(path):
    assert_agrees(path)


@pytest.mark.parametrize(
    "text",
    [
        f"# S\n0.1 {ROW}\n0.2 {ROW}",  # GHz and MA are the defaults
        f"# R 50 MA S MHz\n100 {ROW}\n200 {ROW}",
        f"# MHz S MA R 50 75\n100 {ROW}\n200 {ROW}",
        f"# MHz S MA R 50,0\n100,0 {ROW}\n200,0 {ROW}".replace(".", ","),
        "# MHz S MA\n200 0 0 0.5 0\n0.1 0 0 0\n100 0 0 0.5 0\n0.1 0 0 0",  # falling, yet no noise data
    ],
)
def test_other_spellings(text):
    (series,) = touchstone(text).series
    assert list(series.frequency) == [100e6, 200e6]
    assert series.values == pytest.approx([-6.0206] * 2, abs=1e-4)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("1 0.5 0\n2 0.5 0\n3 0.5 0", "not of a two-port"),
        ("1 0 0 1 0 1 0\n1 0 0 0 1 0\n1 0 1 0 0 0", "not of a two-port"),
        (f"1 {ROW}\n{ROW}\n{ROW}\n{ROW}", "nine numbers"),
        (f"1 {ROW}\n2 0 0 0.5 0", "nine numbers"),
        (f"[Number of Ports] 4\n[Network Data]\n1 {ROW}", "not of a two-port"),
        (f"[Mixed-Mode Order] D1,2 C1,2\n[Network Data]\n1 {ROW}", "mixed-mode"),
        (f"[Number of Frequencies] 2\n[Network Data]\n1 {ROW}", "cut short"),
        ("1 0 0 0 0 1 0 0 0", "zero throughout"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(FileError, match=message):
        touchstone(f"# MHz S MA R 50\n{data}")
