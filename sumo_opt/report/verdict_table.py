"""A retiming's verdict as tables: for the terminal, for the page and for verdict.csv."""

from collections.abc import Iterator, Sequence

from sumo_opt.retiming.trials import Trial
from sumo_opt.retiming.verdict import Verdict, mean_loss
from sumo_opt.wording import counted

VERDICT_COLUMNS = ("traffic", "level", "seed", "case", "group", "count", "time_loss_s", "never_arrive")
Table = tuple[list[str], list[list[str]]]


def verdict_table(verdict: Verdict) -> Table:
    """Mean time loss, with a row for each kind of traffic and of road user."""
    baselines = list(dict.fromkeys(name for days in verdict.days.values() for name in days.baselines))
    parts = {f"your demand, {counted(len(verdict.new), 'seeds')}": verdict}
    parts |= {
        f"{counted(len(days.new), 'other days')} at {level:.0%}": days for level, days in verdict.days.items()
    }
    new = "best plan" if verdict.objection else "new plan"
    lines = []
    for traffic, part in parts.items():
        for group in part.groups:
            trials = [part.own, part.new, *(part.baselines.get(name) for name in baselines)]
            lines.append(
                [traffic, group, *(f"{mean_loss(each, group):.1f}" if each else "" for each in trials)]
            )
    return ["time loss on", "who", *(f"{case} s" for case in ("your plan", new, *baselines))], lines


def verdict_rows(verdict: Verdict) -> Iterator[Sequence[str | float]]:
    """Every trial behind it."""
    parts = [("own", 1.0, verdict), *(("other day", level, days) for level, days in verdict.days.items())]
    for traffic, level, part in parts:
        cases: dict[str, Sequence[Trial]] = {"rw": part.own, "retimed": part.new, **part.baselines}
        for case, trials in cases.items():
            for trial in trials:
                for group, loss in trial.losses.items():
                    yield (
                        traffic,
                        level,
                        trial.seed,
                        case,
                        group,
                        trial.counts[group],
                        loss,
                        trial.never_arrive,
                    )
