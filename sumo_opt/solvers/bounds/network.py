"""A proven lower bound on any network, from relaxations. docs/networks.md gives the argument.

Each car has a least delay by itself. What it must lose beyond that is charged at one junction only.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sumo_opt.model.cars import Car, Crossing
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.bounds.travel_time import Envelope, envelope_of
from sumo_opt.solvers.deadline import Deadline, run_polling
from sumo_opt.solvers.entries import earliest_entries
from sumo_opt.solvers.junction.queues import can_skip_junction
from sumo_opt.solvers.lights import Lights
from sumo_opt.solvers.permits import CLEARING, GREEN
from sumo_opt.solvers.schedule import passing_time
from sumo_opt.solvers.timetable.crossing_order import best_sequence
from sumo_opt.solvers.timetable.jobs import Job, pack, visits_by_place
from sumo_opt.solvers.timetable.stage_search import best_stages, pack_stages

_SEQUENCE_WIDTH = 1500
_STAGE_WIDTH = 800  # labels a step at a lone signal; the work grows with its square
_LONGEST_BLOCK = 500  # jobs

_Visit = tuple[int, Crossing]


def lower_bound(scenario: Scenario, case: str, deadline: Deadline) -> float:
    """On the total delay, in seconds."""
    if scenario.rules.horizon is not None:
        return 0.0
    return _Relaxation(scenario, case, deadline).bound() * scenario.rules.step


class _Relaxation:
    def __init__(self, scenario: Scenario, case: str, deadline: Deadline) -> None:
        self.scenario, self.case, self.deadline = scenario, case, deadline
        self.skips = can_skip_junction(scenario)
        self.lights = Lights(scenario, "fix" if case == "fix" and not self.skips else "free")
        shapes: dict[tuple[object, ...], Envelope] = {}
        self.envelopes = []
        for car in scenario.cars:
            key = car.path, car.start, car.end, car.speed, car.limits
            if key not in shapes:
                shapes[key] = envelope_of(car, scenario.rules.step)
            self.envelopes.append(shapes[key])
        self.releases: dict[_Visit, float] = {}
        self.least = [self._alone(c, entry) for c, entry in enumerate(earliest_entries(scenario))]

    def bound(self) -> float:
        total = sum(self.least)
        if self.skips:
            return total
        places = visits_by_place(self.scenario, lit=self.case != "free")
        charged: set[int] = set()
        for place in sorted(
            places, key=lambda place: (place[0] != "signal", -self._contention(places[place]))
        ):
            first_visits = list({c: (c, x) for c, x in reversed(places[place])}.values())[::-1]
            if place[0] == "signal" and self.case == "fix":
                total += self._lanes_alone(self._jobs(first_visits, charged))
            elif fresh := [visit for visit in first_visits if visit[0] not in charged]:
                jobs = self._jobs(fresh, charged)
                total += self._in_blocks(jobs) if place[0] == "junction" else self._stages(jobs)
            charged.update(c for c, _ in first_visits)
        return total

    def _contention(self, visits: Sequence[_Visit]) -> int:
        """Pairs of cars on conflicting links: where most is lost, most can be proven."""
        counts = np.bincount([x.link for _, x in visits], minlength=len(self.scenario.network.links))
        return sum(
            int(counts[k] * counts[list(self.scenario.network.links[k].foes)].sum())
            for k in np.flatnonzero(counts)
        )

    def _alone(self, c: int, entry: int) -> float:
        """The car's least delay with only the entry and the fixed lights in its way."""
        car, envelope = self.scenario.cars[c], self.envelopes[c]
        run = np.array(car.free_run)
        time, position = float(entry), car.start
        for x in car.path.crossings:
            time = max(time + envelope.steps(position, x.line), entry + passing_time(run, x.line))
            time, position = self._next_green(x.link, time, self._crossing(c, x)), x.line
            self.releases[c, x] = time
        return max(
            time + envelope.steps(position, car.end) - car.arrival - car.free_steps, entry - car.arrival
        )

    def _crossing(self, c: int, x: Crossing) -> float:
        if not x.timely and self.case != "free":
            return 0.0
        return self.envelopes[c].steps(x.line, x.clear + self.scenario.cars[c].limits.length)

    def _next_green(self, link: int, time: float, crossing: float) -> float:
        row, early = self.lights.row[link], int(not self.scenario.rules.safe)
        if row < 0:
            return time
        signal = self.scenario.network.signals[self.scenario.network.links[link].signal or ""]
        give_up = time + 3 * self.scenario.rules.steps(sum(phase.duration for phase in signal.phases)) + 10
        while time < give_up:
            first, stop = math.floor(time + 1e-9) + early, math.ceil(time + crossing - 1e-9)
            self.lights.reach(max(first, stop) + 1)
            permits = self.lights.permits[row]
            if permits[first] == GREEN and permits[first:stop].min(initial=GREEN) >= CLEARING:
                break
            time = first + 1 - early
        return time

    def _jobs(self, visits: Sequence[_Visit], charged: set[int]) -> list[Job]:
        """A lane is one queue if its cars cannot pass each other on the way. Otherwise each link is, with
        its cars made alike, so that first come, first served is best."""
        cars, links = self.scenario.cars, self.scenario.network.links
        lanes: dict[str, list[_Visit]] = defaultdict(list)
        for visit in visits:
            lanes[links[visit[1].link].from_lane].append(visit)
        jobs = []
        for lane, users in lanes.items():
            if len({_way_to(cars[c], x) for c, x in users}) == 1:
                release = -math.inf
                for before, visit in zip([users[0], *users], users, strict=False):
                    job = self._job(visit, lane, self._headway([before], [visit]), charged)
                    release = max(release, job.release)
                    jobs.append(replace(job, release=release))
                continue
            for link in sorted({x.link for _, x in users}):
                group = [visit for visit in users if visit[1].link == link]
                headway = self._headway(group, group)
                alike = sorted(
                    (self._job(visit, link, headway, charged) for visit in group), key=lambda j: j.release
                )
                crossing, dues = min(job.crossing for job in alike), sorted(job.due for job in alike)
                jobs += [
                    replace(job, crossing=crossing, due=due) for job, due in zip(alike, dues, strict=True)
                ]
        return jobs

    def _job(self, visit: _Visit, queue: str | int, headway: float, charged: set[int]) -> Job:
        c, x = visit
        car = self.scenario.cars[c]
        due = car.arrival + car.free_steps + self.least[c] - self.envelopes[c].steps(x.line, car.end)
        return Job(
            c,
            x.link,
            queue,
            self.releases[visit],
            math.inf if c in charged else due,
            self._crossing(*visit),
            headway,
        )

    def _headway(self, leaders: Sequence[_Visit], followers: Sequence[_Visit]) -> float:
        """The least time between any of `leaders` and any of `followers` at the stop line."""
        cars = self.scenario.cars
        distance = min(cars[c].limits.length for c, _ in leaders) + min(
            cars[c].limits.gap for c, _ in followers
        )
        speed = max(self.envelopes[c].top(x.line, x.line + distance) for c, x in [*leaders, *followers])
        # A leader that leaves the junction within one step is no longer followed at the next.
        held = min(min(x.clear + cars[c].limits.length, cars[c].end) - x.line for c, x in leaders)
        return max(distance / speed - (1 - math.sqrt(min(held / speed, 1))) ** 2, 0.0)

    def _lanes_alone(self, jobs: Sequence[Job]) -> float:
        total, last = 0.0, dict[object, float]()
        for job in jobs:
            time = max(job.release, last.get(job.queue, -math.inf) + job.headway)
            last[job.queue] = self._next_green(job.link, time, job.crossing)
            total += max(last[job.queue] - job.due, 0.0)
        return total

    def _in_blocks(self, jobs: list[Job]) -> float:
        """Where the exact search is too large, the cars before and after a lull ignore each other."""
        if len(jobs) < 2 or self.deadline.passed:
            return 0.0
        if len(jobs) <= _LONGEST_BLOCK and math.isfinite(cost := self._sequence(jobs)):
            return cost
        times = np.sort([job.release for job in jobs])
        middle = times[len(times) // 3 - (len(times) > 2) : 2 * len(times) // 3 + 1]
        cut = middle[np.argmax(np.diff(middle))]
        before, after = (
            [job for job in jobs if job.release <= cut],
            [job for job in jobs if job.release > cut],
        )
        return self._in_blocks(before) + self._in_blocks(after) if after else 0.0

    def _sequence(self, jobs: list[Job]) -> float:
        packed, _, links = pack(jobs, self.scenario.network, self.scenario.rules.safe)
        opens = np.zeros(len(links))
        return run_polling(
            lambda flag: best_sequence(packed, opens, _SEQUENCE_WIDTH, True, flag), self.deadline
        )[0]

    def _stages(self, jobs: list[Job]) -> float:
        if self.deadline.passed:
            return 0.0
        network = self.scenario.network
        packed, _, links = pack(jobs, network, self.scenario.rules.safe)
        stages = pack_stages(network.signals[network.links[links[0]].signal or ""], links, network)
        begin = math.floor(packed.release.min()) - int(stages.change_steps.max() + stages.min_steps.max()) - 1
        width = math.ceil(_STAGE_WIDTH / len(stages.min_steps) / math.sqrt(len(network.signals)))
        cost, _ = run_polling(
            lambda flag: best_stages(packed, stages, begin, width, True, flag), self.deadline
        )
        return max(cost, 0.0) if math.isfinite(cost) else 0.0


def _way_to(car: Car, crossing: Crossing) -> tuple[object, ...]:
    return car.start, *((s.lane, s.start) for s in car.path.segments if s.start < crossing.line)
