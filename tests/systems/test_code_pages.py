"""The whole program, with its output in a legacy code page, as in a pipe or a batch file's log on Windows."""

import os
import re
import subprocess
import sys

import pytest

from tests.making import write


@pytest.mark.parametrize(
    ("code_page", "unit", "name"),
    [
        ("cp437", "dBµV/m", r"Prüfung \u6e2c\u5b9a"),
        ("cp1252", "dBµV/m", r"Prüfung \u6e2c\u5b9a"),
        ("cp932", "dBuV/m", "Prufung 測定"),
    ],
)
def test_a_result_and_an_error_can_be_read(tmp_path, code_page, unit, name):
    def run(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "fieldsweep", "convert", "--limit=fcc-15.109-b", *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONIOENCODING": code_page},
            input="",
            capture_output=True,
            encoding=code_page,
            timeout=120,
        )

    write(tmp_path / "Prüfung 測定.csv", "Frequency (MHz),Level (dBuV/m)\n100,50\n200,30\n")
    result, error = run("Prüfung 測定.csv"), run("Prüfung 測定.txt")
    assert (result.returncode, result.stderr) == (1, "")
    assert unit in result.stdout
    assert re.search(r"[-−\N{FULLWIDTH HYPHEN-MINUS}]6\.5", result.stdout)  # the limit is 43.5 dBµV/m
    assert "?" not in result.stdout
    assert (error.returncode, f"'{name}.txt'" in error.stderr) == (2, True), error.stderr
