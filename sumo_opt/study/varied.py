"""The options that a study varies, and their values."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from difflib import get_close_matches

from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import parse_time

Value = float | str
Varied = Mapping[str, list[Value]]  # by the option's name, with underscores

# With what each is called on an axis.
OPTIONS = {
    "density": "density (cars per lane per minute)",
    "minutes": "minutes of arrivals",
    "arm_length": "arm length (m)",
    "begin": "begin (s)",
    "end": "end (s)",
    "scale": "scale of the demand",
    "horizon": "horizon (s)",
    "green": "green (s)",
    "min_red": "minimum red (s)",
    "intergreen": "intergreen (s)",
    "time_gap": "time gap (s)",
    "step": "step (s)",
    "emissions": "emission class",
    "time_limit": "time limit (s)",
    "max_red": "longest red (s)",
    "automated": "share of automated cars",
}
OF_THE_METHOD = ("time_limit", "max_red", "automated")  # the others make the scenario


def flag(name: str) -> str:
    return name.replace("_", "-")


def as_text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def split_varied(texts: Iterable[str]) -> list[tuple[str, str]]:
    """The command line's NAME=V1,V2,... as names and values."""
    pairs = []
    for text in texts:
        name, equals, values = text.partition("=")
        if not equals:
            raise InputError(f"--vary takes NAME=V1,V2,..., such as green=10,20,30, not {text!r}")
        pairs.append((name, values))
    return pairs


def checked_varied(pairs: Iterable[tuple[str, object]]) -> Varied:
    """Each option checks the range of its own values, once the runs are built."""
    varied: dict[str, list[Value]] = {}
    for given, values in pairs:
        name = _known(given)
        if name in varied:
            raise InputError(f"--vary {flag(name)} is given twice")
        items = values.split(",") if isinstance(values, str) else values
        if not isinstance(items, Iterable):
            raise InputError(f"--vary {flag(name)} takes a list of values, not {values!r}")
        varied[name] = list(dict.fromkeys(_value(name, item) for item in items))
        if not varied[name]:
            raise InputError(f"--vary {flag(name)} has no values")
    return varied


def _known(given: str) -> str:
    name = given.strip().lstrip("-").replace("-", "_")
    if name in OPTIONS:
        return name
    if name in ("seed", "seeds"):
        raise InputError("--vary: every value runs on the same seeds; choose them with --seed and --seeds")
    near = get_close_matches(name, OPTIONS, 1)
    advice = f"did you mean {flag(near[0])}?" if near else f"choose from {', '.join(map(flag, OPTIONS))}"
    raise InputError(f"--vary: {given!r} is not an option that can be varied; {advice}")


def _value(name: str, item: object) -> Value:
    text = str(item).strip()
    if name == "emissions":
        return text
    with suppress(ValueError):
        return float(parse_time(text) if name in ("begin", "end") else text)
    raise InputError(
        f"--vary {flag(name)} takes numbers with commas between them, and {text!r} is not a number"
    )
