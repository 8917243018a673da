"""A retiming's verdict in words, and all that its reader should know before using the plan."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from sumo_opt.controllers.timing import ms
from sumo_opt.inputs.remarks import named
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.controls import ControllerSettings, Mode, Retimable, Timings, in_seconds
from sumo_opt.retiming.options import RetimingOptions
from sumo_opt.retiming.search import CycleRange
from sumo_opt.retiming.timings import Programs
from sumo_opt.retiming.trials import BUSES, CARS
from sumo_opt.retiming.verdict import OTHERS_LIMIT, Verdict, mean_loss
from sumo_opt.sumo.saved_state import starts_from_state
from sumo_opt.wording import counted

_USERS_SWITCH = re.compile(r'<wautJunction(?! wautID="start-)')  # not that of an earlier plan to itself


def savings(verdict: Verdict) -> Iterator[str]:
    (own, new), (saved, half_width) = verdict.means(), verdict.saving()
    yield f"The new plan cuts a car's time loss from {own:.1f} s to {new:.1f} s, by {saved / own:.0%}."
    yield (
        f"It saves {saved:.1f} s, with a 95% interval of {saved - half_width:.1f} to {saved + half_width:.1f}"
        f" s from {len(verdict.new)} seeds that the search never saw."
    )
    if verdict.days:
        levels = (
            "from {:.1f} s to {:.1f} s with {:.0%} of the traffic".format(*days.means(), level)
            for level, days in verdict.days.items()
        )
        yield f"It holds on other days: {', and '.join(levels)}."
    yield from _better_baselines(verdict, "the new plan", 1)
    if more := verdict.more_arrivals:
        yield f"On those seeds, {counted(more, 'vehicles')} more would arrive that are now stuck or dropped."
    yield from _on_teleports(verdict.with_the_days)
    for group in verdict.groups:
        own, new = verdict.means(group)
        if group == BUSES and new > OTHERS_LIMIT * own:
            yield f"Buses are worse off: they lose {new:.1f} s each, where they now lose {own:.1f} s."
        elif group != CARS:
            yield f"{group.capitalize()} lose {new:.1f} s each, where they now lose {own:.1f} s."


def _on_teleports(runs: Verdict) -> Iterator[str]:
    """SUMO clears a gridlock by itself, so the time loss understates what it would cost on the street."""
    own, new = (sum(trial.teleports for trial in trials) for trials in (runs.own, runs.new))
    if new > own:
        yield (
            f"Watch it in sumo-gui before you use it: in {len(runs.new)} runs SUMO teleported"
            f" {counted(new, 'vehicles')} out of jams or collisions under this plan, and {own} under yours."
        )


def kept(programs: Programs, verdict: Verdict | None, is_out_of_time: bool) -> Iterator[str]:
    if all(each.obstacle or each.signal.keeps_own_program for each in programs.values()):
        yield "No signal can be retimed, so your plan is kept."
        return
    reason = "no plan beat it in SUMO, or none without harm to other road users"
    reason = "the time ran out before a plan could be judged" if is_out_of_time else reason
    yield f"Nothing better was found, so your plan is kept: {verdict.objection if verdict else reason}."
    if verdict:
        yield from _better_baselines(verdict, "yours", 0)


def _better_baselines(verdict: Verdict, plan: str, place: int) -> Iterator[str]:
    for level, days in list(verdict.days.items())[:1]:
        ours = days.means()[place]
        for name, trials in days.baselines.items():
            if round(theirs := mean_loss(trials), 1) < round(ours, 1):
                yield (
                    f"The baseline {name} does better on other days with {level:.0%} of the traffic:"
                    f" {theirs:.1f} s, against {ours:.1f} s under {plan}."
                )


def on_the_second_search(level: float) -> str:
    return f"A first plan did not hold on other days, so this one was made for {level:.0%} of the traffic."


def caveats(scenario: Scenario, programs: Programs, options: RetimingOptions) -> Iterator[str]:
    chosen = {id: each for id, each in programs.items() if not each.signal.keeps_own_program}
    for id, program in chosen.items():
        if program.obstacle:
            yield f"Signal {id!r} cannot be retimed: {program.obstacle}."
    if options.warm_up:
        yield f"Vehicles that depart in the first {options.warm_up:g} s are left out of these figures."
    if (run := scenario.source.user_run) is None:
        yield "On this junction a seed changes the drivers, and only the other days change the arrivals."
    elif any(_USERS_SWITCH.search(text) for text in run.files.values()):
        yield "Timed switches (WAUT) in your files stay, so a new plan runs only until the first of them."
    if unchecked := [id for id, each in chosen.items() if not each.signal.has_pedestrian_times]:
        where = "" if len(unchecked) == len(chosen) else f" at {_signals(unchecked)}"
        advice = "; give walk and clearance in --limits" if run else ""
        reason = "no crossings are known there" if where else "the network has no crossings"
        yield f"Pedestrian times were not checked{where}: {reason}{advice}."


def on_the_plan(
    scenario: Scenario, programs: Programs, plan: Timings, options: RetimingOptions, cycles: CycleRange
) -> Iterator[str]:
    yield from _on_the_controls(programs, plan, bool(options.cycle))
    chosen = (id for id, each in programs.items() if not (each.obstacle or each.signal.keeps_own_program))
    if idle := [id for id in chosen if id not in plan]:
        yield f"Nobody passes {_signals(idle)}, so nothing was changed there."
    for junction in dict.fromkeys(programs[id].junction for id in plan if programs[id].junction[1:]):
        yield f"No queue fits between {_signals(junction)}, so they still switch together."
    option = "--cycle" if options.cycle else "--max-cycle"
    for id, timing in plan.items():
        program, settings = programs[id], programs[id].settings(timing)
        cycle = in_seconds(settings.cycle)
        if program.cycle(timing) > cycles.longest:
            yield f"Signal {id!r} needs {cycle} s for its minimum greens and interstages, over {option}."
        elif program.cycle(timing) < cycles.shortest:
            yield f"Signal {id!r} has a cycle of {cycle} s, under --cycle: max_green allows no more."
        for phase in _outside_limits(program, settings):
            yield f"At signal {id!r}, phase {phase} exceeds max_green, since minimum greens need the time."
    tick, (shortest, longest) = next(iter(programs.values())).tick_ms, map(ms, options.cycles_s)
    if not shortest <= cycles.longest * tick <= longest:
        yield (
            f"Cycles are whole multiples of {in_seconds(tick)} s, so --cycle became"
            f" {in_seconds(cycles.longest * tick)} s."
        )
    if starts_from_state(scenario):
        yield (
            "Your saved state would put the old programs back, so signals.add.xml also switches to the new"
            f" ones at {scenario.begin:g} s. Run it with -a and that state; to start from a later state,"
            " move the time of its wautSwitch."
        )


def on_the_own_plan(programs: Programs, options: RetimingOptions) -> Iterator[str]:
    """Where it is kept, though it is not what the user asked for."""
    own = {id: each.settings(None) for id, each in programs.items() if not each.signal.keeps_own_program}
    if outside := [id for id, settings in own.items() if _outside_limits(programs[id], settings)]:
        yield f"Your plan has greens outside their limits at {_signals(outside)}."
    shortest, longest = map(ms, options.cycles_s)
    if options.cycle and (others := [id for id in own if not shortest <= own[id].cycle <= longest]):
        yield f"Your plan does not have the cycle that you asked for at {_signals(others)}."


def _on_the_controls(programs: Programs, plan: Timings, has_cycle: bool) -> Iterator[str]:
    changes = defaultdict(list)
    for id, timing in plan.items():
        program = programs[id]
        old, new = program.settings(None).control, program.settings(timing).control
        if timing.swapped:
            changes["A protected turn changes between leading and lagging at {}."].append(id)
        if new == old:
            continue
        if timing.mode is not Mode.FIXED:
            changes[f"At {{}}, the controller goes from “{old}” to “{new}”."].append(id)
        elif has_cycle and program.modes == (Mode.FIXED, Mode.FREE):
            changes["At {}, the program becomes fixed time, since it could not keep --cycle."].append(id)
        elif len(program.modes) > 1:
            changes[
                "At {}, fixed time did better in SUMO than actuated control, so it is fixed time."
            ].append(id)
        elif program.why_fixed:
            changes[f"At {{}}, the program becomes fixed time: {program.why_fixed}."].append(id)
    return (sentence.format(_signals(ids)) for sentence, ids in changes.items())


def _outside_limits(program: Retimable, settings: ControllerSettings) -> list[str]:
    return [
        phase.phase
        for phase in settings.phases
        if (limits := program.signal.limits_of(phase.phase))
        and not ms(limits.least_green) <= phase.green <= ms(limits.max_green or phase.green)
    ]


def _signals(ids: Sequence[str]) -> str:
    return f"signal{'s' * (len(ids) > 1)} {named(ids)}"
