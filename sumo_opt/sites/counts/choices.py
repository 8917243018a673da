"""The options that pick an hour from a count sheet, or settle what it leaves open."""

from dataclasses import dataclass

from sumo_opt.errors import InputError


@dataclass(frozen=True)
class CountChoices:
    """Each is the text of the option of its name."""

    date: str | None = None
    begin: str | None = None
    end: str | None = None
    nodes: str | None = None
    compass: str | None = None
    legs: str | None = None
    stamps: str | None = None
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not isinstance(value, str):  # a date or a junction's number, from Python
                object.__setattr__(self, name, str(value))
        if self.compass not in (None, "from", "to"):
            raise InputError(f"--compass must be from or to, not {self.compass!r}")
        if self.stamps not in (None, "start", "end"):
            raise InputError(f"--stamps must be start or end, not {self.stamps!r}")
