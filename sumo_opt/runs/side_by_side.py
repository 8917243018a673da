"""Carrying out cases on every core, with the same results on any number of them."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

from sumo_opt.kernels.ahead import compile_ahead
from sumo_opt.measures.results import CARS_ALONE, Outcome
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.processes import Workers, as_finished, can_start_workers, job_count, jobs_limited, result_of
from sumo_opt.progress import heartbeat
from sumo_opt.retiming.find import RETIMED
from sumo_opt.runs.cases import Case, Method
from sumo_opt.runs.outcomes import SIMULATING, CaseRunner, Result, run_in_turn
from sumo_opt.solvers.needs import first_needs

# Steps of all free runs. A smaller run is over before workers have paid for their start.
_WORTH_WORKERS = 30_000
# A step on the user's own network takes about so much longer than on the paper's junction.
_NETWORK_FACTOR = 3
# Beyond so many, the memory that a worker has come to hold matters more than the start of another.
_WORTH_NEW_WORKERS = 1_000_000


def run_side_by_side(
    scenario: Scenario,
    cases: Sequence[Case],
    method: Method,
    finished: Callable[[Outcome], None],
) -> None:
    """`finished` gets one outcome at a time, as each is ready, on any thread.

    Whether workers are used must not depend on --jobs: a simulation's result may depend on the process.
    """
    if method.gui or not can_start_workers() or not _is_large(scenario):
        run_in_turn(scenario, cases, method, finished)
        return
    one_at_a_time = threading.Lock()

    def hand_over(outcome: Outcome) -> None:
        with one_at_a_time:
            finished(outcome)

    with heartbeat("starting") as status:
        _InWorkers(scenario, cases, method, status, hand_over).run(job_count())


def _is_large(scenario: Scenario) -> bool:
    return scenario.car_steps * (_NETWORK_FACTOR if scenario.source.user_run else 1) >= _WORTH_WORKERS


class _InWorkers(CaseRunner):
    """Each case has a thread, and each of its steps queues for a core. So the long plans start first,
    with `min`, the longest, ahead of all.

    Users' controllers stay on the user's thread: they may not pickle, and their state may be read later.
    `retimed` can use every core by itself, so it waits until the others are done.
    """

    def run(self, jobs: int) -> None:
        own = [case for case in self.cases if case.is_users]
        last = [case for case in self.cases if case.kind == RETIMED]
        apart = {case.name for case in own + last}
        first = sorted(
            (case for case in self.cases if case.name not in apart),
            key=lambda case: case.kind != SignalRule.MIN,
        )
        # libsumo carries state from one run to the next, which changes human drivers, but no replay.
        self._simulates_once = self.scenario.car_steps > _WORTH_NEW_WORKERS or any(
            case.drive and case.kind not in ("rw", CARS_ALONE) for case in first + last
        )
        own_are_done = threading.Event()
        self._share = max(jobs // len(self.cases), 1)
        self._queued = {case.name: threading.Event() for case in self.cases}
        with ExitStack() as stack:  # left in reverse: first the workers end, and so then do the threads
            threads = stack.enter_context(ThreadPoolExecutor(len(self.cases)))
            self._cores = stack.enter_context(ThreadPoolExecutor(jobs))
            self._workers = stack.enter_context(Workers(self.scenario))
            stack.callback(own_are_done.set)
            self._workers.start(min(jobs - bool(own), len(first)), __name__)
            if any(case.is_planned for case in first):  # here, where it can be shown, and not in each worker
                compile_ahead(first_needs(self.scenario))
            if own:
                self._cores.submit(own_are_done.wait)
            others = [self._start(threads, case) for case in first]
            for case in own:
                self.carry_out(case)
            own_are_done.set()
            for future in as_finished(others):
                future.result()
            self._share = jobs
            for case in last:
                result_of(self._start(threads, case))

    def _start(self, threads: ThreadPoolExecutor, case: Case) -> Future[None]:
        """Returns once the case is in the queue, so that cases start in this order."""
        queued = self._queued[case.name]
        future = threads.submit(self.carry_out, case)
        future.add_done_callback(lambda _: queued.set())
        queued.wait()
        return future

    def step(self, case: Case, doing: str, work: Callable[[Scenario], Result]) -> Result:
        def in_worker() -> Result:
            self._workers.require_running()
            with self.announced(case, doing):
                shared = partial(_with_jobs, self._share, work)
                is_last = doing == SIMULATING and self._simulates_once
                return self._workers.call(shared, name=case.name, last=is_last)

        if case.is_users:
            return super().step(case, doing, work)
        future = self._cores.submit(in_worker)
        self._queued[case.name].set()
        return future.result()


def _with_jobs(jobs: int, work: Callable[[Scenario], Result], scenario: Scenario) -> Result:
    with jobs_limited(jobs):
        return work(scenario)
