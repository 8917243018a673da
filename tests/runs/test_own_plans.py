"""Other people's plans: from a table to a row of results."""

import os
import random
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from random_networks import random_scenario

from sumo_opt import (
    InputError,
    SumoOptError,
    evaluate,
    junction,
    load,
    optimize,
    plan_from,
    read_run,
    simulate,
    violations,
)
from sumo_opt.controllers.online import plan_online
from sumo_opt.runs.files import write_whole
from sumo_opt.runs.plan_files import trajectories_text
from sumo_opt.simulation.simulate import replay_fault

TESTS = Path(__file__).parent.parent
BLOCKS = re.findall(r"```python\n(.*?)```", (TESTS.parent / "docs/own-plans.md").read_text(), re.DOTALL)
(SCHEME,) = (block for block in BLOCKS if "def reserve" in block)
SEEDS = range(*map(int, os.environ.get("SPOILT_PLANS", "0:3").split(":")))
BRAKES_AT_ITS_END = 49  # a car keeps its time gap only by the speed after its last row
MOVE = 15.27 * 0.5


def reserve(scenario):
    exec(SCHEME, names := {})
    return names["reserve"](scenario).reset_index(drop=True)


@cache
def two_lanes():
    return load(TESTS / "cases/two-lanes/x.sumocfg", end=12)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """Two cars that reach the junction together. `=n` and `007` are ids that tables tend to change."""
    path = tmp_path_factory.mktemp("pair") / "arrivals.csv"
    path.write_text("id,time,approach,turn\n=n,0,N,straight\n007,0,E,straight\n")
    return junction(arrivals=path)


def cruising(late=2.0, rows=55):
    """407 m at 15.27 m/s. Each is inside for the three steps from 13 s after its entry."""
    steps = np.arange(rows)
    cars = [{"id": id, "time": t + steps / 2, "s": steps * MOVE} for id, t in (("=n", 0), ("007", late))]
    return pd.concat(map(pd.DataFrame, cars), ignore_index=True)


def test_a_plan_worked_out_by_hand(pair):
    plan = plan_from(pair, cruising(late=1.0, rows=70))  # inside at 13 and 13.5 s, and out by 14 s
    assert violations(pair, plan) == []
    assert [(t.entry, len(t.s)) for t in plan.trajectories] == [(0, 55), (2, 55)]
    assert np.allclose(plan.trajectories[1].v, 15.27)
    assert plan.delay_s == pytest.approx(0.5)
    assert simulate(pair, plan).waits == pytest.approx([0, 1], abs=1e-6)
    (met,) = violations(pair, plan_from(pair, cruising(late=0.5)))
    assert (met.rule, met.who, met.time) == ("conflict", "car '007'", 13.5)


def test_a_broken_plan_fails_alone_with_its_first_violations(pair, cli, tmp_path):
    table = cruising(late=0.5)
    table.loc[table.index[-20:], "s"] += 0.5
    table.to_csv("mine.csv", index=False)
    result = cli("evaluate", "--arrivals", _arrivals(tmp_path), "--cases", "mine.csv,rw", "--out", "o")
    run = read_run("o")
    assert (result.status, list(run.results.status), list(run.plans)) == (1, ["failed", "simulated"], [])
    told = run.results.note[0].split("; ")
    assert told[0].startswith("the plan fails its check: conflict: car '007' at 13.5 s: inside junction 'C'")
    assert told[1] == "jerk: car '007' at 16.5 s: its jerk is 4, allowed -3 to 3"
    assert told[2:] == ["speed: car '007' at 17.5 s: its speed is 16.27, allowed 0 to 15.27", "and 1 more"]
    assert cli("check", "o").out == "mine: FAILED\n  it failed, and no plan is stored\n"


def _arrivals(folder):
    (folder / "cars.txt").write_text("id,time,approach,turn\n=n,0,N,straight\n007,0,E,straight\n")
    return folder / "cars.txt"


