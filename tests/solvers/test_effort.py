"""`--effort`, and the priority planner's start from the timetable's plan."""

import json
from pathlib import Path

import pytest

from sumo_opt import InputError, evaluate, load, optimize
from sumo_opt.check.verdict import require_valid
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.path_pairs import build_fleet
from sumo_opt.solvers.priority.planner import plan_by_priority
from sumo_opt.solvers.rolling.planner import plan_on_timetables
from sumo_opt.solvers.schedule import plan_of, total_delay
from sumo_opt.solvers.settings import EFFORTS

TWO_JUNCTIONS = Path(__file__).parents[2] / "networks/two-junctions/scenario.sumocfg"


@pytest.fixture(scope="module")
def scenario():
    return load(TWO_JUNCTIONS, end=45)


def test_more_effort_gives_less_delay_and_each_repeats_exactly(scenario):
    quick, normal, thorough = (optimize(scenario, "fix", effort=effort) for effort in EFFORTS)
    assert quick.bound_s <= thorough.bound_s <= thorough.delay_s <= normal.delay_s < quick.delay_s
    assert evaluate(scenario, "fix").delay_s[0] == normal.delay_s
    assert evaluate(scenario, "fix", effort="quick").delay_s[0] == quick.delay_s


def test_the_option_is_checked_and_stored(cli, scenario, tmp_path):
    with pytest.raises(InputError, match="--effort must be one of quick, normal, thorough, not 'high'"):
        optimize(scenario, effort="high")
    assert cli("optimize", "--cases", "free", "--effort", "quick", "--out", "o").status == 0
    assert json.loads((tmp_path / "o/run.json").read_text())["options"]["effort"] == "quick"


@pytest.mark.parametrize("case", PLANNED_CASES)
def test_with_no_time_to_improve_it_the_timetables_plan_comes_back(scenario, case):
    known = plan_on_timetables(scenario, case, 0, Deadline(), EFFORTS["thorough"]).schedule()
    fleet, effort = build_fleet(scenario), EFFORTS["normal"]
    again = plan_by_priority(scenario, fleet, case, 0, Deadline.after(0), effort, known=known)
    require_valid(scenario, plan_of(scenario, case, again, None))
    assert total_delay(scenario, again) == pytest.approx(total_delay(scenario, known))
