import json
from dataclasses import dataclass

import pytest

from fieldsweep import cli


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def refused(self, status, says):
        """One clear message, and nothing else."""
        assert (self.status, self.out) == (status, ""), self.err
        assert says in self.err
        assert len(self.err.splitlines()) <= 2


@pytest.fixture
def fieldsweep(capsys, tmp_path, monkeypatch, qapp):
    """Runs the command line in a scratch folder. Words are split; other arguments are taken whole."""
    monkeypatch.chdir(tmp_path)

    def run(words, *whole):
        return Ran(cli.run([*words.split(), *map(str, whole)]), *capsys.readouterr())

    return run
