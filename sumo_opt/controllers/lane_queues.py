"""From the vehicles that a signal senses to jobs: who is behind whom, and how soon each could pass."""

import math
from collections.abc import Mapping, Sequence

from sumo_opt.controllers.lookahead.rolling_greens import NOBODY, Call, RollingGreens
from sumo_opt.controllers.sensors import Sighting, StopLine
from sumo_opt.model.network import PROTECTED

Passings = Mapping[tuple[int, StopLine], float]  # when a signal plans that a car passes a line

# By vehicle class, in cars. Trams and buses carry many; the others are so few that they would come last.
WEIGHTS = {"tram": 5.0, "bus": 4.0, "bicycle": 2.0, "pedestrian": 2.0}
_DISCHARGE = 9.0  # m/s, at which a queue crosses the line
_START_UP_S = 1.0  # from green until a standing driver is at the line
_BRAKING_S = 0.5  # more for a moving one, who has begun to brake for the red
_RUN_UP_SHARE = 0.5  # of the time lost in speeding up again, since the start-up holds the rest
_GIVING_WAY_S = 1.5
_CRAWLING = 1.0  # m/s
_QUEUE_GAP_M = 15.0  # one who stands further back waits for something other than the lights
_STALLED_S, _LONGEST_STALL_S = 3.0, 15.0


def headway_s(ahead: Sighting, behind: Sighting) -> float:
    return behind.kind.reaction_s + ahead.kind.space / min(_DISCHARGE, behind.line_speed)


def in_order(sightings: Sequence[Sighting], told: Passings, now: float) -> list[tuple[float, Sighting]]:
    """Each with its earliest time at the line. Those on the approach keep their order, and come first."""
    timed = [(_release(each, told, now), each) for each in sightings]
    return sorted(timed, key=lambda pair: -math.inf if pair[1].lane else pair[0])


def _release(sighting: Sighting, told: Passings, now: float) -> float:
    release, before = sighting.seconds_to_line() + _GIVING_WAY_S * sighting.gives_way, sighting.before
    if before and (passing := told.get((before.car, before.line), now) - now) > before.seconds_to_line() + 1:
        speed = min(before.line.speed, math.sqrt(before.speed**2 / 4 + 2 * before.distance), _DISCHARGE)
        return max(release, passing + sighting.seconds_from(sighting.distance - before.distance, speed))
    return release


class LaneQueues:
    """A vehicle that stands though it could go is stalled: by a full exit, a bus stop or a lane change.

    It is expected to stay for as long again, so that no green is held for it for good.
    """

    def __init__(self, greens: RollingGreens) -> None:
        self.greens = greens
        self._stalled_since: dict[int, float] = {}

    def jobs(
        self, timed: Sequence[tuple[float, Sighting]], state: str, gap_waits: Sequence[float], now: float
    ) -> list[Call]:
        """`state` are the lights now. `gap_waits` are by state index."""
        jobs: list[Call] = []
        last_at_line: dict[str, int] = {}
        last_on_lane: dict[str | None, int] = {}
        stalled_since = {}
        for k, (release, each) in enumerate(timed):
            line, index = each.line, each.line.signal_index
            ahead = last_at_line.get(line.lane, NOBODY)
            leader = last_on_lane.get(each.lane, NOBODY) if each.lane else NOBODY
            last_at_line[line.lane] = last_on_lane[each.lane] = k
            if each.lane and each.speed < _CRAWLING:
                in_front = [timed[j][1] for j in (ahead, leader) if j != NOBODY]
                tail = max((other.distance + other.kind.space for other in in_front), default=0.0)
                is_apart = each.distance > tail + _QUEUE_GAP_M
                if is_apart or (not in_front and state[index] == PROTECTED):
                    stalled_since[each.car] = self._stalled_since.get(each.car, now)
                if (stall := now - stalled_since.get(each.car, now)) > _STALLED_S:
                    release += min(stall, _LONGEST_STALL_S)
                    last_at_line[line.lane] = ahead if is_apart else k
            moving = min(each.speed / each.cruise, 1.0)
            job = Call(
                self.greens.groups[index],
                release,
                due=release,
                weight=WEIGHTS.get(each.kind.vehicle_class, 1.0),
                start_up=_START_UP_S + _BRAKING_S * moving,
                run_up=_RUN_UP_SHARE * moving * each.line_speed / (2 * each.kind.accel),
                ahead=ahead,
                headway=0.0 if ahead == NOBODY else headway_s(timed[ahead][1], each),
                blocker=leader if leader != NOBODY and timed[leader][1].speed < _CRAWLING else NOBODY,
                link=self.greens.links[index],
                foes=self.greens.foes[index],
                gap_wait=gap_waits[index],
            )
            jobs.append(job)
        self._stalled_since = stalled_since
        return jobs
