"""Lights and foes at a junction that runs from 30 to 40 m, so that a car is inside from 30 to 45 m."""

from dataclasses import replace

import pytest
from roads import CROSSROADS, car, moves, plan, said, scenario

from sumo_opt.check.junctions import check_junctions
from sumo_opt.model.network import Phase, Signal
from sumo_opt.model.plan import timeline_of


def crossroads(*foes, **more):
    links = (replace(link, foes=mine, **more) for link, mine in zip(CROSSROADS.links, foes, strict=True))
    return replace(CROSSROADS, links=tuple(links))


def conflicts(roads, *tracks, **rules):
    cars = [car(roads, "w_0", [0]), car(roads, "s_0", [1]), car(roads, "w_0", [2]), car(roads, "w_0", [0])]
    return said(check_junctions, scenario(roads, *cars[: len(tracks)], **rules), plan(*tracks))


@pytest.mark.parametrize(
    ("leaving", "coming", "safe", "paper"),
    [
        ([40, 45, 50], [25, 30, 35], None, None),
        ([40, 45 - 0.9e-5, 50], [25, 30 + 0.9e-5, 35], None, None),
        ([40, 45 - 1.1e-5, 50], [25, 30, 35], 101, None),
        ([40, 45, 50], [25, 30 + 1.1e-5, 35], 100, None),
        ([40, 44, 50], [25, 31, 35], 100, 101),
        ([40, 42, 44], [25, 30, 35], 101, 102),
        ([40, 45, 45 - 1e-4, 50], [20, 25, 30, 35], 102, None),
        ([40, 42, 44], [30 + 1e-4, 30 + 1e-4, 30], 100, 100),
    ],
)
def test_foes_are_never_inside_together(leaving, coming, safe, paper):
    for name, time in (("safe", safe), ("paper", paper)):
        found = conflicts(crossroads((1,), (0,), ()), moves(*leaving), moves(*coming), name=name)
        assert [line.split(" at ")[1][:3] for line in found] == [str(time)] * bool(time)


def test_a_car_that_skips_the_junction_between_two_steps_is_in_it_only_under_safe_rules():
    roads, tracks = crossroads((1,), (0,), ()), (moves(*[35] * 5), moves(20, 29, 46, 50, entry=1))
    assert conflicts(roads, *tracks) == [
        "conflict: car 'b' at 102 s: inside junction 'X' together with car 'a', which leaves 2 s later"
    ]
    assert conflicts(roads, *tracks, name="paper") == []


def test_only_foes_conflict_and_a_link_may_be_its_own():
    tracks = [moves(35, 36, 37)] * 4
    assert conflicts(crossroads((), (), ()), *tracks) == []
    assert conflicts(crossroads((0,), (2,), (1,), junction="overlap at X", is_overlap=True), *tracks) == [
        "conflict: car 'c' at 100 s: inside the overlap at X together with car 'b', which leaves 2 s later",
        "conflict: car 'd' at 100 s: inside the overlap at X together with car 'a', which leaves 2 s later",
    ]


def test_a_car_is_not_its_own_foe_and_a_pair_is_named_once():
    roads = crossroads((0,), (), ())
    once = car(roads, "w_0", [0])
    twice = replace(once, path=replace(once.path, crossings=once.path.crossings * 2))
    assert said(check_junctions, scenario(roads, twice), plan(moves(35, 36))) == []
    assert len(said(check_junctions, scenario(roads, twice, twice), plan(*[moves(35, 36)] * 2))) == 1


@pytest.mark.parametrize(
    ("states", "timely", "fault"),
    [
        ("rG Gr Gr Gr rG", True, None),
        ("rG Gr yr yr rG", True, None),
        ("Gr yr yr yr rG", True, (101, "y", 3)),
        ("Gr Gr Gr rG rG", True, (103, "r", 1)),
        ("Gr Gr rG rG rG", True, (102, "r", 2)),
        ("Gr Gr rG rG rG", False, None),
        ("Gr rG Gr Gr Gr", False, (101, "r", 1)),
    ],
)
def test_a_car_enters_on_green_and_is_out_before_its_foes_have_theirs(states, timely, fault):
    phases = tuple(Phase(5, state) for state in ("Gr", "yr", "rG", "ry"))
    lit = crossroads((1,), (0,), ())
    links = (*(replace(lit.links[k], signal="X", signal_index=k) for k in (0, 1)), lit.links[2])
    roads = replace(lit, links=links, signals={"X": Signal("X", phases, 0, (), (), (), ((1,), (0,)), False)})
    driver = car(roads, "w_0", [0])
    path = replace(driver.path, crossings=(replace(driver.path.crossings[0], timely=timely),))
    made = scenario(roads, car(roads, "w_0", [2]), replace(driver, path=path))
    tracks = plan(moves(35, 40), moves(25, 30, 35, 40, 45, 50), signals={"X": timeline_of(states.split())})
    words = (
        "light: car 'b' at {} s: inside junction 'X' while its signal shows {!r}, for {} s without a green"
    )
    assert said(check_junctions, made, tracks) == ([words.format(*fault)] if fault else [])