def _with(table, row, **cells):
    table = table.astype(object)
    table.loc[row, list(cells)] = list(cells.values())
    return table


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda t: t[t.id != "007"], "no rows for 1 of the scenario's 2 cars, such as '007'"),
        (lambda t: t[:0], "no rows for 2 of the scenario's 2 cars"),
        (lambda t: _with(t, 3, id="x"), "{3}: 'x' is none of the scenario's cars"),
        (lambda t: _with(t, 3, id=""), "{3}: the id is empty"),
        (lambda t: _with(t, 3, time=1.0), "{3}: car '=n' has a second row for 1 s"),
        (lambda t: t.drop(3), "{3}: car '=n' has no row between 1 and 2 s"),
        (lambda t: _with(t, 3, time=1.6), "{3}: time 1.6 s lies between two of the scenario's steps"),
        (lambda t: _with(t, 0, time=-0.5), "{0}: time -0.5 is not from 0 to"),
        (lambda t: _with(t, 3, time=1e30), r"{3}: time 1e\+30 is not from 0 to"),
        (lambda t: _with(t, 3, s=np.nan), "{3}: s of car '=n' is empty or not a finite number"),
        (lambda t: _with(t, 3, s=np.inf), "{3}: s of car '=n' is empty or not a finite number"),
        (lambda t: _with(t, 3, s="far"), "{3}: s .* number"),
        (lambda t: t.rename(columns={"s": "x"}), "no column 's'"),
        (lambda t: t.rename(columns={"s": "s (ft)"}), "must be in metres and seconds"),
    ],
)
def test_a_faulty_table_gets_a_plain_message(pair, tmp_path, spoil, words):
    table = spoil(cruising())
    table.to_csv(tmp_path / "t.csv", index=False)
    for given, place, first in ((table, "row", 0), (tmp_path / "t.csv", "line", 2)):
        with pytest.raises(InputError, match=words.format(*(f"{place} {first + k}" for k in range(4)))):
            plan_from(pair, given)


def test_tables_and_files_come_in_many_forms(pair, tmp_path):
    table = cruising()
    german = table.rename(columns={"id": "Vehicle ID", "time": "Time (s)", "s": "S [m]"}).assign(
        v=0, lane="x"
    )
    text = german.sample(frac=1, random_state=1).to_csv(index=False, sep=";", decimal=",")
    (tmp_path / "a.csv").write_text(f"My plan\n\n{text}\n;;\n", encoding="utf-16", newline="\r\n")
    table.assign(time=[f"0:00:{t:04.1f}" for t in table.time]).to_csv(tmp_path / "b.csv.gz")
    forms = [tmp_path / "a.csv", str(tmp_path / "b.csv.gz"), table.set_index(["id", "time"])]
    forms += [table.to_dict("list"), table.to_dict("records"), table.itertuples(index=False, name=None)]
    for form in (*forms, table.replace({"007": 7, "=n": "'=n"})):
        plan = plan_from(pair, form)
        assert (plan.delay_s, violations(pair, plan)) == (pytest.approx(1), [])
    with pytest.raises(InputError, match="differ in length: id has 110, time has 110, s has 2 values"):
        plan_from(pair, table.to_dict("list") | {"s": [0, 1]})


@pytest.mark.parametrize(
    ("rounded", "words"),
    [(lambda s: s.round(2), "2 decimals, and this step needs 6"), (np.float32, "single")],
)
def test_rounding_is_refused_and_named(rounded, words):
    scenario = junction(4, 0.3, step=0.5 if "6" in words else 0.1)
    table = reserve(scenario)
    with pytest.raises(SumoOptError, match=f"rounding may be the cause: positions have {words}"):
        simulate(scenario, plan_from(scenario, table.assign(s=rounded(table.s))))


@pytest.mark.parametrize(
    "change",
    [
        lambda t: replace(t, v=t.v[:-1]),
        lambda t: replace(t, s=list(t.s)),
        lambda t: replace(t, a=t.a * np.nan),
        lambda t: replace(t, s=t.s.astype(np.float32)),
        lambda t: replace(t, v=np.ma.masked_greater(t.v * 2, 16)),
        lambda t: replace(t, entry=0.5),
        lambda t: replace(t, entry=10**12),
        lambda t: t.s,
    ],
)
def test_a_plan_put_together_by_hand_is_held_to_its_form(pair, change):
    plan = plan_from(pair, cruising())
    spoilt = replace(plan, trajectories=(plan.trajectories[0], change(plan.trajectories[1])))
    assert [each.rule for each in violations(pair, spoilt)] == ["form"]


