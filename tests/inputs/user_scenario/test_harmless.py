"""Whatever the user's files name, we write nothing there and open no socket."""

import re
import socket
import subprocess

import pytest

from networks import grid
from sumo_opt import InputError, evaluate, load
from sumo_opt.sumo.programs import binary, environment

CONFIG = """<configuration>
    <net-file value="x.net.xml"/><route-files value="x.rou.xml"/><additional-files value="x.add.xml"/>
    <tripinfo-output value="{to}trips.xml"/><fcd-output value="{to}fcd.xml"/><summary value="{to}sum.xml"/>
    <netstate-dump value="{to}dump.xml"/><edgedata-output value="{to}edges.xml"/>
    <device.rerouting.probability value="1"/><device.rerouting.output value="{to}weights.xml"/>
    <device.ssm.probability value="1"/>{more}
</configuration>"""
FILES_ONLY = """<log value="{to}all.log"/><error-log value="{to}error.log"/><message-log value="{to}m.log"/>
    <save-state.times value="5"/><save-state.prefix value="{to}state"/><output-prefix value="my-"/>
    <device.toc.file value="{to}all-toc.xml"/>"""
ROUTES = """<routes>
    <vType id="watched"><param key="device.ssm.file" value="{to}ssm.xml"/></vType>
    <vType id="manual"/><vType id="automated"/>
    <flow id="f" type="watched" end="12" period="3" from="left0A0" to="B0right0"/>
    <trip id="plain" depart="1" from="top0A0" to="A0bottom0"/>
    <trip id="handing-over" type="automated" depart="2" from="top1B0" to="B0bottom1">
        <param key="has.toc.device" value="true"/><param key="device.toc.file" value="{to}toc.xml"/>
        <param key="device.toc.manualType" value="manual"/>
        <param key="device.toc.automatedType" value="automated"/>
    </trip>
    <person id="p" depart="3"><walk from="left0A0" to="A0B0"/></person>
</routes>"""
ADDITIONAL = """<additional>
    <inductionLoop id="e1" lane="A0B0_0" pos="9" file="{to}e1.xml"/>
    <instantInductionLoop id="now" lane="A0B0_0" pos="9" file="{to}instant.xml"/>
    <laneAreaDetector id="e2" lane="A0B0_0" pos="1" endPos="20" file="{to}e2.xml"/>
    <edgeData id="d" file="{to}data.xml"/><routeProbe id="r" edge="A0B0" file="{to}probe.xml"/>
    <timedEvent type="SaveTLSStates" source="A0" dest="{to}states.xml"/>
    <calibrator id="c" edge="A0B0" pos="5" output="{to}calibrator.xml"/>
    <tlLogic id="A0" programID="0"><param key="note" value="kept"/></tlLogic>
    <tlLogic id="B0" programID="own" type="actuated">
        <param key="file" value="{to}loops.xml"/>
        <phase duration="9" minDur="5" maxDur="20" state="GGggrrrrGGggrrrr"/>
        <phase duration="3" state="yyyyrrrryyyyrrrr"/>
        <phase duration="9" minDur="5" maxDur="20" state="rrrrGGggrrrrGGgg"/>
        <phase duration="3" state="rrrryyyyrrrryyyy"/>
    </tlLogic>
    <include href="inner/more.xml"/>
</additional>"""
INCLUDED = '<additional><vTypeProbe id="v" period="1" file="{to}types.xml"/></additional>'


def write_scenario(folder, to, more=""):
    """Every output's name begins with `to`."""
    (folder / "inner").mkdir(parents=True)
    grid(folder / "x.net.xml")
    texts = {"x.sumocfg": CONFIG, "x.rou.xml": ROUTES, "x.add.xml": ADDITIONAL, "inner/more.xml": INCLUDED}
    for name, text in texts.items():
        (folder / name).write_text(to(text.replace("{more}", more)))
    return folder / "x.sumocfg"


def run_every_kind_of_case(config):
    """max-pressure runs under libsumo, in this very process."""
    cases = "rw,rw-cars,max-pressure,actuated,glosa,fix"
    assert "failed" not in evaluate(load(config), cases, solver="search").status.tolist()


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0), backlog=100) as server:
        server.setblocking(False)
        yield server


def was_called(listener):
    try:
        listener.accept()[0].close()
    except BlockingIOError:
        return False
    return True


@pytest.mark.parametrize("place", ["beside", "elsewhere"])
def test_no_file_is_written(tmp_path, monkeypatch, place):
    (tmp_path / "elsewhere").mkdir()
    prefix = "" if place == "beside" else f"{tmp_path}/elsewhere/"
    config = write_scenario(tmp_path / "theirs", lambda text: text.format(to=prefix), FILES_ONLY)
    monkeypatch.chdir(tmp_path)
    before = contents(tmp_path)
    run_every_kind_of_case(config)
    assert contents(tmp_path) == before
    subprocess.run([binary("sumo"), "-c", config], env=environment(), check=True, capture_output=True)
    assert len(contents(tmp_path)) >= len(before) + 20


def test_no_socket_is_opened(tmp_path, listener):
    port = listener.getsockname()[1]

    def to_the_listener(text):
        return re.sub(r"\{to\}[\w.-]+", f"127.0.0.1:{port}", text)

    # The port is taken, so SUMO would fail if it tried to listen there.
    config = write_scenario(
        tmp_path, to_the_listener, f'<remote-port value="{port}"/><num-clients value="2"/>'
    )
    run_every_kind_of_case(config)
    assert not was_called(listener)


def test_no_schema_or_entity_is_fetched(tmp_path, listener):
    address = f"http://127.0.0.1:{listener.getsockname()[1]}"
    modes = '<xml-validation value="always"/><xml-validation.routes value="always"/>'
    config = write_scenario(tmp_path, lambda text: text.format(to=""), modes)
    schema = f'xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:noNamespaceSchemaLocation="{address}/a"'
    for name, root in (("x.sumocfg", "configuration"), ("x.rou.xml", "routes"), ("x.add.xml", "additional")):
        text = (tmp_path / name).read_text().replace(f"<{root}>", f"<{root} {schema}>")
        (tmp_path / name).write_text(f'<!DOCTYPE {root} SYSTEM "{address}/b">\n{text}')
    assert len(load(config).cars) == 6
    (tmp_path / "x.rou.xml").write_text(
        f'<!DOCTYPE r [<!ENTITY e SYSTEM "{address}/c">]><routes>&e;</routes>'
    )
    with pytest.raises(InputError, match="broken XML"):
        load(config)
    assert not was_called(listener)


@pytest.mark.parametrize("option", ["save-configuration", "save-template", "save-schema", "C"])
def test_a_configuration_that_asks_to_be_saved(tmp_path, option):
    config = write_scenario(
        tmp_path, lambda text: text.format(to=""), f'<{option} value="{tmp_path}/saved"/>'
    )
    assert len(load(config).cars) == 6
    assert not (tmp_path / "saved").exists()
