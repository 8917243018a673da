"""A study's answer, in sentences."""

from collections.abc import Sequence

import numpy as np

from sumo_opt.measures.results import Row
from sumo_opt.report.comparison import number, yardstick
from sumo_opt.study.sensitivity import VariedRuns
from sumo_opt.study.tables import grouped, interval, values, with_interval
from sumo_opt.study.varied import Value, as_text, flag

MEASURE_NAMES = {
    "waiting_s": ("delay", "s"),
    "travel_s": ("travel time", "s"),
    "fuel_l_100km": ("fuel", "l/100 km"),
    "co2_g_km": ("CO₂", "g/km"),
    "energy_kwh_100km": ("energy", "kWh/100 km"),
}
# What each option means, and what follows one of its values.
_OPTIONS = {
    "density": ("the flow of arrivals, in cars a minute on each lane", " cars a minute"),
    "minutes": ("how long cars arrive, in minutes", " min"),
    "arm_length": ("the length of each road to the junction, in meters", " m"),
    "begin": ("the time of the first departures, in seconds", " s"),
    "end": ("the time from which nobody departs, in seconds", " s"),
    "scale": ("the factor by which the scenario's demand is multiplied", ""),
    "horizon": ("how long after its start the run is stopped, in seconds", " s"),
    "green": (
        "the minimum green, and on the built-in junction also the green of its fixed program, in seconds",
        " s",
    ),
    "min_red": ("the minimum red, in seconds", " s"),
    "intergreen": ("the all-red time between conflicting greens, in seconds", " s"),
    "time_gap": ("the time gap that a planned car keeps to the one ahead, in seconds", " s"),
    "step": ("the length of a time step, in seconds", " s"),
    "emissions": ("SUMO's emission class for passenger cars", ""),
    "time_limit": ("the time that the planner has for each case, in seconds", " s"),
    "max_red": ("the longest red under the built-in controllers, in seconds", " s"),
    "automated": ("the share of cars that follow speed advice, from 0 to 1", ""),
}


def option_meaning(option: str) -> str:
    return f"The option {flag(option)} is {_OPTIONS[option][0]}."


def cases_answer(rows: Sequence[Row]) -> list[str]:
    """A sentence for each flow, for rows of one rule and horizon."""
    sentences = []
    for (density,), runs in grouped(rows, "density").items():
        same_run = grouped(runs, "seed")
        parts = [_case_result(own, same_run) for own in grouped(runs, "case").values()]
        flow = f"At {as_text(density)} cars a minute on each lane, the" if density else "The"
        sentences.append(f"{flow} delay per car is {'; '.join(parts)}.")
    return sentences


def sweep_answer(sweep: VariedRuns) -> list[str]:
    """A sentence for each case, on the first measure that the option bears on."""
    cases = dict.fromkeys(case for case, _ in sweep.runs)
    return [_case_sweep(sweep, case) for case in cases] if sweep.measures else ["Every run failed."]


def _case_result(runs: Sequence[Row], same_run: dict[tuple[object, ...], list[Row]]) -> str:
    case, sample = runs[0]["case"], values(runs, "waiting_s")
    if not sample:
        return f"unknown under {case}, which failed"
    text = f"{with_interval(sample)} s{' or more' * _is_starved(runs)} under {case}"
    bases = [
        (row, base) for row in runs if (base := yardstick(row, same_run[row["seed"],])) and base is not row
    ]
    pairs = [both for pair in bases if len(both := values(pair, "waiting_s")) == 2]
    if not pairs or _is_starved([row for pair in bases for row in pair]):
        return text
    (own, theirs), other = np.mean(pairs, axis=0), bases[0][1]["case"]
    if theirs < 0.05:
        return text
    if not (saved := round(100 * (1 - own / theirs))):
        return f"{text}, about the same as under {other}"
    change = f"{abs(saved)}% {'less' if saved > 0 else 'more'} than under {other}"
    return f"{text}, {change}{_doubt([a - b for a, b in pairs])}"


def _case_sweep(sweep: VariedRuns, case: str) -> str:
    measure = sweep.measures[0]
    (name, unit), runs = MEASURE_NAMES[measure], {value: sweep.runs[case, value] for value in sweep.values}
    means = {value: float(np.mean(sample)) for value in runs if (sample := values(runs[value], measure))}
    if not means:
        return f"Every run of {case} failed."

    def at(value: Value) -> str:
        amount = f"{number(means[value], 2)} {unit}{' or more' * _is_starved(runs[value])}"
        return f"{amount} with {flag(sweep.option)} at {as_text(value)}{_OPTIONS[sweep.option][1]}"

    tried = list(means) if sweep.option == "emissions" else sorted(means, key=float)
    first, last, lowest = tried[0], tried[-1], min(tried, key=means.__getitem__)
    if len(tried) == 1:
        return f"Under {case}, the {name} is {at(first)}."
    if len({number(mean, 2) for mean in means.values()}) == 1:
        return f"Under {case}, the {name} stays at {number(means[first], 2)} {unit}."
    by_seed = grouped([*runs[first], *runs[last]], "seed").values()
    changes = [both[1] - both[0] for pair in by_seed if len(both := values(pair, measure)) == 2]
    verb = "rises" if means[last] > means[first] else "falls" if means[last] < means[first] else "goes"
    change = f", a change of {with_interval(changes)} {unit}{_doubt(changes)}" * bool(changes)
    middle = f" It is lowest in between: {at(lowest)}." * (lowest not in (first, last))
    return f"Under {case}, the {name} {verb} from {at(first)} to {at(last)}{change}.{middle}"


def _is_starved(runs: Sequence[Row]) -> bool:
    return any(run["unfinished"] and run["status"] != "failed" for run in runs)


def _doubt(differences: Sequence[float]) -> str:
    """By the interval of differences between runs of one seed."""
    if len(differences) < 2:
        return " (one seed only)"
    mean, half = interval(differences)
    return " (which may be chance)" * (0 < half >= abs(mean))
