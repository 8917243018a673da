"""The benchmarks' referee of built sites, for the tests, and random sites."""

import math
import runpy
from pathlib import Path
from random import Random
from types import SimpleNamespace

from sumo_opt.sites.description import SIDES, TURNS, Site, SiteJunction, SiteLeg, SiteTurn
from sumo_opt.sites.layouts import LayoutOptions, made_up_site
from sumo_opt.sites.webster_plan import with_webster_plans

ROOT = Path(__file__).parent.parent
referee = SimpleNamespace(**runpy.run_path(str(ROOT / "scripts/benchmarks/site_referee.py")))

_STREETS = ("", "Main & 5th", 'The "Strip"', "Åsgatan <E4>", "$5 \\ way", "東通り", "1")
_TURNS_BY_EXITS = {1: "T", 2: "L R", 3: "L T R", 4: "L2 L T R"}


def random_site(seed):
    """A corridor or a star of any legs, with signals of any kind or none, and traffic that it can carry."""
    random = Random(seed)
    site = _corridor(random) if seed % 3 == 0 else _star(random)
    site, _ = with_webster_plans(site.changed(minutes=3, seed=seed, title=random.choice(_STREETS)))
    controls = ("fixed", "actuated", "coordinated")
    signals = {
        k: each.model_copy(update={"control": random.choice(controls)}) for k, each in site.signal.items()
    }
    return site.changed(signal=signals)


def _corridor(random):
    lanes, bay = random.randint(1, 3), random.choice([0, 10, 45])
    spacing = bay + random.choice([60, 150, 400])
    turns = [random.randint(0, 2), random.randint(1, 8), random.randint(0, 2)]
    return made_up_site(
        LayoutOptions(
            random.choice([3, 4]), lanes, bay, random.randint(2, 3), spacing, 50, 200 * lanes, turns
        )
    )


def _star(random):
    sides = sorted(random.sample(SIDES, random.randint(3, 5)), key=SIDES.index)
    control = random.choice(["signal", "signal", "signal", "signs", "roundabout"])
    outbound = random.choice([None, None, sides[0]])
    legs = {}
    for k, side in enumerate(sides):
        exits = sides[k + 1 :] + sides[:k]
        targets = dict(zip(_TURNS_BY_EXITS[len(exits)].split(), exits, strict=True))
        targets |= {"U": side} if random.random() < 0.2 else {}
        turns = {
            turn: SiteTurn(
                to=targets[turn],
                volume=random.randint(0, 90),
                trucks=random.choice([0, 7.5]),
                on_red=random.choice(["wait", "stop", "yield"]) if turn == "R" else "wait",
            )
            for turn in TURNS
            if turn in targets and side != outbound
        }
        lanes = []
        for turn in turns:
            if lanes and random.random() < 0.5:
                lanes[-1] += turn
            else:
                lanes += [turn] * random.choice([1, 1, 2])
        bays = [random.choice([0, 0, 15, 60.5, 400]) for _ in lanes]
        bays[len(bays) // 2 : len(bays) // 2 + 1] = [0] * bool(bays)
        angle, length = math.radians(45 * SIDES.index(side) + random.uniform(-5, 5)), random.uniform(130, 250)
        legs[side] = SiteLeg(
            street=random.choice(_STREETS),
            end=(round(length * math.sin(angle), 1), round(length * math.cos(angle), 1)),
            lanes=tuple(lanes),
            bays=tuple(bays),
            exit_lanes=random.randint(1, 2),
            sign=random.choice(["none", "stop", "yield"]) if control == "signs" else "none",
            pedestrians=random.choice([0, 0, 60]),
            turn=turns,
        )
    return Site(junction={"a-1": SiteJunction(at=(0, 0), control=control, leg=legs)})
