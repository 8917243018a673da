"""What to try after a run on one's own scenario, as commands to copy."""

import re
import shlex
import sys
from collections.abc import Collection, Mapping

from sumo_opt.runs.cases import BUILT_IN

_SAME_TRAFFIC = ("sumocfg", "net", "routes", "begin", "end", "seed", "scale", "step", "green", "emissions")
# By the case that would have answered it: what it shows, the verb, and its options.
_FOR_LIGHTS: dict[str, tuple[str, str, tuple[object, ...]]] = {
    "retimed": ("a better fixed-time plan, as a file that SUMO runs", "retime", ()),
    "lookahead": ("what lights that look ahead would give", "evaluate", ("--cases", "rw,actuated,lookahead")),
    "advised": (
        "what advice to 30% of the cars would give",
        "evaluate",
        ("--cases", "rw,advised", "--automated", 0.3),
    ),
}
_MOST = 3


def next_steps(options: Mapping[str, object], cases: Collection[str], has_lights: bool) -> list[str]:
    """Lines for the terminal. What has just been run is not suggested again."""
    ideas = [idea for case, idea in _FOR_LIGHTS.items() if has_lights and case not in cases]
    repeated = ",".join(case for case in cases if case in BUILT_IN) or "rw"
    ideas.append(("how much of this is chance", "study", ("--cases", repeated, "--seeds", 5)))
    scenario = [word for name in _SAME_TRAFFIC if name in options for word in (f"--{name}", options[name])]
    lines = ["To try next:"]
    for shows, verb, more in ideas[:_MOST]:
        lines += [f"  # {shows}", "  " + " ".join(map(_word, ("sumo-opt", verb, *scenario, *more)))]
    return lines


def _word(value: object) -> str:
    text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    if sys.platform == "win32":  # double quotes are the only ones that cmd and PowerShell share
        return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'
    return shlex.quote(text)
