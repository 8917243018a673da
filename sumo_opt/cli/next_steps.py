"""What to try after a build, or after a run on one's own scenario, as commands to copy."""

import re
import shlex
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from sumo_opt.runs.cases import BUILT_IN

if TYPE_CHECKING:
    from sumo_opt.sites.scenario_files import BuiltSite

_SAME_TRAFFIC = ("sumocfg", "net", "routes", "begin", "end", "seed", "scale", "step", "green", "emissions")
_SAME_SIGNALS = ("limits", "encoding", "signals")
# By the case that would have answered it: what it shows, the verb, and its options.
_FOR_LIGHTS: dict[str, tuple[str, str, tuple[object, ...]]] = {
    "retimed": ("better signal timings, as a sheet and as a file that SUMO runs", "retime", ()),
    "lookahead": (
        "what adaptive signal control would give",
        "evaluate",
        ("--cases", "rw,actuated,lookahead"),
    ),
    "advised": (
        "what speed advice to 30% of the cars would give",
        "evaluate",
        ("--cases", "rw,advised", "--automated", 0.3),
    ),
}
_MOST = 3
_RETIMED_S, _PLANNED_VEHICLES = 900, 200  # of a built site, so that a first try takes about a minute


def next_steps(options: Mapping[str, object], cases: Collection[str], has_lights: bool) -> list[str]:
    """Lines for the terminal. What has just been run is not suggested again."""
    ideas = [idea for case, idea in _FOR_LIGHTS.items() if has_lights and case not in cases]
    repeated = ",".join(case for case in cases if case in BUILT_IN) or "rw"
    ideas.append(
        ("the same over five seeds, with confidence intervals", "study", ("--cases", repeated, "--seeds", 5))
    )
    kept = (name for name in _SAME_TRAFFIC + _SAME_SIGNALS if name in options)
    return _commands([word for name in kept for word in (f"--{name}", options[name])], ideas[:_MOST])


def steps_after_build(built: "BuiltSite") -> list[str]:
    def window(seconds: float) -> tuple[object, ...]:
        return ("--end", seconds) if seconds < built.minutes * 60 else ()

    planned = window(60 * max(round(built.minutes * _PLANNED_VEHICLES / built.vehicles), 1))
    ideas = [("how much less delay planned cars would have", "evaluate", planned)]
    if built.limits:
        ideas.insert(0, (_FOR_LIGHTS["retimed"][0], "retime", window(_RETIMED_S)))
    ideas.append(("watch it", "evaluate", ("--cases", "rw", "--gui", *window(_RETIMED_S))))
    return _commands(["--sumocfg", built.sumocfg], ideas)


def _commands(scenario: Sequence[object], ideas: Iterable[tuple[str, str, tuple[object, ...]]]) -> list[str]:
    lines = ["To try next:"]
    for shows, verb, more in ideas:
        lines += [f"  # {shows}", "  " + " ".join(map(_word, ("sumo-opt", verb, *scenario, *more)))]
    return lines


def _word(value: object) -> str:
    text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    if sys.platform == "win32":  # double quotes are the only ones that cmd and PowerShell share
        return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'
    return shlex.quote(text)
