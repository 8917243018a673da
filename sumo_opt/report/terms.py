"""A line for each case, status and column, for the pages to put where those stand."""

from collections.abc import Iterable, Sequence

from sumo_opt.measures.results import CARS_ALONE, Row

Term = tuple[str, str]  # a word, and the rest of a sentence that starts with it

# Who drives under what, and what else a reader must know.
_CASES = {
    "rw": ("human drivers under the scenario's own signals", "It is the plain SUMO run"),
    CARS_ALONE: (
        "human drivers with only cars on the road",
        "It leaves out what the planned cases leave out, so it is their yardstick",
    ),
    "fix": ("automated cars under the scenario's own signals", "Every trajectory is planned ahead"),
    "min": (
        "automated cars under planned signals",
        "Trajectories and signals are planned together, with minimum greens and interstages",
    ),
    "free": ("automated cars with no rule on the signals", "They need only keep clear of each other"),
    "webster": ("human drivers under Webster's timings", "That is the textbook's fixed-time plan"),
    "retimed": ("human drivers under retimed signals", "It is the plan that retime finds"),
    "actuated": ("human drivers under actuated signals", "SUMO extends a green while cars keep coming"),
    "delay-based": ("human drivers under delay-based signals", "SUMO extends a green while cars are delayed"),
    "max-pressure": (
        "human drivers under max-pressure signals",
        "The green goes where queues most exceed those downstream",
    ),
    "lookahead": ("human drivers under signals that look ahead", "They plan for the cars that approach"),
    "foresight": ("human drivers under signals that know all arrivals", "No real controller knows as much"),
    "glosa": ("human drivers with SUMO's speed advice", "The signals are the scenario's own"),
    "advised": ("advised cars under the scenario's own signals", "They slow early, to arrive on green"),
    "cooperative": ("advised cars under signals that look ahead", "They slow early, to arrive on green"),
    "fcfs": ("automated cars served in order of arrival", "There are no signals"),
    "rolling": ("automated cars planned as they come", "There are no signals"),
}
_STATUSES = {
    "simulated": "means that SUMO's drivers drove, so there is no plan and no bound.",
    "optimal": "means that the delay meets its bound: no plan for these rules, routes and lanes has less.",
    "feasible": "means that the plan passed the checker. A better one may exist, but none below the bound.",
    "failed": "means that the case gave no valid result. Its note says why.",
}
_COLUMNS = {
    "delay s": "is how much later a planned car arrives than on its free run, alone and under green.",
    "bound s": "is a proven floor under the delay of every plan for that case.",
    "waiting s": "is the delay as measured in SUMO: travel time less the free run's, with the wait to enter."
    " It is not SUMO's waitingTime, which counts only standing.",
    "time loss s": "is SUMO's timeLoss plus departDelay. SUMO counts against the driver's top speed, so even"
    " a free run loses time by starting from rest and slowing for turns.",
    "others' loss s": "is the time loss of pedestrians, bicycles and trains.",
    "travel s": "runs from when a car is due to enter until it arrives.",
    "distance m": "is how far all cars together have come at the horizon.",
    "fuel l/100km": "is from SUMO's emission model, over the distance that all cars drive.",
    "CO2 g/km": "is from SUMO's emission model too.",
    "energy kWh/100km": "is fuel and electricity together.",
    "regret s": "is the waiting less the proven bound of the case in its heading.",
    "cars": "counts the motor vehicles over which the means are taken.",
    "collisions": "counts the pairs of vehicles that SUMO saw collide.",
    "teleports": "counts how often SUMO moved a vehicle on, as it does out of a jam.",
    "unfinished": "counts the cars that never arrived. They are charged until the run was stopped.",
    "density": "is the flow of arrivals, in cars a minute on each lane.",
    "runs": "counts the seeds by their status.",
    "schedule s": "is the time that the solver took to find the least delay.",
    "smoothing s": "is the time that it then took to smooth the trajectories.",
    "objective (28) m": "is how far all cars together have come at the horizon, which the paper maximizes.",
    "optimal": "counts the runs whose plan is proven to have the least delay.",
}


def built_in_meaning(row: Row) -> str:
    """Empty for somebody's own case. A built-in one may run under another name, and then has a `kind`."""
    return "" if _is_own_plan(row) else _CASES.get(str(row.get("kind") or row["case"]), ("",))[0]


def meaning(row: Row) -> str:
    return _about_case(row)[0]


def explained(rows: Sequence[Row], header: Iterable[str]) -> list[Term]:
    return case_terms(rows) + status_terms(rows) + column_terms(header)


def case_terms(rows: Sequence[Row]) -> list[Term]:
    """Of a case's several runs, one that did not fail tells most."""
    cases = {str(row["case"]): row for row in rows}
    cases |= {str(row["case"]): row for row in rows if row["status"] != "failed"}
    return [(name, "is {}. {}.".format(*_about_case(row))) for name, row in cases.items()]


def status_terms(rows: Sequence[Row]) -> list[Term]:
    return [term for term in _STATUSES.items() if any(row["status"] == term[0] for row in rows)]


def column_terms(header: Iterable[str]) -> list[Term]:
    titles = dict.fromkeys(title.partition(" against ")[0] for title in header)
    return [(title, _COLUMNS[title]) for title in titles if title in _COLUMNS]


def _is_own_plan(row: Row) -> bool:
    return row["delay_s"] is not None and row["schedule_time_s"] is None and row["case"] not in _CASES


def _about_case(row: Row) -> tuple[str, str]:
    rules = row.get("lights") or "free"
    if built_in_meaning(row):
        return _CASES[str(row.get("kind") or row["case"])]
    if _is_own_plan(row):
        return "your own trajectories", f"They are checked under the rules of {rules}, and replayed in SUMO"
    if row["delay_s"] is not None:
        return "planned automated cars", f"They keep the rules of {rules}"
    if row["waiting_s"] is None:
        return "a case of your own", "It gave no result"
    if row["collisions"] is None:
        return "your own run, read from its tripinfo", "That has no trajectories, so it is not drawn"
    signals = "the scenario's own signals" if rules == "fix" else "your choice of controller"
    return f"human drivers under {signals}", "SUMO runs it on the same demand as the others"
