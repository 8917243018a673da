"""The whole bound, worked by hand on the corridor, and the tuning of weights on places that are formulas."""

import numpy as np
import pytest
from corridors import ACROSS, MAIN, TURN, corridor, two_stages, with_trips

from sumo_opt.solvers.bounds.line_visit import LineVisit
from sumo_opt.solvers.bounds.network import lower_bound
from sumo_opt.solvers.bounds.places import Answer
from sumo_opt.solvers.bounds.sharing import least_further_delay
from sumo_opt.solvers.deadline import GO_ON, HURRY, Deadline

CROSSING = (0, MAIN), (0, ACROSS)  # both are at the line at 10 s, and take 3 s to get out


@pytest.mark.parametrize(
    ("scenario", "trips", "case", "seconds"),
    [
        (corridor(None), (), "free", 0),
        (corridor(None), CROSSING, "free", 3),
        (corridor(None, step=0.5), CROSSING, "free", 3),
        (corridor(None, name="paper"), CROSSING, "free", 2),
        (corridor(None, horizon=60), CROSSING, "free", 0),
        (corridor(two_stages(12, 6, amber=4)), CROSSING, "free", 3),
        (corridor(two_stages(12, 6, amber=4)), CROSSING, "fix", 6),
        (corridor(two_stages(12, 6, amber=4)), CROSSING, "min", 5),  # a step of green, and the amber
        # A step is longer than the junction, so under the paper's rules a car may pass a red light unseen.
        (corridor(two_stages(2, 30), name="paper", through=4), CROSSING, "fix", 0),
        # They merge 3 s apart, then wait for the green at 32 s and leave 0.8 s apart.
        (corridor(None, two_stages(8, 20)), ((0, MAIN, 3), (0, TURN, 3)), "fix", 2 * 9.5 + 0.8),
        # The side roads' cars are each in the way of the one on the main road, which can wait once for both.
        (corridor(None, None), ((0, MAIN, 3), (0, ACROSS), (12, 3 + ACROSS)), "free", 3),
    ],
)
def test_bounds_worked_by_hand(scenario, trips, case, seconds):
    assert lower_bound(with_trips(scenario, *trips), case, Deadline()) == pytest.approx(seconds, abs=0.05)


def test_with_no_time_left_each_cars_own_delay_remains():
    scenario = with_trips(corridor(None), (0, MAIN), *CROSSING)
    assert lower_bound(scenario, "free", Deadline(at=0)) == pytest.approx(1)


@pytest.mark.parametrize("case", ["fix", "min", "free"])
def test_a_deadline_that_passes_at_any_point_leaves_a_bound(case):
    scenario = with_trips(
        corridor(two_stages(12, 6), None), (0, MAIN, 3), (0, ACROSS), (1, TURN, 3), (2, MAIN)
    )

    class AfterLooks:
        def __init__(self, count):
            self.left = iter(range(count))

        @property
        def passed(self):
            return next(self.left, None) is None

    bounds = [lower_bound(scenario, case, AfterLooks(count)) for count in range(12)]
    assert 0 == bounds[0] < max(bounds) <= lower_bound(scenario, case, Deadline())


@pytest.mark.parametrize(
    ("seconds", "case", "share", "work"),
    [
        (45, "free", 1, 0.9e8),
        (600, "free", 1, 1.8e8),
        (600, "min", 1, 3.6e8),
        (4000, "min", 1, 4e8),
        (90, "min", 0.25, 0.225e8),
        (600, "min", 0.25, 0.9e8),
        (4000, "min", 0.25, 1e8),
    ],
)
def test_the_work_allowed_grows_with_the_duration_and_the_share(monkeypatch, seconds, case, share, work):
    monkeypatch.setattr("sumo_opt.solvers.bounds.network.least_further_delay", lambda _, given, __: given)
    road = corridor(None, step=0.5)
    trip = len(with_trips(road, (0, MAIN)).cars[0].free_run)
    scenario = with_trips(road, (100, MAIN), (100 + 2 * seconds - trip, MAIN))
    assert lower_bound(scenario, case, Deadline(), share) == pytest.approx(work / 2)


