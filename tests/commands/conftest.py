import json
from typing import NamedTuple

import pytest

from simroom_excel.cli import main


class Finished(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def mean(self, name, measure):
        rows = self.json["results"]
        (mean,) = [r["mean"] for r in rows if (r["name"], r["measure"]) == (name, measure)]
        return mean


@pytest.fixture
def simroom(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Finished(ended.value.code, *capsys.readouterr())

    return command
