"""The searches at one place, against trying every order and every run of stages."""

import math
import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from corridors import ACROSS, MAIN, TURN, corridor, two_stages, with_trips
from one_place import GO, THREE_STAGES, junction, runs_of_stages, signal_place, visits_of
from programmes import phases_of

from sumo_opt.model.network import Phase
from sumo_opt.solvers.bounds.allowed import checkers_permits
from sumo_opt.solvers.bounds.capacity import least_by_capacity
from sumo_opt.solvers.bounds.labels import _skip, add_spare, make_labels
from sumo_opt.solvers.bounds.line_visit import LineVisit
from sumo_opt.solvers.bounds.places import JunctionPlace, places_of
from sumo_opt.solvers.bounds.queues import groups_of, queues_of
from sumo_opt.solvers.bounds.stages import separations_of, stages_of
from sumo_opt.solvers.bounds.visits import NO_WAY, earliest_times
from sumo_opt.solvers.bounds.windows import windows_of
from sumo_opt.solvers.deadline import HURRY
from sumo_opt.solvers.permits import CLEARING, GREEN, RED


def drawn_rows(draw, scenario, count, is_ordered, span=5, longest=3.2):
    rows = []
    for release in sorted(draw.uniform(0, span) for _ in range(count)):
        link = draw.randrange(3)
        lane = [each.from_lane for each in scenario.network.links].index(
            scenario.network.links[link].from_lane
        )
        way = lane if is_ordered else draw.choice([lane, NO_WAY])
        rows.append(
            (
                link,
                way,
                release,
                draw.choice([0, 0.4]),
                draw.choice([1.3, 2, longest]),
                draw.choice([0.6, 1.5]),
            )
        )
    return rows


def first_chance(lights, visit, time, early):
    """`lights(link, step)` is a permit."""
    while True:
        first = math.floor(time) + early
        inside = range(first, math.ceil(time + visit["lit"]))
        if lights(visit["link"], first) == GREEN and all(lights(visit["link"], t) != RED for t in inside):
            return time
        time = first + 1 - early


def best_of_all_orders(scenario, visits, weights, lights):
    links, early, best = scenario.network.links, int(not scenario.rules.safe), math.inf
    visits = [dict(zip(LineVisit.layout.names, row, strict=True)) for row in visits.tolist()]
    for order in permutations(visits):
        passed, cost = [], 0
        for visit in order:
            time, link = visit["release"], links[visit["link"]]
            for other, then in passed:
                if other["way"] == visit["way"] != NO_WAY and other["car"] > visit["car"]:
                    cost = math.inf
                if other["link"] in link.foes:
                    time = max(time, math.ceil(then + other["crossing"]) - early)
                if links[other["link"]].from_lane == link.from_lane:
                    time = max(time, then + other["leads_by"])
            passed.append((visit, first_chance(lights, visit, time, early)))
            cost += weights[visit["car"]] * max(passed[-1][1] - visit["due"], 0)
            if cost >= best:
                break
        best = min(best, cost)
    return best


@pytest.mark.parametrize("seed", range(32))
def test_orders_against_trying_all(seed):
    draw, is_ordered, is_fixed = random.Random(seed), seed % 4 > 0, seed % 3 == 0
    scenario = junction(
        two_stages(5, 5), draw.choice([(), (), (0,), (2,)]), seed % 2, name=draw.choice(["safe", "paper"])
    )
    windows, permit = windows_of(scenario, is_fixed), checkers_permits(scenario.network)
    states = scenario.network.signals["J0"].programme(0, 1, 200)
    visits = visits_of(drawn_rows(draw, scenario, 5, is_ordered), windows)
    weights = np.array([draw.choice([0, 0.3, 1, 1]) for _ in visits])

    def lights(link, t):
        return permit("J0", states[t], link) if is_fixed else GREEN

    early = int(not scenario.rules.safe)
    visits.release = [first_chance(lights, visit, visit["release"], early) for visit in visits]
    place = JunctionPlace(scenario, visits, windows)
    best = best_of_all_orders(scenario, visits, weights, lights)
    wide = place.least_cost(weights, 50, GO)
    assert wide.is_exact
    assert wide.cost <= best + 1e-9
    if is_ordered:
        assert wide.cost == pytest.approx(best)
        assert np.nansum(weights * wide.overdue) == pytest.approx(best)
    for width in (1, 2):
        assert place.least_cost(weights, width, GO).cost <= best + 1e-9


