"""Timings, trials, the fast model beside SUMO, and the verdict."""

from dataclasses import replace

import numpy as np
import pytest
from lxml import etree
from main_road import CARS, OTHERS, main_road
from plain_sumo import CASES, plain_sumo

import sumo_opt
from sumo_opt.check.lights import check_lights
from sumo_opt.inputs.street_names import StreetNames
from sumo_opt.report.bandwidth import through_band
from sumo_opt.report.corridor import busiest_corridor, time_space_diagram
from sumo_opt.retiming.controls import FixedTiming
from sumo_opt.retiming.fast_model import FastModel
from sumo_opt.retiming.journeys import demand_of
from sumo_opt.retiming.objective import Standing, Tried, standing
from sumo_opt.retiming.roads import Roads
from sumo_opt.retiming.sentences import savings
from sumo_opt.retiming.timings import programmes_of, signals_file
from sumo_opt.retiming.trials import Trial, run_trial
from sumo_opt.retiming.verdict import Verdict
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run


def never():
    return False


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    """A pedestrian is alone at first, which changes the heading of SUMO's table of places."""
    demand = (OTHERS + CARS).replace("<flow ", '<flow begin="5" ')
    flows = sorted(demand.splitlines(), key=lambda line: "<flow" in line)
    return sumo_opt.load(main_road(tmp_path_factory.mktemp("user"), "\n".join(flows)), green=5)


@pytest.mark.parametrize(("case", "step"), [("lead-in-phase", 0.4), ("protected-left", None)])
def test_the_shortest_greens_keep_the_checkers_rules(case, step):
    scenario = sumo_opt.load(CASES / case / "x.sumocfg", green=1, step=step, begin=6, end=60)
    programmes, driver = programmes_of(scenario), Driver(scenario)
    driver.programmes = signals_file(
        scenario, programmes, {id: FixedTiming(p.least, 3) for id, p in programmes.items()}
    )
    shown = run(driver).signals
    assert list(check_lights(scenario, sumo_opt.Plan("min", (), shown, 0.0, None))) == []
    for id, programme in programmes.items():
        first_start = next(step for step, state in shown[id][1:] if state == programme.phases[0].state)
        assert first_start * scenario.rules.step == pytest.approx(3 * programme.tick_ms / 1000)


def test_a_second_retiming_gets_another_name(scenario):
    run, programmes = scenario.source.user_run, programmes_of(scenario)
    first = signals_file(scenario, programmes, {"A0": programmes["A0"].own})
    again = replace(scenario, source=replace(scenario.source, user_run=replace(run, files={"a.xml": first})))
    second = signals_file(again, programmes, {"A0": programmes["A0"].own})
    assert [etree.fromstring(text)[0].get("programID") for text in (first, second)] == [
        "retimed",
        "retimed-2",
    ]


def test_the_model_foresees_what_sumo_loses_under_other_lights(scenario):
    roads, programmes = Roads(scenario), programmes_of(scenario)
    model, demand = (
        FastModel(programmes),
        demand_of(scenario, roads, run_trial(scenario, None, 1, never, True).sightings),
    )
    for plan in (
        {},
        {"A0": FixedTiming((6, 30), 0), "B0": FixedTiming((6, 30), 4)},
        {"B0": FixedTiming((25, 12), 40)},
    ):
        trial = run_trial(scenario, signals_file(scenario, programmes, plan), 1, never, True)
        seen = demand_of(scenario, roads, trial.sightings).lost.sum(axis=1)
        assert seen[0] == pytest.approx(trial.losses["cars"] * trial.counts["cars"], rel=0.15)
        assert seen[1] > 0
        assert model.losses([demand.traffic], model.slowness_in(demand), plan).sum(axis=1) == pytest.approx(
            seen, rel=0.3
        )


def test_a_trial_corrects_a_model_that_is_too_quick(scenario):
    demand = demand_of(scenario, Roads(scenario), run_trial(scenario, None, 1, never, True).sightings)
    model, worse = FastModel(programmes_of(scenario)), replace(demand, lost=2 * demand.lost)
    before = model.losses([demand.traffic], model.slowness_in(demand), {})[0].sum()
    model.fit([(worse, {})])
    after = model.losses([demand.traffic], model.slowness_in(demand), {})[0].sum()
    assert abs(after - worse.lost[0].sum()) < 0.6 * abs(before - worse.lost[0].sum())


def test_cars_that_never_get_in_count_against_a_plan(scenario):
    red = (
        f'<tlLogic id="A0" type="static" programID="red"><phase duration="999" state="{"r" * 16}"/></tlLogic>'
    )
    run = scenario.source.user_run
    own = run_trial(scenario, None, 1, never)
    impatient = replace(run, options=run.options | {"max-depart-delay": "30"})
    trial = run_trial(
        replace(scenario, source=replace(scenario.source, user_run=impatient)),
        f"<additional>{red}</additional>",
        1,
        never,
        most_vehicle_s=3e4,
    )
    assert trial.counts["cars"] + trial.dropped == own.counts["cars"]
    assert trial.dropped > 0
    assert trial.unfinished > 0


