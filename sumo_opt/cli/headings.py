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
_LONGEST_SUMMARY = 200  # characters


class _GroupedHelp(TyperCommand):
    def get_short_help_str(self, limit: int = 45) -> str:
        """The list of verbs wraps the first sentence, where it would be cut off."""
        return super().get_short_help_str(max(limit, _LONGEST_SUMMARY))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        if len(parameters) <= _FEW:
            return super().format_options(ctx, formatter)
        panels = [getattr(parameter, "rich_help_panel", None) for parameter in parameters]
        sections = defaultdict(list)
        for parameter, panel in zip(parameters, panels, strict=True):
            own = _ARGUMENTS if parameter.param_type_name == "argument" else panel or _OWN
            name = max(parameter.opts, key=lambda name: name.startswith("--"))
            # A verb with headings of its own gives the same names other meanings.
            heading, place = (own, 0) if any(panels) else _PLACES.get(name, (own, 0))
            if record := parameter.get_help_record(ctx):
                sections[heading].append((place, record))
        order = dict.fromkeys([_ARGUMENTS, *filter(None, panels), _OWN, *_HEADINGS])
        for heading in filter(sections.__contains__, order):
            with formatter.section(heading):
                formatter.write_dl(
                    [record for _, record in sorted(sections[heading], key=lambda row: row[0])]
                )
        return None


class Verbs(Typer):
    """A verb's own options, which no heading names, come first."""

    def command(self, *arguments: Any, **options: Any) -> Any:
        return super().command(*arguments, **{"cls": _GroupedHelp, **options})