def test_a_foe_behind_a_car_that_is_none_may_go_first():
    scenario = junction()
    foes = (TURN,), (), (MAIN,)
    links = tuple(replace(link, foes=own) for link, own in zip(scenario.network.links, foes, strict=True))
    scenario = replace(scenario, network=replace(scenario.network, links=links))
    visits = visits_of([(MAIN, 0, 0), (ACROSS, 1, 0, 0, 5), (TURN, 1, 1)])
    place = JunctionPlace(scenario, visits, windows_of(scenario, False))
    assert place.least_cost(np.array([0.25, 1, 1]), 9, GO).cost == 0.25 * 3


def test_a_car_that_waits_for_a_foe_may_miss_its_green():
    # The side road is green in [7, 12) and again from 21 s. The second turning car could go at 12 s.
    scenario = junction(two_stages(5, 5), own_foes=(TURN,))
    windows = windows_of(scenario, True)
    visits = visits_of([(MAIN, 0, 0), (TURN, 2, 10), (TURN, 2, 10)], windows)
    assert JunctionPlace(scenario, visits, windows).least_cost(np.ones(3), 9, GO).cost == 11


def best_of_all_stages(scenario, visits, weights, steps):
    """Queues are ways. From `steps` on, the lights are green for all."""
    permit, early, best = checkers_permits(scenario.network), int(not scenario.rules.safe), math.inf
    visits = [dict(zip(LineVisit.layout.names, row, strict=True)) for row in visits.tolist()]
    for run in runs_of_stages(scenario.network.signals["J0"], steps):
        opens, cost = {}, 0

        def lights(link, t, run=run):
            return permit("J0", run[t], link) if t < steps else GREEN

        for visit, weight in zip(visits, weights, strict=True):
            time = first_chance(lights, visit, max(visit["release"], opens.get(visit["way"], 0)), early)
            opens[visit["way"]] = time + visit["leads_by"]
            cost += weight * max(time - visit["due"], 0)
        best = min(best, cost)
    return best


@pytest.mark.parametrize("seed", range(16))
def test_stages_against_trying_all(seed):
    draw = random.Random(seed)
    programme = THREE_STAGES if seed % 2 else two_stages(6, 6, amber=1)
    scenario = junction(
        programme, own_lanes=seed % 4 == 1, green=4, name=draw.choice(["safe", "safe", "paper"])
    )
    visits = visits_of(drawn_rows(draw, scenario, 5 - seed % 2, is_ordered=True))
    visits.release += 4
    visits.due += 4
    weights = np.array([draw.choice([0.3, 1, 1]) for _ in visits])
    place, best = (
        signal_place(scenario, visits),
        best_of_all_stages(scenario, visits, weights, 22 - 2 * (seed % 2)),
    )
    wide = place.least_cost(weights, 90, GO)
    assert (wide.is_exact, wide.cost) == (True, pytest.approx(best))
    assert weights @ wide.overdue == pytest.approx(best)
    assert place.least_cost(weights, 1, GO).cost <= best + 1e-9


