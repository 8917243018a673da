"""A junction with four lanes an arm, and more traffic than it can serve."""

from pathlib import Path

from sumo_opt.sumo.programs import run_tool

_ARMS = ("top0", "right0", "bottom0", "left0")
_CARS_PER_HOUR = {1: 600, 2: 1800, 3: 600}  # from each arm: left, straight on, right


def large_junction(folder: Path, traffic: float = 1) -> dict[str, object]:
    """Arguments of `load`, for ten minutes with that many times the traffic."""
    options = "--grid --grid.number 1 --grid.attach-length 200 -L 4 --tls.set A0 --no-turnarounds"
    run_tool("netgenerate", [*options.split(), "-o", "large.net.xml"], folder)
    flows = (
        f'<flow id="{arm}-{turn}" from="{arm}A0" to="A0{_ARMS[(k + turn) % 4]}" end="600"'
        f' period="exp({traffic * rate / 3600})" departLane="best" departSpeed="max"/>'
        for k, arm in enumerate(_ARMS)
        for turn, rate in _CARS_PER_HOUR.items()
    )
    (folder / "large.rou.xml").write_text(f"<routes>{''.join(flows)}</routes>")
    return {"net": folder / "large.net.xml", "routes": folder / "large.rou.xml", "end": 600}
