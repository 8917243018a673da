import shutil
from dataclasses import dataclass

import pytest

from sumo_opt.cli.main import run
from sumo_opt.kernels.ahead import compile_ahead


def pytest_sessionstart(session):
    """Or small tests would run their kernels as Python, beside a process that compiles them."""
    if not hasattr(session.config, "workerinput"):
        print("compiling the kernels, unless they are in the cache; that takes a minute or two")
        compile_ahead()


@dataclass
class Result:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capfd.readouterr()
        status = run([str(argument) for argument in arguments])
        return Result(status, *capfd.readouterr())

    return call


@pytest.fixture(scope="session")
def _default_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("default") / "run"
    assert run(["evaluate", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def run_folder(_default_run, tmp_path):
    """A moved copy of the default run."""
    return shutil.copytree(_default_run, tmp_path / "moved run")
