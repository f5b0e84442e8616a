import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

from votebench.cli import main

pytest.register_assert_rewrite("link.conformance")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""

    def run(*args):
        capsys.readouterr()
        code = main([str(arg) for arg in args])
        return Finished(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def need():
    """Skip a test whose tool is missing, except in CI, where it fails."""

    def check(*tools):
        for tool in tools:
            if tool.find() is None:
                give_up = pytest.fail if os.environ.get("CI") else pytest.skip
                give_up(f"{tool.name} is missing; run: {tool.remedy}")

    return check
