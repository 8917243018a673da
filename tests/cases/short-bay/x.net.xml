<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="300.00,0.00" convBoundary="0.00,0.00,500.00,200.00" origBoundary="-300.00,0.00,200.00,200.00" projParameter="!"/>

    <edge id=":B_0" function="internal">
        <lane id=":B_0_0" index="0" speed="20.00" length="8.40" shape="256.00,-1.60 258.46,-2.10 260.00,-3.20 261.54,-4.30 264.00,-4.80"/>
        <lane id=":B_0_1" index="1" speed="20.00" length="8.40" shape="256.00,-1.60 264.00,-1.60"/>
    </edge>
    <edge id=":J_0" function="internal">
        <lane id=":J_0_0" index="0" speed="20.00" length="11.77" shape="296.00,-4.80 299.50,-4.30 301.91,-3.20 304.16,-2.10 307.20,-1.60"/>
    </edge>
    <edge id=":J_1" function="internal">
        <lane id=":J_1_0" index="0" speed="6.51" length="9.03" shape="296.00,-1.60 298.45,-1.25 300.20,-0.20 301.25,1.55 301.60,4.00"/>
    </edge>

    <edge id="BJ" from="B" to="J" priority="-1">
        <lane id="BJ_0" index="0" speed="20.00" length="32.00" shape="264.00,-4.80 296.00,-4.80"/>
        <lane id="BJ_1" index="1" speed="20.00" length="32.00" shape="264.00,-1.60 296.00,-1.60"/>
    </edge>
    <edge id="JE" from="J" to="E" priority="-1">
        <lane id="JE_0" index="0" speed="20.00" length="192.80" shape="307.20,-1.60 500.00,-1.60"/>
    </edge>
    <edge id="JN" from="J" to="N" priority="-1">
        <lane id="JN_0" index="0" speed="20.00" length="196.00" shape="301.60,4.00 301.60,200.00"/>
    </edge>
    <edge id="WB" from="W" to="B" priority="-1">
        <lane id="WB_0" index="0" speed="20.00" length="256.00" shape="0.00,-1.60 256.00,-1.60"/>
    </edge>

    <tlLogic id="J" type="static" programID="0" offset="0">
        <phase duration="40" state="rr"/>
        <phase duration="6"  state="rG"/>
        <phase duration="3"  state="ry"/>
        <phase duration="8"  state="rr"/>
        <phase duration="30" state="Gr"/>
        <phase duration="3"  state="yr"/>
    </tlLogic>

    <junction id="B" type="priority" x="260.00" y="0.00" incLanes="WB_0" intLanes=":B_0_0 :B_0_1" shape="264.00,0.00 264.00,-6.40 260.97,-5.57 259.03,-4.03 257.79,-3.44 256.00,-3.20 256.00,0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="E" type="dead_end" x="500.00" y="0.00" incLanes="JE_0" intLanes="" shape="500.00,-3.20 500.00,0.00"/>
    <junction id="J" type="traffic_light" x="300.00" y="0.00" incLanes="BJ_0 BJ_1" intLanes=":J_0_0 :J_1_0" shape="300.00,4.00 303.20,4.00 303.64,1.78 304.20,1.00 304.98,0.44 305.98,0.11 307.20,0.00 307.20,-3.20 304.75,-3.44 303.00,-4.03 300.20,-5.57 298.45,-6.16 296.00,-6.40 296.00,0.00 298.22,0.44 299.00,1.00 299.56,1.78 299.89,2.78">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="N" type="dead_end" x="300.00" y="200.00" incLanes="JN_0" intLanes="" shape="303.20,200.00 300.00,200.00"/>
    <junction id="W" type="dead_end" x="0.00" y="0.00" incLanes="" intLanes="" shape="0.00,0.00 0.00,-3.20"/>

    <connection from="BJ" to="JE" fromLane="0" toLane="0" via=":J_0_0" tl="J" linkIndex="0" dir="s" state="O"/>
    <connection from="BJ" to="JN" fromLane="1" toLane="0" via=":J_1_0" tl="J" linkIndex="1" dir="l" state="O"/>
    <connection from="WB" to="BJ" fromLane="0" toLane="0" via=":B_0_0" dir="s" state="M"/>
    <connection from="WB" to="BJ" fromLane="0" toLane="1" via=":B_0_1" dir="s" state="M"/>

    <connection from=":B_0" to="BJ" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_0" to="BJ" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":J_0" to="JE" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":J_1" to="JN" fromLane="0" toLane="0" dir="l" state="M"/>

</net>