@pytest.mark.parametrize(
    ("programme", "green", "cars", "times"),
    [
        # Each car is its link, when it comes and how long it takes to cross. A headway is 1 s.
        ("6:Grr 6:rGG", 1, [(TURN, 4, 1), (TURN, 4.5, 1), (MAIN, 5, 2)], [4, 5, 6]),
        ("6:Grr 6:rGG", 1, [(TURN, 4.5, 3), (TURN, 6, 2), (MAIN, 6, 5), (MAIN, 6, 2)], [4.5, 6, 8, 9]),
        ("6:Grr 2:yrr 6:rGG 1:ryy", 1, [(MAIN, 4, 2), (ACROSS, 4.5, 2)], [4, 7]),
        ("6:Grr 6:rGr 6:rrG", 1, [(ACROSS, 4, 3), (TURN, 4.5, 2)], [4, 5]),
        ("6:Grr 6:rGr 6:rrG", 4, [(TURN, 4, 5), (TURN, 4, 3), (ACROSS, 4.5, 5)], [4, 5, 6]),
        (
            "6:Grr 2:yrr 6:rGr 1:ryr 6:rrG 2:rry",
            1,
            [(ACROSS, 4, 3), (ACROSS, 4.5, 5), (TURN, 4.5, 1)],
            [4, 5, 7],
        ),
        ("6:Grr 2:yrr 6:rGG 3:ryy", 1, [(MAIN, 0, 2), (MAIN, 200, 2), (ACROSS, 200, 2)], [0, 200, 203]),
    ],
)
def test_short_greens_and_changes_without_an_amber_worked_by_hand(programme, green, cars, times):
    visits = visits_of([(link, link, release, 0, crossing) for link, release, crossing in cars])
    place = signal_place(junction(phases_of(programme), own_lanes=True, green=green), visits)
    assert place.least_cost(np.ones(len(cars)), 60, GO).cost == (times - visits.release).sum()


def test_a_slow_car_may_still_be_clearing_two_stages_later():
    # The turn is no foe of the car that crosses slowly, so its stage may come while that is inside.
    visits = visits_of([(ACROSS, 1, 0, 0, 14), (TURN, 2, 8), (MAIN, 0, 30)])
    place = signal_place(junction(THREE_STAGES, own_lanes=True, green=2), visits)
    assert place.least_cost(np.ones(3), 90, GO).cost == 0


@pytest.mark.parametrize("later", [0, 1000])
def test_a_car_may_be_out_just_as_its_foe_gets_green(later):
    visits = visits_of([(MAIN, 0, later, 0, 4), (ACROSS, 1, later + 4)])
    assert signal_place(junction(two_stages(6, 6)), visits).least_cost(np.ones(2), 9, GO).cost == 0


def test_a_backlog_is_followed_to_its_last_car():
    # The turns alternate with the cars that go across on one lane, so each car needs a stage of its own.
    visits = visits_of([(ACROSS + k % 2, 1, 0) for k in range(8)])
    answer = signal_place(junction(THREE_STAGES, green=2), visits).least_cost(np.ones(8), 30, GO)
    assert answer.overdue.sum() == answer.cost > 0


def test_a_backlog_may_take_as_long_as_its_changes_and_headways_do():
    # Each car of one lane needs the other stage, which comes 4 s after the step in which the last one passed.
    scenario = junction(phases_of("6:Grr 3:yrr 6:rGr 3:ryr 6:rrG 3:rry"), green=1)
    visits = visits_of([(ACROSS + k % 2, 1, 0, 0, 0.5, 0.5) for k in range(8)])
    assert signal_place(scenario, visits).least_cost(np.ones(8), 30, GO).cost == 4 * sum(range(8))
    visits = visits_of([(MAIN, 0, 0, 0, 1, 30)] * 4)
    assert signal_place(scenario, visits).least_cost(np.ones(4), 30, GO).cost == 30 * sum(range(4))


@pytest.mark.parametrize("links", [(MAIN, MAIN), (MAIN, ACROSS)])
def test_cars_long_after_the_last_change_are_followed_too(links):
    visits = visits_of([(links[k > 0], links[k > 0], 3 * k) for k in range(20)])
    answer = signal_place(junction(two_stages(6, 6)), visits).least_cost(np.ones(20), 9, GO)
    assert answer.overdue.tolist() == [0] * 20