def test_the_corridor_is_the_main_road_both_ways(scenario):
    links = scenario.network.links
    ways = [[links[x.link].from_lane for x in way.crossings] for way in busiest_corridor(scenario)]
    assert ways == [["left0A0_1", "A0B0_1"], ["right0B0_1", "B0A0_1"]]


def trials(cars, bicycles=10.0, unfinished=0, dropped=0):
    return [
        Trial(k, {"cars": s, "bicycles": bicycles}, {}, unfinished, 0.0, None, dropped)
        for k, s in enumerate(cars)
    ]


@pytest.mark.parametrize(
    ("new", "objection"),
    [
        (trials([20, 31, 39], bicycles=10.9), None),
        (trials([29, 31, 39]), "may be nothing"),
        (trials([20, 31, 39], bicycles=11.1), "bicycles lose 11.1 s"),
        (trials([20, 31, 39], unfinished=1), "never arrive"),
        (trials([20, 31, 39], dropped=1), "never arrive"),
    ],
)
def test_the_verdict(new, objection):
    found = Verdict(trials([30, 40, 50]), new).objection
    assert found is None if objection is None else objection in found


@pytest.mark.parametrize(
    ("heavy", "objection"),
    [
        (trials([60]), None),
        (trials([61]), "on other days with 115% of the traffic, a car loses 61.0 s"),
        (trials([50], unfinished=1), "with the other days counted, under the best plan more vehicles never"),
        (trials([50], bicycles=16), "bicycles lose 11.2 s"),
    ],
)
def test_a_plan_must_hold_on_other_days(heavy, objection):
    days = {1.0: Verdict(trials([40]), trials([30])), 1.15: Verdict(trials([60]), heavy)}
    found = Verdict(trials([30, 40, 50]), trials([20, 31, 39]), days).objection
    assert found is None if objection is None else objection in found


def test_the_verdict_warns_of_more_teleports_than_under_the_own_plan(tmp_path):
    config, impatient = main_road(tmp_path), '<time-to-teleport value="10"/></configuration>'
    config.write_text(config.read_text().replace("</configuration>", impatient))
    jammed = run_trial(sumo_opt.load(config), None, 7, never)
    assert jammed.teleports == plain_sumo(config, "--seed", 7).teleports > 1

    def said(own, new):
        verdict = Verdict(trials([30, 40]), trials([20, 31]), {1.0: Verdict([own], [new])})
        return " ".join(savings(verdict))

    calm = replace(jammed, teleports=0)
    assert f"in 3 runs SUMO teleported {jammed.teleports} vehicles" in said(calm, jammed)
    assert "teleported" not in said(jammed, jammed)


def test_the_bandwidth_is_what_a_car_at_the_speed_limit_can_use(scenario):
    """Both are green for 20 s of 50, the second 12 s later. The band loses what that is over the drive."""
    way, links = busiest_corridor(scenario)[0], scenario.network.links
    shown = {
        links[x.link].signal: (
            (0, "r" * 16),
            *((2 * t, s * 16) for k in range(6) for t, s in cycle(50 * k + lag)),
        )
        for x, lag in zip(way.crossings, (5, 17), strict=True)
    }
    drive = (way.crossings[1].line - way.crossings[0].line) / 13.89
    band = through_band(scenario, shown, way.path, way.crossings)
    assert band.width_s == pytest.approx(20 - (12 - drive), abs=0.01)
    assert band.windows[0] == pytest.approx((17 - drive, 25), abs=0.01)


def test_the_diagram_shows_no_signal_after_its_run_has_ended(scenario):
    whole = run(Driver(scenario))
    early = replace(whole, trajectories=[replace(each, entry=0) for each in whole.trajectories])
    end = scenario.time(max(len(each.s) for each in whole.trajectories) + 1)
    figure, _ = time_space_diagram(scenario, StreetNames(scenario), {"whole": whole, "early": early})
    assert figure.axes[0].get_xlim()[1] == end < 200


def cycle(start):
    return (start, "G"), (start + 20, "y"), (start + 23, "r")


def test_a_plan_that_harms_others_ranks_behind_the_own_lights():
    own = {0: Tried({}, trials([30])[0], None)}
    ranked = [
        trials([20]),
        trials([29], bicycles=10.4),
        trials([31]),
        trials([5], bicycles=12),
        trials([1], unfinished=1),
    ]
    standings = [standing(each, own) for each in ranked]
    assert standings == sorted(standings)
    assert [each < Standing() for each in standings] == [True, True, False, False, False]
    assert np.isinf(standings[-1].others)
