"""Programs whose yellows are placeholders of 1,000 s."""

from pathlib import Path

import pytest

from networks import routes
from sumo_opt import load, optimize
from sumo_opt.errors import SumoOptError
from sumo_opt.solvers.placeholders import require_real_interstages

FOLDER = Path(__file__).parents[1] / "cases" / "long-phases"


def with_flows(tmp_path, count):
    """Twelve cars on each of the first `count` routes of the case."""
    ways = [car.path.edges for car in load(FOLDER / "x.sumocfg").cars][:count]
    flows = (f'<flow id="{a}" from="{a}" to="{b}" end="60" period="5"/>' for a, b in ways)
    return load(net=FOLDER / "x.net.xml", routes=routes(tmp_path / "r.xml", "".join(flows)))


def test_min_says_what_is_wrong_with_the_program_and_what_to_do(tmp_path):
    with pytest.raises(SumoOptError, match=r"signal 'C' looks like a placeholder.* 2,000 s.* real durations"):
        optimize(with_flows(tmp_path, 2), "min")


def test_few_cars_or_cars_of_one_stage_are_not_refused(tmp_path):
    for scenario in (load(FOLDER / "x.sumocfg"), with_flows(tmp_path, 1)):
        assert scenario.cars
        require_real_interstages(scenario)