def with_a_slow_change(steps):
    """The change from the main road to the turn has that many more steps of all-red."""
    scenario = junction(THREE_STAGES, green=4)
    signal = scenario.network.signals["J0"]
    (stay, to_across, to_turn), *others = signal.changes
    signal = replace(signal, changes=((stay, to_across, to_turn + ("rrr",) * steps), *others))
    return replace(scenario, network=replace(scenario.network, signals={"J0": signal}))


def test_a_car_may_use_all_of_a_slow_change_to_get_out():
    visits = visits_of([(MAIN, 0, 0, 0, 5), (TURN, 2, 5)])
    assert signal_place(with_a_slow_change(2), visits).least_cost(np.ones(2), 30, GO).cost == 0


def test_each_stage_keeps_a_label_however_narrow_the_search():
    visits = visits_of([(MAIN, 0, 0), (ACROSS, 1, 0)])
    place = signal_place(junction(THREE_STAGES, green=2), visits)
    assert place.least_cost(np.ones(2), 1, GO).cost == 3  # a step of green, and the change


def test_a_link_that_no_stage_serves_does_not_hold_the_search_up():
    scenario = junction([Phase(6, "Grr"), Phase(2, "yrr"), Phase(6, "rGr"), Phase(2, "ryr")], own_lanes=True)
    answer = signal_place(scenario, visits_of([(MAIN, 0, 0), (TURN, 2, 0)])).least_cost(
        np.array([1, 0.5]), 9, GO
    )
    assert answer.cost > 1e6


def test_what_the_stages_allow():
    scenario = junction(THREE_STAGES, green=4)
    signal, permit = scenario.network.signals["J0"], checkers_permits(scenario.network)
    assert [permit("J0", state, MAIN) for state in ("Grr", "yrr", "rGr")] == [GREEN, CLEARING, RED]
    stages = stages_of(signal, [MAIN, ACROSS, TURN], permit, 0)
    assert stages.spans.tolist() == [[1, 6, 6], [6, 1, 5], [6, 6, 1]]
    assert stages.to_green.tolist() == [[0, 2, 2], [2, 0, 1], [2, 2, 0]]
    assert stages.to_red.tolist() == [[2, 0, 0], [0, 2, 2], [0, 2, 2]]
    assert separations_of(stages).tolist() == [[0, 2, 2], [2, 0, 1], [2, 2, 0]]


def test_a_change_that_is_shorter_than_every_stage_is_what_separates_its_greens():
    network = junction(two_stages(6, 6), green=3).network
    stages = stages_of(network.signals["J0"], [MAIN, ACROSS], checkers_permits(network), 0)
    assert separations_of(stages).tolist() == [[0, 2], [2, 0]]


def test_a_green_may_come_sooner_by_way_of_another_stage():
    network = with_a_slow_change(20).network
    stages = stages_of(network.signals["J0"], [TURN], checkers_permits(network), 0)
    assert stages.to_green[0] == 2 + 4 + 1
    stages = stages_of(network.signals["J0"], [MAIN, TURN], checkers_permits(network), 0)
    assert separations_of(stages).tolist() == [[0, 2 + 4 + 1], [2, 0]]


def queues(rows, weights, stand_ins=None, scenario=None):
    """Each as its jobs' (visit, weight, headway, due)."""
    groups = groups_of(visits_of(rows), (scenario or junction()).network.links, stand_ins or {})
    made, movements = queues_of(groups, np.array(weights, float))
    parts = np.split(made.jobs[["visit", "weight", "headway", "due"]], made.first_job[1:-1])
    return [part[:-1].tolist() for part in parts], movements.link.tolist(), movements.is_spaced.tolist()


def test_a_lane_of_one_way_is_one_queue_with_all_its_cars():
    rows = [(ACROSS, 7, 0, 0, 2, 1.5), (TURN, 7, 2), (ACROSS, 7, 4), (MAIN, 8, 0)]
    assert queues(rows, [0, 1, 0.5, 0]) == (
        [[(0, 0, 0, 0), (1, 1, 1.5, 2), (2, 0.5, 1, 4)]],
        [1, 2],
        [True] * 2,
    )


