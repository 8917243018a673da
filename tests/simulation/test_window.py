"""sumo-gui on a virtual screen."""

import shutil
import subprocess
import sys

import pytest
from processes import running, wait_for


@pytest.fixture
def _screen(monkeypatch):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x900x24"], stdout=subprocess.PIPE
    ) as server:
        monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
        yield
        server.terminate()


@pytest.mark.usefixtures("_screen")
def test_a_case_plays_to_its_end(cli):
    result = cli("evaluate", "--gui", "--cases", "free", "--horizon", 6)
    assert result.status == 0
    assert "optimal" in result.out
    assert "closed" not in result.err


@pytest.mark.usefixtures("_screen")
def test_closing_the_window_ends_the_replay_cleanly(run_folder):
    with running(sys.executable, "-m", "sumo_opt", "replay", run_folder, "--case", "fix", "--gui") as (
        command,
        left,
    ):
        assert "fix: replaying (" in next(line for line in command.stderr if "compiling" not in line)
        subprocess.run(["xdotool", "mousemove", "600", "450", "key", "ctrl+q"], check=True)
        assert command.wait(30) == 0
        assert "window was closed" in command.stderr.read()
        wait_for(lambda: not left())


def test_no_display(cli, monkeypatch, tmp_path):
    monkeypatch.delenv("DISPLAY", raising=False)
    result = cli("evaluate", "--gui")
    assert result.status != 0
    assert "needs a display" in result.err
    assert not list(tmp_path.iterdir())