def test_a_plan_cannot_claim_its_own_bound_or_delay(pair):
    plan = plan_from(pair, cruising())
    cases = {"bound": replace(plan, bound_s=plan.delay_s), "delay": replace(plan, delay_s=0.0)}
    table = evaluate(pair, cases)
    assert list(table.status) == ["feasible", "failed"]
    assert table.bound_s[0] == pytest.approx(optimize(pair, "free").bound_s)


@pytest.mark.parametrize("make", [lambda: junction(8, 0.3), lambda: junction(8, horizon=20), two_lanes])
def test_our_own_free_plan_gets_the_same_row_as_a_file(make, tmp_path):
    scenario = make()
    ours = evaluate(scenario, ["free"], effort="quick", out=tmp_path / "a")
    given = evaluate(scenario, [tmp_path / "a/free/trajectories.csv"], effort="quick")
    same = ours.columns.drop(["case", "schedule_time_s", "smooth_time_s"])
    pd.testing.assert_frame_equal(given[same], ours[same], rtol=1e-6, atol=1e-6)
    assert ours.delay_s[0] > 0.01


@pytest.mark.parametrize("options", [{"step": 0.333}, {"time_gap": 1, "horizon": 16}])
def test_a_file_that_we_wrote_passes_under_its_own_rules(tmp_path, options):
    scenario = junction(6, 0.25, **options)
    plan = optimize(scenario, "fix", effort="quick")
    write_whole(tmp_path / "t.csv", trajectories_text(scenario, plan.trajectories, is_plan=True))
    for case, signals in (("free", None), ("fix", None), ("min", plan.signals)):
        read = plan_from(scenario, tmp_path / "t.csv", case=case, signals=signals)
        assert (violations(scenario, read), read.delay_s) == ([], pytest.approx(plan.delay_s))


def test_our_file_passes_where_its_rounded_positions_alone_would_not(tmp_path):
    scenario = junction(25, 0.05, step=0.05)
    plan, _ = plan_online(scenario, "fcfs")  # not smoothed, so it drives at its limits
    write_whole(tmp_path / "t.csv", trajectories_text(scenario, plan.trajectories, is_plan=True))
    assert violations(scenario, plan_from(scenario, tmp_path / "t.csv")) == []
    positions = pd.read_csv(tmp_path / "t.csv")[["id", "time", "s"]]
    assert {each.rule for each in violations(scenario, plan_from(scenario, positions))} == {"jerk"}


def test_signals_bind_a_plan_that_is_stored_checked_and_replayed_under_them(pair, cli):
    assert {each.rule for each in violations(pair, plan_from(pair, cruising(), case="fix"))} == {"light"}
    with pytest.raises(InputError, match="needs its `signals`"):
        plan_from(pair, cruising(), case="min")
    table = cruising(late=0).assign(time=lambda t: t.time + 28 * (t.id == "=n"))  # E from 10 s, N from 40 s
    row = evaluate(pair, {"on green": plan_from(pair, table, case="fix")}, out="o").iloc[0]
    assert (row.delay_s, row.regret_against) == (pytest.approx(14), "fix")
    assert cli("check", "o").out == "on green: passed\n"
    assert "14.00" in cli("replay", "o", "--case", "on green").out
    Path("o/on green/signals.csv").write_text(
        Path("o/on green/signals.csv").read_text().replace("30.0", "31.0")
    )
    assert "programme: signal 'C' at 30 s" in cli("check", "o").out