@pytest.mark.parametrize(("head", "stop"), [(0, 3), (0, 9), (2, 8)])
def test_a_long_queue_costs_in_one_go_what_it_costs_car_by_car(head, stop):
    visits = visits_of([(MAIN, 0, 50 + k, 0.5, 2, 1.5) for k in range(10)])
    weights = 1 / np.arange(1, 11)
    jobs = queues_of(groups_of(visits, junction().network.links, {}), weights)[0].jobs
    times = 60 + 1.5 * (np.arange(10) - head)
    cost = (weights * (times - visits.due))[head:stop].sum()
    assert _skip(jobs, head, 60.0, stop) == pytest.approx((cost, times[stop]))


@pytest.mark.parametrize(("time", "cost"), [(50.0, 0), (60.0, 9.5 + 1)])
def test_cars_that_come_far_apart_cost_nothing_once_the_queue_has_gone(time, cost):
    visits = visits_of([(MAIN, 0, 50 + 10 * k, 0.5, 2, 1.5) for k in range(10)])
    jobs = queues_of(groups_of(visits, junction().network.links, {}), np.ones(10))[0].jobs
    assert _skip(jobs, 0, time, 9) == (cost, 140)


@pytest.mark.parametrize("costs", [(1, 2), (2, 1)])
def test_two_labels_with_room_for_one_are_merged_into_one_that_covers_both(costs):
    groups = groups_of(visits_of([(MAIN, 0, 0), (ACROSS, 1, 0)]), junction().network.links, {})
    made, _ = queues_of(groups, np.ones(2))
    labels = make_labels(made, 3)
    labels.cost[::2], labels.earliest[::2], labels.key[0] = costs, [(5, 3), (4, 6)], costs[0]
    assert add_spare(made, labels, 0, 1, 1, labels.head[0].copy(), 4.0) == (1, True)
    assert (labels.cost[0], labels.earliest[0].tolist()) == (1, [4, 3])


def test_cars_of_several_ways_are_made_alike_and_their_weights_are_cut_in_two():
    rows = [(MAIN, 1, 3, 0, 2, 1.5), (MAIN, 2, 1, 9), (MAIN, 3, 2), (MAIN, 4, 4)]
    shared, rest = [(1, 0.5, 1, 2), (2, 0.5, 1, 3), (0, 0.5, 1, 10)], [(1, 0.5, 0, 10), (3, 0.25, 0, 4)]
    assert queues(rows, [0.5, 1, 0.5, 0.25]) == ([shared, rest], [0, 0], [True, False])


@pytest.mark.parametrize(("others", "sizes"), [(0, [17]), (3, [17, 3]), (4, [21])])
def test_a_way_with_most_of_a_lanes_cars_keeps_its_order(others, sizes):
    rows = [(MAIN, 5, k) for k in range(17)] + [(MAIN, 0, k) for k in range(others)]
    assert [len(queue) for queue in queues(rows, [1] * len(rows))[0]] == sizes


def test_links_of_one_lane_are_one_queue_where_the_lights_treat_them_alike():
    visits = visits_of([(ACROSS, NO_WAY, 0), (TURN, NO_WAY, 0)])
    places = (signal_place(junction(phases), visits) for phases in (two_stages(6, 6), THREE_STAGES))
    assert [len(place.groups.is_ordered) for place in places] == [1, 2]


def test_shared_road_is_no_lane():
    scenario = junction()
    links = tuple(replace(link, is_overlap=True) for link in scenario.network.links)
    scenario = replace(scenario, network=replace(scenario.network, links=links))
    assert queues([(ACROSS, 1, 0), (TURN, 1, 0)], [1, 1], scenario=scenario)[0] == [
        [(0, 1, 0, 0)],
        [(1, 1, 0, 0)],
    ]


