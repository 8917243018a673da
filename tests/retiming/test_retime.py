"""The verb from end to end, held against plain SUMO."""

import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from lxml import etree
from main_road import CARS, OTHERS, main_road
from plain_sumo import plain_sumo, time_loss
from processes import SUMO, interrupt, running, started_with, wait_for
from scipy import stats

import sumo_opt
from sumo_opt.check.lights import check_lights
from sumo_opt.progress import listening
from sumo_opt.retiming import find, judge, rounds
from sumo_opt.retiming.find import Retiming
from sumo_opt.retiming.options import RetimingOptions
from sumo_opt.retiming.rounds import Rounds
from sumo_opt.retiming.search import CycleRange
from sumo_opt.retiming.timings import programmes_of
from sumo_opt.retiming.trials import TrialsStopped
from sumo_opt.runs.folder import StoredRun


@dataclass
class Done:
    config: Path
    out: Path
    retiming: Retiming
    search_seeds: set


@pytest.fixture(scope="module", autouse=True)
def _few_rounds():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rounds, "_MOST_ROUNDS", 2)
        patch.setattr(find, "FRESH_SEEDS", 4)
        patch.setattr(judge, "MOST_DAYS", 1)
        patch.setattr(judge, "BASELINES", {})
        yield


@pytest.fixture(scope="module")
def done(tmp_path_factory, _few_rounds):
    config, out = main_road(tmp_path_factory.mktemp("user"), OTHERS + CARS), tmp_path_factory.mktemp("out")
    seeds, run_trial = set(), rounds.run_trial
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rounds, "run_trial", lambda *given: seeds.add(given[2]) or run_trial(*given))
        retiming = sumo_opt.retime(sumo_opt.load(config, green=5), max_cycle=70, out=out)
    return Done(config, out, retiming, seeds)


def light_faults(scenario, timelines):
    return [str(fault) for fault in check_lights(scenario, sumo_opt.Plan("min", (), timelines, 0.0, None))]


def test_plain_sumo_saves_what_is_claimed_on_seeds_that_the_search_never_saw(done):
    def cars_loss(seed, *options):
        trips = plain_sumo(done.config, "--seed", seed, *options).tripinfos.iter("tripinfo")
        return np.mean([time_loss(trip) for trip in trips if trip.get("vType") != "bike"])

    seeds = [trial.seed for trial in done.retiming.verdict.new]
    assert len(set(seeds) - done.search_seeds - {23423}) == 4
    own = [cars_loss(seed) for seed in seeds]
    new = [cars_loss(seed, "-a", done.out / "signals.add.xml") for seed in seeds]
    assert np.mean(new) < 0.75 * np.mean(own)
    assert done.retiming.saving_s == pytest.approx(np.mean(own) - np.mean(new), abs=0.01)
    assert done.retiming.interval_s == pytest.approx(
        stats.ttest_rel(own, new).confidence_interval(), abs=0.01
    )


def test_those_on_the_side_roads_do_not_pay_for_it(done):
    verdict = done.retiming.verdict
    assert verdict.groups == ["cars", "pedestrians", "bicycles"]
    assert "Pedestrian times" not in str(done.retiming)
    for group in verdict.groups:
        own, new = verdict.means(group)
        assert 5 < new <= 1.1 * own


def test_only_stages_change_and_pedestrians_can_still_cross(done):
    net, plan = etree.parse(done.config.parent / "x.net.xml"), etree.parse(done.out / "signals.add.xml")
    longest_walk = (
        max(float(lane.get("length")) for lane in net.xpath("//edge[@function='crossing']/lane")) / 1.2
    )
    for old, new in zip(net.iter("tlLogic"), plan.iter("tlLogic"), strict=True):
        assert [phase.get("state") for phase in new] == [phase.get("state") for phase in old]
        durations = [float(phase.get("duration")) for phase in new]
        assert durations[1:4] == durations[5:] == [5, 3, 2]
        assert min(durations[0], durations[4]) >= longest_walk > 5
        assert sum(durations) <= 70


