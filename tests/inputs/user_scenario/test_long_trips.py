"""The limits on steps. tests/cases/long-trips has 3,600 cars on 10 km of road."""

from dataclasses import replace
from pathlib import Path

import pytest

from sumo_opt import InputError, load
from sumo_opt.inputs.user_scenario.assembly import Assembly

CASE = Path(__file__).parents[2] / "cases" / "long-trips"


class Recorded(Exception):
    pass


def load_until_sumo_starts(monkeypatch, **options):
    def stop(*_):
        raise Recorded

    monkeypatch.setattr(Assembly, "scenario", stop)
    load(CASE / "x.sumocfg", **options)


@pytest.mark.parametrize("options", [{"for_planning": True}, {"step": 0.1}])
def test_what_is_within_the_limits_is_recorded(monkeypatch, options):
    with pytest.raises(Recorded):
        load_until_sumo_starts(monkeypatch, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"step": 0.1, "for_planning": True}, "about 25,920,000 steps.*planned cases is 10,000,000"),
        ({"step": 0.05}, "about 51,840,000 steps.*the limit is 30,000,000"),
    ],
)
def test_too_many_steps_are_refused_before_sumo_starts(monkeypatch, options, words):
    """3,600 times 10 km at 13.89 m/s are 2,592,000 s."""
    with pytest.raises(InputError, match=words + ".*--begin and --end"):
        load_until_sumo_starts(monkeypatch, **options)


@pytest.mark.parametrize(
    ("way", "steps"),
    [
        ('route="r">', "25,920,000"),
        ('route="some">', "25,920,000"),
        ('><route edges="ab bc"/>', "25,920,000"),
        ('route="r" type="slow">', "36,000,000"),
        ('route="r" arrivalPos="1">', "12,960,000"),
    ],
)
def test_the_estimate_follows_routes_and_types(monkeypatch, tmp_path, way, steps):
    (tmp_path / "r.xml").write_text(
        '<routes><vType id="slow" maxSpeed="10"/><route id="r" edges="ab bc"/>'
        '<routeDistribution id="some"><route refId="r" probability="1"/></routeDistribution>'
        f'<flow id="f" end="3600" number="3600" {way}</flow></routes>'
    )
    with pytest.raises(InputError, match=f"about {steps} steps"):
        load_until_sumo_starts(monkeypatch, routes=tmp_path / "r.xml", step=0.1, for_planning=True)


def test_only_a_plan_is_held_to_the_planners_limit():
    scenario = load(CASE / "x.sumocfg", end=1)
    replace(scenario, cars=scenario.cars * 3600).require_plannable()
    larger = replace(scenario, cars=scenario.cars * 15_000)
    with pytest.raises(InputError, match=r"planned cases.*--begin and --end"):
        larger.require_plannable()
    with pytest.raises(InputError, match=r"30,000,000.*--begin and --end"):
        replace(scenario, cars=larger.cars * 3)