def test_a_car_in_two_queues_is_not_its_own_foe():
    scenario = junction(own_foes=(MAIN,))
    visits = visits_of([(MAIN, NO_WAY, 0), (MAIN, NO_WAY, 0), (MAIN, NO_WAY, 0.5), (MAIN, NO_WAY, 40)])
    place = JunctionPlace(scenario, visits, windows_of(scenario, False))
    assert place.least_cost(np.array([1, 0.5, 1, 0.5]), 9, GO).cost == 0.5 * (2 + 3.5)


def by_capacity(rows, weights, separations):
    groups = groups_of(visits_of(rows), junction(own_lanes=True).network.links, {})
    return least_by_capacity(queues_of(groups, np.array(weights, float))[0], np.array(separations, float))


def test_capacity_worked_by_hand():
    rows = [(MAIN, 0, 0), (MAIN, 0, 0), (ACROSS, 1, 0), (ACROSS, 1, 0)]
    assert by_capacity(rows, [1] * 4, [[0, 3], [3, 0]]) == 0 + 1 + 2 + 3
    assert by_capacity(rows, [1, 1, 2, 0], [[0, 3], [3, 0]]) == 1 + 2
    assert by_capacity(rows, [1] * 4, [[0, 0.5], [3, 0]]) == 0 + 0.5 + 1 + 2
    assert by_capacity(rows, [4, 4, 1, 1], [[0, 0.5], [3, 0]]) == 4 * (0 + 0.5) + 1 + 2
    assert by_capacity(rows, [1] * 4, [[0, 0], [3, 0]]) == 1 + 1
    # The second car comes halfway through the first and interrupts it, which puts half of that 1 step back.
    rows = [(MAIN, 0, -3), (MAIN, 0, 9), (ACROSS, 1, -2.5), (ACROSS, 1, 20)]
    assert by_capacity(rows, [1, 1, 4, 1], [[0, 3], [3, 0]]) == 0.5
    assert by_capacity([(MAIN, 0, 0, 5), (ACROSS, 1, 0, 5)] * 2, [1] * 4, [[0, 3], [3, 0]]) == 0


def test_the_busiest_movements_share_a_capacity():
    rows = [(MAIN, 0, 0), (ACROSS, 1, 0), (TURN, 2, 0), (TURN, 2, 0), (TURN, 2, 0), (MAIN, 0, 0)]
    assert by_capacity(rows, [1] * 6, [[0, 3, 3], [3, 0, 0], [3, 0, 0]]) == 0 + 1 + 2 + 3 + 4
    # By weight, the cars that go across are now busier than those that turn.
    rows = [(MAIN, 0, 0), (ACROSS, 1, 0), (TURN, 2, 0)] * 2
    shared, alone = 4 * (0 + 1) + 2 * (2 + 3), 0 + 1
    assert by_capacity(rows, [2, 4, 1] * 2, [[0, 3, 3], [3, 0, 0], [3, 0, 0]]) == shared + alone


@pytest.mark.parametrize(
    ("name", "crossing", "each"), [("safe", 2, 1), ("safe", 0.75, 0.75), ("paper", 1.75, 0.75)]
)
def test_a_backlog_is_not_served_for_nothing(name, crossing, each):
    scenario = junction(two_stages(6, 6), name=name, green=2)
    visits = visits_of([(k % 2, k % 2, 0, 0, crossing) for k in range(16)])
    places = JunctionPlace(scenario, visits, windows_of(scenario, False)), signal_place(scenario, visits)
    answers = [place.least_cost(np.ones(16), 1, GO) for place in places]
    assert [(answer.cost, answer.is_exact) for answer in answers] == [(120 * each, False), (120, False)]