def visits_of(cars):
    visits = LineVisit.rows(len(cars))
    visits.car = cars
    return visits


class Choice:
    """A place at which one of some `cars` must be `steps` overdue. It finds that out only from `width` on."""

    def __init__(self, cars, steps, width=0, work=1):
        self.visits, self.steps, self.width, self.work = (
            visits_of(cars),
            steps,
            width,
            work,
        )
        self.asked = []

    def least_cost(self, weights, width, flag):
        self.asked.append((weights.tolist(), width))
        share = min(width / self.width, 1) if self.width else 1
        overdue = self.steps * (np.arange(len(weights)) == weights.argmin())
        return Answer(self.steps * weights.min() * share, overdue * 1.0, self.work * width // 16, share == 1)


def shared(*places, budget=1e9, flag=GO_ON):
    return least_further_delay(places, budget, np.array([flag]))


def test_places_with_other_cars_add_up_and_need_no_tuning():
    places = Choice([0, 1], 3), Choice([2, 3], 4), Choice([0, 3], 0)
    assert shared(*places) == 7
    assert [len(place.asked) for place in places] == [1, 1, 1]


def test_a_car_is_never_charged_twice():
    assert shared(Choice([0, 1], 3), Choice([0, 1], 4)) == 4


def test_weights_move_to_where_they_prove_most():
    # Of three cars that are each other's foes, two must wait. Halves prove 1.5, and one place alone 1.
    ring = [Choice([0, 1], 1), Choice([1, 2], 1.01), Choice([2, 0], 1.02)]
    assert 1.49 <= shared(*ring) <= 1.515
    # The worst place is best left out, for its two neighbours.
    row = [Choice([0, 1], 2), Choice([1, 2], 3), Choice([2, 3], 2)]
    assert 3.95 < shared(*row) <= 4
    for (first, _), (second, _), (third, _) in zip(*(place.asked[-8:] for place in ring), strict=True):
        assert [first[1] + second[0], second[1] + third[0], third[1] + first[0]] == pytest.approx([1] * 3)


@pytest.mark.parametrize(("options", "rounds"), [({"budget": 14}, 2), ({"flag": HURRY}, 0), ({}, 9)])
def test_tuning_stops_at_half_the_budget_in_a_hurry_or_when_it_gains_nothing(options, rounds):
    places = Choice([0], 1), Choice([0], 1), Choice([1], 1)  # the last keeps its answer
    shared(*places, **options)
    assert len(places[0].asked) == 2 + rounds


@pytest.mark.parametrize(
    ("width", "budget", "widths"),
    [
        (200, 1e9, [64, 256]),
        (1e6, 1e9, [64, 256, 1024, 4096]),
        (1e6, 900, [64]),
        (1e6, 1800, [64, 140]),
        (1e6, 280, []),
    ],
)
def test_searches_widen_until_they_are_exact_or_the_budget_is_spent(width, budget, widths):
    place = Choice([0], 5, width, work=100)
    assert shared(place, budget=budget) == pytest.approx(5 * min([16, *widths][-1] / width, 1))
    assert [asked for _, asked in place.asked] == [16, *widths]


def test_widening_stops_where_it_gains_nothing_and_keeps_the_best():
    class Erratic(Choice):
        def least_cost(self, weights, width, flag):
            answer = super().least_cost(weights, width, flag)
            return answer._replace(cost={16: 0, 64: 3, 256: 2}[width], is_exact=False)

    assert shared(Erratic([0], 5)) == 3


def test_a_car_at_very_many_places_still_has_all_its_weight():
    places = [Choice([0], 5) for _ in range(40)]
    assert shared(*places) == pytest.approx(5)
    for asked in list(zip(*(place.asked for place in places), strict=True))[1:]:
        assert sum(weight for (weight,), _ in asked) == pytest.approx(1)


def test_a_search_that_gains_nothing_from_more_labels_is_not_widened_again():
    place = Choice([0], 5)
    answer = place.least_cost
    place.least_cost = lambda *arguments: answer(*arguments)._replace(is_exact=False)
    assert shared(place) == 5
    assert max(width for _, width in place.asked) == 64
