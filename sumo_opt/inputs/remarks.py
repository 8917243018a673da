"""What the cases leave out or change, for the user to read."""

from collections.abc import Sequence

from sumo_opt.wording import counted

_MOST_NAMED = 5


class Remarks:
    def __init__(self) -> None:
        self.counts: dict[str, int] = {}
        self.sentences: list[str] = []

    def add(self, what: str, count: int, sentence: str) -> None:
        if count:
            self.counts[what] = count
            self.sentences.append(sentence)

    def after_the_horizon(self, count: int, total: int) -> None:
        sentence = f"every case leaves out {share(count, total, 'cars')}, which come after the horizon"
        self.add("cars after the horizon", count, sentence)


def share(count: int, total: int, what: str) -> str:
    percent = 100 * count / max(total, 1)
    return f"{count:,} of {counted(total, what)} ({'under 1' if percent < 1 else f'{percent:.0f}'}%)"


def named(ids: Sequence[str], most: int = _MOST_NAMED) -> str:
    more = f" and {len(ids) - most} more" if len(ids) > most else ""
    return ", ".join(map(repr, ids[:most])) + more