@pytest.mark.parametrize("seed", range(4))
def test_merging_keeps_most_of_the_bound_and_never_exceeds_it(seed):
    draw = random.Random(seed)
    scenario = junction(THREE_STAGES, own_lanes=True, green=3)
    visits = visits_of(drawn_rows(draw, scenario, 18, is_ordered=True, span=16, longest=2.5))
    weights = np.array([draw.choice([0.5, 1]) for _ in visits])
    for place in JunctionPlace(scenario, visits, windows_of(scenario, False)), signal_place(scenario, visits):
        narrow, middle, wide = (place.least_cost(weights, width, GO) for width in (3, 9, 300))
        assert wide.is_exact
        assert weights @ wide.overdue == pytest.approx(wide.cost)
        assert max(narrow.cost, middle.cost) <= wide.cost + 1e-9
        assert middle.cost > 0.65 * wide.cost
        assert narrow.work < wide.work


def test_no_narrow_search_of_the_orders_exceeds_the_exact_one():
    for seed in range(24):
        draw = random.Random(seed)
        scenario = junction(
            two_stages(5, 5), draw.choice([(), (0,), (2,)]), seed % 2, name=draw.choice(["safe", "paper"])
        )
        windows = windows_of(scenario, False)
        visits = visits_of(drawn_rows(draw, scenario, 9, is_ordered=True, span=8))
        weights = np.array([draw.choice([0.3, 1, 1]) for _ in visits])
        place = JunctionPlace(scenario, visits, windows)
        *narrow, wide = (place.least_cost(weights, width, GO) for width in (1, 2, 3, 90))
        assert wide.is_exact
        assert max(answer.cost for answer in narrow) <= wide.cost + 1e-9


@pytest.mark.parametrize("module", ["orders", "stages"])
def test_a_search_that_is_cut_short_stops_and_still_gives_a_bound(monkeypatch, module):
    """The count of merges serves as the flag, so time is up at the first."""
    scenario = junction(THREE_STAGES, own_lanes=True, green=3)
    tally, gains = np.zeros(2, np.int64), []
    monkeypatch.setattr(
        f"sumo_opt.solvers.bounds.{module}.make_labels",
        lambda *given: make_labels(*given)._replace(tally=tally),
    )

    def search(place, width, flag):
        tally[:] = 0
        return place._search(*queues_of(place.groups, 0.5 ** np.arange(8)), width, flag)

    for seed in range(4):
        visits = visits_of(drawn_rows(random.Random(seed), scenario, 8, is_ordered=True, span=3))
        windows = windows_of(scenario, False)
        place = (
            JunctionPlace(scenario, visits, windows) if module == "orders" else signal_place(scenario, visits)
        )
        cut, whole, wide = (search(place, *how) for how in ((2, tally[1:]), (2, GO), (300, GO)))
        assert wide.is_exact
        assert cut.work < whole.work
        assert cut.cost <= wide.cost + 1e-9
        gains.append(whole.cost - cut.cost)
    assert max(gains) > 0


def test_no_weight_or_no_time_gives_no_cost():
    scenario = junction()
    place = JunctionPlace(scenario, visits_of([(MAIN, 0, 0), (ACROSS, 1, 0)]), windows_of(scenario, False))
    whole = place.least_cost(np.ones(2), 9, GO)
    assert (whole.cost, whole.work // 10_000) == (2, 2)  # setting up a queue counts as work too
    for weights, flag in (np.zeros(2), GO), (np.ones(2), np.array([HURRY])):
        answer = place.least_cost(weights, 9, flag)
        assert (answer.cost, answer.work, answer.is_exact, np.isnan(answer.overdue).all()) == (
            0,
            0,
            True,
            True,
        )


@pytest.mark.parametrize(("case", "kinds"), [("fix", "JJ"), ("free", "JJ"), ("min", "JJS")])
def test_signals_are_places_under_min_and_a_car_counts_once_at_each(case, kinds):
    scenario = with_trips(corridor(two_stages(6, 6), None, None), (0, 0, 3, 6), (1, 0, 3), (2, 4))
    windows = windows_of(scenario, False)
    visits = earliest_times(scenario, windows).visits
    places = places_of(scenario, case, visits[[*range(len(visits)), 0]], windows)
    assert "".join(type(place).__name__[0] for place in places) == kinds
    assert [place.visits.car.tolist() for place in places[:2]] == [[0, 1], [0, 1, 2]]
