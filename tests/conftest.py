import json
from dataclasses import dataclass

import pytest
from hypothesis import settings

from ductref.cli.main import main

pytest_plugins = ["support.campaign_fixtures"]

settings.register_profile("seeded", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("seeded")


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))

    def refused(self, *words):
        """Exit 2, with one line that holds the words."""
        return self.status == 2 and self.err.count("\n") == 1 and all(word in self.err for word in words)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Ran(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def case_file(tmp_path):
    """Write a mapping as a case or campaign file."""

    def write(case, name="case.toml"):
        def lines(table):
            return "".join(f"{k} = {json.dumps(v)}\n" for k, v in table.items() if not isinstance(v, dict))

        tables = "".join(f"[{k}]\n{lines(v)}" for k, v in case.items() if isinstance(v, dict))
        (tmp_path / name).write_text(lines(case) + tables)
        return tmp_path / name

    return write


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file."""

    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write
