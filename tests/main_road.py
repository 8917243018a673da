"""A main road with two signals, whose programmes give the side roads as much green as the main road."""

from networks import grid, routes

CARS = """
<flow id="east" end="240" probability="0.22" from="left0A0" to="B0right0" departSpeed="max"/>
<flow id="west" end="240" probability="0.12" from="right0B0" to="A0left0" departSpeed="max"/>
<flow id="side" end="240" period="30" from="top0A0" to="A0bottom0"/>
<flow id="turn" end="240" period="40" from="bottom1B0" to="B0A0"/>"""
OTHERS = """<vType id="bike" vClass="bicycle"/>
<flow id="bike" type="bike" end="240" period="17" from="top1B0" to="B0bottom1"/>
<personFlow id="walker" end="240" period="11"><walk from="top0A0" to="A0bottom0"/></personFlow>"""


def main_road(folder, demand=CARS):
    """Returns the .sumocfg."""
    options = "--tls.set A0,B0 --tls.green.time 35 --tls.allred.time 2 --no-turnarounds"
    grid(folder / "x.net.xml", 2, f"{options} --sidewalks.guess --crossings.guess")
    routes(folder / "x.rou.xml", demand)
    files = '<net-file value="x.net.xml"/><route-files value="x.rou.xml"/>'
    (folder / "x.sumocfg").write_text(f"<configuration>{files}</configuration>")
    return folder / "x.sumocfg"