def test_the_lights_shown_pass_the_checker_and_match_the_sheet(done):
    run = StoredRun(done.out)
    assert light_faults(run.scenario, run.signals("retimed")) == []
    sheet = pd.read_csv(done.out / "timings.csv").set_index(["signal", "item"])
    assert (sheet.old_s["B0", "cycle"], sheet.old_s["B0", "phase 5"]) == (80, 30)
    for id, timeline in run.signals("retimed").items():
        starts = [
            run.scenario.time(step) for step, state in timeline[1:] if state == sheet.state[id, "phase 5"]
        ]
        after = sheet.new_s[id, "offset"] + sheet.new_start_s[id, "phase 5"]
        assert {(start - after) % sheet.new_s[id, "cycle"] for start in starts} == {0}


def test_the_folder_is_whole_and_nothing_is_written_beside_the_users_files(done):
    assert sorted(path.name for path in done.config.parent.iterdir()) == [
        "x.net.xml",
        "x.rou.xml",
        "x.sumocfg",
    ]
    table = pd.read_csv(done.out / "results.csv").set_index("case")
    assert table.time_loss_s["retimed"] < table.time_loss_s["rw"]
    page = etree.parse(done.out / "report.html", etree.HTMLParser(huge_tree=True))
    assert done.retiming.summary[0] in "".join(page.find("./body//*[@id='summary']").itertext())
    assert page.find(".//img").get("src").startswith("data:image/")


def test_a_plan_that_the_scenario_has_taken_up_is_not_overwritten(cli, done, tmp_path):
    out = shutil.copytree(done.out, tmp_path / "o")
    config = shutil.copytree(done.config.parent, tmp_path / "user") / "x.sumocfg"
    arguments = "retime", "--sumocfg", config, "--out", out, "--overwrite", "--time-limit", 0.01
    own_config = config.read_text()
    added = f'<additional-files value="{out}/signals.add.xml"/>'
    config.write_text(own_config.replace("<route-files", added + "<route-files"))
    result = cli(*arguments)
    assert (result.status, "holds programs that your scenario uses" in result.err) == (2, True)
    assert (out / "signals.add.xml").read_text() == done.retiming.signals
    assert (out / "results.csv").exists()
    config.write_text(own_config)
    assert cli(*arguments).status == 0
    assert (out / "signals.add.xml").read_text() != done.retiming.signals


def test_a_file_of_the_users_own_in_another_verbs_folder_is_not_overwritten(cli, tmp_path):
    assert cli("evaluate", "--density", 1, "--cases", "free", "--out", "o").status == 0
    (tmp_path / "o/timings.csv").write_text("mine")
    assert cli("retime", "--density", 1, "--out", "o", "--overwrite").status == 2
    assert (tmp_path / "o/timings.csv").read_text() == "mine"


def test_the_papers_junction_as_a_case(tmp_path):
    scenario = sumo_opt.junction((12, 1, 1, 1), 2, green=6, intergreen=1, min_red=22, step=1, arm_length=80)
    table = sumo_opt.evaluate(scenario, "rw,retimed", max_red=60, out=tmp_path, jobs=1).set_index("case")
    assert table.waiting_s["retimed"] < 0.7 * table.waiting_s["rw"]
    assert light_faults(scenario, StoredRun(tmp_path).signals("retimed")) == []


def test_lights_that_cannot_be_beaten_are_kept(cli, tmp_path):
    """Actuated signals rest on the main road, and no plan with a cycle of 40 s can."""
    config = main_road(
        tmp_path, '<flow id="a" begin="50" end="200" period="9" from="left0A0" to="B0right0"/>'
    )
    programme = """<tlLogic id="{}" type="actuated" programID="a">
        <phase duration="10" minDur="10" maxDur="500" state="rrrgGgrrrgGgrrrr"/>
        <phase duration="3" state="rrryyyrrryyyrrrr"/><phase duration="20" state="gGgrrrgGgrrrrrrr"/>
        <phase duration="3" state="yyyrrryyyrrrrrrr"/><param key="max-gap" value="100"/></tlLogic>"""
    (tmp_path / "x.add.xml").write_text(
        f"<additional>{programme.format('A0')}{programme.format('B0')}</additional>"
    )
    config.write_text(
        config.read_text().replace("<route-files", '<additional-files value="x.add.xml"/><route-files')
    )
    result = cli("retime", "--sumocfg", config, "--max-cycle", 40, "--out", "o")
    assert result.status == 0
    assert "your plan is kept: no plan beat it" in result.out
    assert ("the plan is" in result.err, "there is no new plan" in result.err) == (False, True)
    assert etree.parse(tmp_path / "o/signals.add.xml").find("tlLogic") is None
    plain_sumo(config, "-a", f"{tmp_path / 'x.add.xml'},{tmp_path / 'o/signals.add.xml'}")
    assert pd.read_csv(tmp_path / "o/results.csv").time_loss_s.nunique() == 1


