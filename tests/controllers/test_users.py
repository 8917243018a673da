"""Finding the user's own controller."""

import sys

import pytest
from instances import cars

from sumo_opt.controllers.users import users_controller
from sumo_opt.errors import InputError, SumoOptError


def test_a_users_controller_is_found_by_file_module_or_object(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep/beside_it.py").write_text("STAGE = 3")
    (tmp_path / "deep/mine.py").write_text(
        "from beside_it import STAGE\ndef rule(view): return STAGE\nnumber = 1"
    )
    (tmp_path / "in_here.py").write_text("class Rule:\n    def __call__(self, view): return 2")
    (tmp_path / "site/installed").mkdir(parents=True)
    (tmp_path / "site/installed/policy.py").write_text("def one(view): return 1")
    monkeypatch.syspath_prepend(tmp_path / "site")
    (tmp_path / "leaves.py").write_text("raise SystemExit")
    (tmp_path / "fails.py").write_text("1 / 0")
    scenario = cars((0, "N", "straight"), green=1, horizon=3)
    given = ("deep/mine.py:rule", "in_here:Rule", "installed.policy:one", lambda view: 0)
    assert [users_controller(each).name for each in given] == ["rule", "Rule", "one", "lambda"]
    path = list(sys.path)
    states = [stage.state for stage in scenario.network.signals["C"].stages]
    last_shown = [users_controller(each)(scenario, False).signals["C"][-1][1] for each in given]
    assert [states.index(state) for state in last_shown] == [3, 2, 1, 0]
    assert sys.path == path
    for name, words in (
        ("deep/mine.py:number", "mine.py has no function"),
        ("leaves.py:x", "SystemExit while"),
        ("fails.py:x", "ZeroDivisionError while"),
    ):
        with pytest.raises(SumoOptError, match=words):
            users_controller(name)(scenario, False)
    for name, words in (
        (3, "a name or a controller"),
        ("a.py:b c", "must end in"),
        ("no_such.thing:x", "no module"),
        (".a:x", "no module"),
    ):
        with pytest.raises(InputError, match=words):
            users_controller(name)