def test_the_tables_of_the_papers_junction(pair):
    north, east = pair.paths().itertuples()
    assert (north.id, north.arrival, north.start, north.end, north.length) == ("=n", 0, 0, 407, 4.3)
    lanes = [(x.lane, x.origin, x.claim, x.release) for x in north.lanes if not x.internal]
    assert lanes == [("N_in_0", 0, -np.inf, 207), ("S_out_0", 207, 200, np.inf)]
    (ours,), (theirs,) = north.stretches, east.stretches
    assert (ours.line, ours.clear, ours.signal) == (200, 207, "C")
    conflicts = pair.conflicts()[["stretch", "foe", "from_lane"]].itertuples(index=False, name=None)
    assert set(conflicts) == {
        (ours.stretch, theirs.stretch, "N_in_0"),
        (theirs.stretch, ours.stretch, "E_in_0"),
    }


def test_the_tables_are_enough_where_cars_change_lanes_on_short_edges(tmp_path):
    scenario = random_scenario(tmp_path, 3, cars=20, cramped=True)
    assert any(lane.start > lane.origin for lanes in scenario.paths().lanes for lane in lanes)
    assert violations(scenario, plan_from(scenario, reserve(scenario))) == []


def test_the_manuals_scheme_is_short_and_uses_only_the_tables():
    assert len(SCHEME.splitlines()) < 60
    assert set(re.findall(r"scenario\.(\w+)", SCHEME)) == {"paths", "conflicts", "begin"}


def spoil(table, scenario, draw):
    """One slip that a scheme might make, from a hair's breadth to a gross one."""
    table, dt = table.copy(), scenario.rules.step
    ids = list(dict.fromkeys(table.id))
    own = table.index[table.id == draw.choice(ids)]
    rest, size = own[draw.randrange(len(own)) :], draw.choice([-1, 1]) * 10 ** draw.uniform(-6, 1)
    age = np.arange(len(own))
    match draw.randrange(9):
        case 0 | 1:
            table.loc[own, "time"] += dt * draw.choice([-3, -2, -1, 1, 2, 3, 8])
        case 2:
            table.loc[rest, "s"] += size
        case 3:
            table.loc[rest[0], "s"] += size
        case 4 | 5:  # smoothly, so that only the rules between cars can refuse it
            share = np.clip((age - draw.randrange(1, len(own))) * dt / 8, 0, 1)
            table.loc[own, "s"] -= draw.uniform(0, 15) * np.sin(np.pi * share) ** 2
        case 6:  # as if it were alone
            car = next(car for car in scenario.cars if car.id == table.id[own[0]])
            times = scenario.time(car.arrival) + dt * np.arange(len(car.free_run))
            table = pd.concat(
                [table.drop(own), pd.DataFrame({"id": car.id, "time": times, "s": car.free_run})]
            )
        case 7:
            table["s"] = table.s.round(draw.randrange(8))
        case 8:
            one, other = draw.choice(ids), draw.choice(ids)
            table["id"] = table.id.replace({one: other, other: one})
    return table


@pytest.mark.parametrize("seed", [*SEEDS, BRAKES_AT_ITS_END])
def test_a_spoilt_plan_is_refused_or_is_still_valid_in_sumo(seed, tmp_path):
    draw = random.Random(seed)
    if seed % 2:
        scenario = random_scenario(tmp_path, seed, cars=8, cramped=seed % 4 == 3)
    else:
        scenario = junction(25, 0.1, seed, arm_length=draw.choice([60, 200]), step=draw.choice([0.5, 1]))
    tight = zip(scenario.cars, optimize(scenario, "free", effort="quick").trajectories, strict=True)
    rows = [(car.id, scenario.time(t.entry + k), s) for car, t in tight for k, s in enumerate(t.s)]
    tables = reserve(scenario), pd.DataFrame(rows, columns=["id", "time", "s"])
    assert [violations(scenario, plan_from(scenario, table)) for table in tables] == [[], []]
    refused = 0
    for table in tables * 10:
        try:
            plan = plan_from(scenario, spoil(table, scenario, draw))
        except InputError:
            plan = None
        if plan is None or violations(scenario, plan):
            refused += 1
        else:
            metrics = simulate(scenario, plan)
            assert replay_fault(metrics) is None
            assert metrics.waiting_s == pytest.approx(plan.delay_s, abs=1e-3)
    assert 0 < refused < 20