def test_with_no_time_to_judge_the_plan_is_kept():
    retiming = sumo_opt.retime(sumo_opt.junction(), time_limit=0.001)
    assert "the time ran out" in str(retiming)
    assert (retiming.saving_s, retiming.timings) == (None, {})


def one_busy_arm():
    return sumo_opt.junction((12, 1, 1, 1), 2, step=1, arm_length=80)


def test_a_search_that_is_cut_short_has_its_best_plan_judged(monkeypatch):
    class UpAfterOneRound:  # a real time limit would end it elsewhere on each machine
        @property
        def passed(self):
            return len(rounds_begun) > 1

    rounds_begun = []
    monkeypatch.setattr(find, "_leaving_time_to_judge", lambda *_: UpAfterOneRound())
    with listening(rounds_begun.append):
        retiming = find.find_retiming(one_busy_arm(), RetimingOptions(time_limit=600))
    assert retiming.saving_s > 5
    assert "cut the search short" in str(retiming)


def test_there_is_a_plan_to_judge_before_any_has_been_tried_in_sumo():
    scenario = one_busy_arm()
    with ThreadPoolExecutor(1) as pool:
        search = Rounds(
            scenario, programmes_of(scenario), CycleRange(0, 120), pool, must_stop=lambda: bool(search.best)
        )
        search.try_own_lights([1, 2])
        with pytest.raises(TrialsStopped):
            search.run()
    busy, *others = search.best["C"].greens
    assert (search.tried, busy > max(others)) == ([], True)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        *((f"{option} 0", f"{option} must be from") for option in ("--max-cycle", "--time-limit", "--jobs")),
        ("--cycle 60:700", "--cycle must be from"),
        ("--cycle 90:60", "--cycle takes seconds, as 110, or a range"),
        ("--cycle long", "--cycle takes seconds"),
        ("--cycle 90 --max-cycle 80", "give only one"),
        ("--control nema", "--control must be keep or fixed"),
        ("--warm-up 60", "leaves no vehicle to judge"),
    ],
)
def test_bad_options_are_refused_before_a_folder_is_made(cli, tmp_path, options, error):
    result = cli("retime", *options.split())
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert error in result.err


@pytest.mark.parametrize("verb", ["retime", "evaluate --cases retimed --regret none"])
@pytest.mark.parametrize("jobs", [1, 2])
def test_jobs_is_how_many_simulations_run_at_a_time(cli, verb, jobs):
    most, done = 0, threading.Event()

    def count():
        nonlocal most
        while not done.wait(0.02):
            most = max(most, len(started_with(SUMO, psutil.Process().children())))

    (counting := threading.Thread(target=count)).start()
    result = cli(*verb.split(), "--density", 4, "--step", 1, "--time-limit", 1, "--jobs", jobs)
    done.set()
    counting.join()
    assert (result.status, most) == (0, jobs)


def test_ctrl_c_leaves_no_process_and_no_plan(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    command = sys.executable, "-m", "sumo_opt", "retime", "--minutes", 30, "--out", "o"
    with running(*command, cwd=tmp_path, TMPDIR=str(scratch)) as (process, left):
        wait_for(lambda: list(scratch.glob("*/tripinfo.xml")))
        interrupt(process)
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert (process.returncode, left()) == (130, [])
    assert not [*scratch.iterdir(), *tmp_path.glob("o/signals.add.xml")]
