"""The headings under which `--help` lists a verb's options."""

from collections import defaultdict
from typing import Any

from typer import Typer
from typer.core import TyperCommand

_ARGUMENTS, _OWN = "Arguments", "Options"
_HEADINGS = {
    "What to compare": "cases regret",
    "Your own SUMO scenario": "sumocfg net routes begin end scale",
    "The built-in four-arm junction, if you give no scenario": "density minutes turns arrivals arm-length",
    "Signals": "green limits signals max-red min-red intergreen",
    "Vehicles and simulation": "seed step horizon time-gap automated emissions rules",
    "Planning": "effort time-limit solver",
    "Files and running": "out overwrite encoding jobs gui help",
}
_PLACES = {
    f"--{name}": (heading, k) for heading, names in _HEADINGS.items() for k, name in enumerate(names.split())
}
_FEW = 10  # options, which need no headings


class _GroupedHelp(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        if len(parameters) <= _FEW:
            return super().format_options(ctx, formatter)
        sections = defaultdict(list)
        for parameter in parameters:
            own = _ARGUMENTS if parameter.param_type_name == "argument" else _OWN
            heading, place = _PLACES.get(
                max(parameter.opts, key=lambda name: name.startswith("--")), (own, 0)
            )
            if record := parameter.get_help_record(ctx):
                sections[heading].append((place, record))
        for heading in filter(sections.__contains__, (_ARGUMENTS, _OWN, *_HEADINGS)):
            with formatter.section(heading):
                formatter.write_dl(
                    [record for _, record in sorted(sections[heading], key=lambda row: row[0])]
                )
        return None


class Verbs(Typer):
    """A verb's own options, which no heading names, come first."""

    def command(self, *arguments: Any, **options: Any) -> Any:
        return super().command(*arguments, **{"cls": _GroupedHelp, **options})
