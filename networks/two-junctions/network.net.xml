<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-21T07:54:05.292158+00:00 by Eclipse SUMO netconvert 1.28.0
<netconvertConfiguration xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/netconvertConfiguration.xsd">

    <input>
        <node-files value="nodes.nod.xml"/>
        <edge-files value="edges.edg.xml"/>
    </input>

    <output>
        <output-file value="network.net.xml"/>
    </output>

    <junctions>
        <no-turnarounds value="true"/>
    </junctions>

</netconvertConfiguration>
-->

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="150.00,150.00" convBoundary="0.00,0.00,420.00,300.00" origBoundary="-150.00,-150.00,270.00,150.00" projParameter="!"/>

    <edge id=":A_0" function="internal">
        <lane id=":A_0_0" index="0" speed="6.51" length="9.03" shape="148.40,160.40 148.05,157.95 147.00,156.20 145.25,155.15 142.80,154.80"/>
    </edge>
    <edge id=":A_1" function="internal">
        <lane id=":A_1_0" index="0" speed="8.67" length="16.85" shape="148.40,160.40 148.95,155.15 150.60,151.40 153.35,149.15 157.20,148.40"/>
    </edge>
    <edge id=":A_2" function="internal">
        <lane id=":A_2_0" index="0" speed="6.51" length="9.03" shape="157.20,154.80 154.75,155.15 153.00,156.20 151.95,157.95 151.60,160.40"/>
    </edge>
    <edge id=":A_3" function="internal">
        <lane id=":A_3_0" index="0" speed="13.89" length="14.40" shape="157.20,154.80 142.80,154.80"/>
        <lane id=":A_3_1" index="1" speed="13.89" length="14.40" shape="157.20,151.60 142.80,151.60"/>
    </edge>
    <edge id=":A_5" function="internal">
        <lane id=":A_5_0" index="0" speed="13.89" length="14.40" shape="142.80,145.20 157.20,145.20"/>
        <lane id=":A_5_1" index="1" speed="13.89" length="14.40" shape="142.80,148.40 157.20,148.40"/>
    </edge>
    <edge id=":A_7" function="internal">
        <lane id=":A_7_0" index="0" speed="8.67" length="3.71" shape="142.80,148.40 146.44,149.11"/>
    </edge>
    <edge id=":A_8" function="internal">
        <lane id=":A_8_0" index="0" speed="8.67" length="13.14" shape="146.44,149.11 146.65,149.15 149.40,151.40 151.05,155.15 151.60,160.40"/>
    </edge>
    <edge id=":B_0" function="internal">
        <lane id=":B_0_0" index="0" speed="13.89" length="14.40" shape="277.20,154.80 262.80,154.80"/>
        <lane id=":B_0_1" index="1" speed="13.89" length="14.40" shape="277.20,151.60 262.80,151.60"/>
    </edge>
    <edge id=":B_2" function="internal">
        <lane id=":B_2_0" index="0" speed="8.67" length="3.71" shape="277.20,151.60 273.56,150.89"/>
    </edge>
    <edge id=":B_8" function="internal">
        <lane id=":B_8_0" index="0" speed="8.67" length="13.14" shape="273.56,150.89 273.35,150.85 270.60,148.60 268.95,144.85 268.40,139.60"/>
    </edge>
    <edge id=":B_3" function="internal">
        <lane id=":B_3_0" index="0" speed="6.51" length="9.03" shape="271.60,139.60 271.95,142.05 273.00,143.80 274.75,144.85 277.20,145.20"/>
    </edge>
    <edge id=":B_4" function="internal">
        <lane id=":B_4_0" index="0" speed="8.67" length="16.85" shape="271.60,139.60 271.05,144.85 269.40,148.60 266.65,150.85 262.80,151.60"/>
    </edge>
    <edge id=":B_5" function="internal">
        <lane id=":B_5_0" index="0" speed="6.51" length="9.03" shape="262.80,145.20 265.25,144.85 267.00,143.80 268.05,142.05 268.40,139.60"/>
    </edge>
    <edge id=":B_6" function="internal">
        <lane id=":B_6_0" index="0" speed="13.89" length="14.40" shape="262.80,145.20 277.20,145.20"/>
        <lane id=":B_6_1" index="1" speed="13.89" length="14.40" shape="262.80,148.40 277.20,148.40"/>
    </edge>

    <edge id="A-B" from="A" to="B" priority="-1">
        <lane id="A-B_0" index="0" speed="13.89" length="105.60" shape="157.20,145.20 262.80,145.20"/>
        <lane id="A-B_1" index="1" speed="13.89" length="105.60" shape="157.20,148.40 262.80,148.40"/>
    </edge>
    <edge id="A-north" from="A" to="north" priority="-1">
        <lane id="A-north_0" index="0" speed="13.89" length="139.60" shape="151.60,160.40 151.60,300.00"/>
    </edge>
    <edge id="A-west" from="A" to="west" priority="-1">
        <lane id="A-west_0" index="0" speed="13.89" length="142.80" shape="142.80,154.80 0.00,154.80"/>
        <lane id="A-west_1" index="1" speed="13.89" length="142.80" shape="142.80,151.60 0.00,151.60"/>
    </edge>
    <edge id="B-A" from="B" to="A" priority="-1">
        <lane id="B-A_0" index="0" speed="13.89" length="105.60" shape="262.80,154.80 157.20,154.80"/>
        <lane id="B-A_1" index="1" speed="13.89" length="105.60" shape="262.80,151.60 157.20,151.60"/>
    </edge>
    <edge id="B-east" from="B" to="east" priority="-1">
        <lane id="B-east_0" index="0" speed="13.89" length="142.80" shape="277.20,145.20 420.00,145.20"/>
        <lane id="B-east_1" index="1" speed="13.89" length="142.80" shape="277.20,148.40 420.00,148.40"/>
    </edge>
    <edge id="B-south" from="B" to="south" priority="-1">
        <lane id="B-south_0" index="0" speed="13.89" length="139.60" shape="268.40,139.60 268.40,0.00"/>
    </edge>
    <edge id="east-B" from="east" to="B" priority="-1">
        <lane id="east-B_0" index="0" speed="13.89" length="142.80" shape="420.00,154.80 277.20,154.80"/>
        <lane id="east-B_1" index="1" speed="13.89" length="142.80" shape="420.00,151.60 277.20,151.60"/>
    </edge>
    <edge id="north-A" from="north" to="A" priority="-1">
        <lane id="north-A_0" index="0" speed="13.89" length="139.60" shape="148.40,300.00 148.40,160.40"/>
    </edge>
    <edge id="south-B" from="south" to="B" priority="-1">
        <lane id="south-B_0" index="0" speed="13.89" length="139.60" shape="271.60,0.00 271.60,139.60"/>
    </edge>
    <edge id="west-A" from="west" to="A" priority="-1">
        <lane id="west-A_0" index="0" speed="13.89" length="142.80" shape="0.00,145.20 142.80,145.20"/>
        <lane id="west-A_1" index="1" speed="13.89" length="142.80" shape="0.00,148.40 142.80,148.40"/>
    </edge>

    <tlLogic id="A" type="static" programID="0" offset="0">
        <phase duration="42" state="rrGGGGGg"/>
        <phase duration="3"  state="rrGyyyyy"/>
        <phase duration="42" state="GGGrrrrr"/>
        <phase duration="3"  state="yyGrrrrr"/>
    </tlLogic>
    <tlLogic id="B" type="static" programID="0" offset="0">
        <phase duration="42" state="GGgrrGGG"/>
        <phase duration="3"  state="yyyrrGyy"/>
        <phase duration="42" state="rrrGGGrr"/>
        <phase duration="3"  state="rrryyGrr"/>
    </tlLogic>

    <junction id="A" type="traffic_light" x="150.00" y="150.00" incLanes="north-A_0 B-A_0 B-A_1 west-A_0 west-A_1" intLanes=":A_0_0 :A_1_0 :A_2_0 :A_3_0 :A_3_1 :A_5_0 :A_5_1 :A_8_0" shape="146.80,160.40 153.20,160.40 153.64,158.18 154.20,157.40 154.98,156.84 155.98,156.51 157.20,156.40 157.20,143.60 142.80,143.60 142.80,156.40 145.02,156.84 145.80,157.40 146.36,158.18 146.69,159.18">
        <request index="0" response="00011000" foes="00011000" cont="0"/>
        <request index="1" response="11111000" foes="11111000" cont="0"/>
        <request index="2" response="00000000" foes="10000000" cont="0"/>
        <request index="3" response="00000000" foes="10000011" cont="0"/>
        <request index="4" response="00000000" foes="10000011" cont="0"/>
        <request index="5" response="00000000" foes="00000010" cont="0"/>
        <request index="6" response="00000000" foes="00000010" cont="0"/>
        <request index="7" response="00011100" foes="00011110" cont="1"/>
    </junction>
    <junction id="B" type="traffic_light" x="270.00" y="150.00" incLanes="east-B_0 east-B_1 south-B_0 A-B_0 A-B_1" intLanes=":B_0_0 :B_0_1 :B_8_0 :B_3_0 :B_4_0 :B_5_0 :B_6_0 :B_6_1" shape="277.20,156.40 277.20,143.60 274.98,143.16 274.20,142.60 273.64,141.82 273.31,140.82 273.20,139.60 266.80,139.60 266.36,141.82 265.80,142.60 265.02,143.16 264.02,143.49 262.80,143.60 262.80,156.40">
        <request index="0" response="00000000" foes="00010000" cont="0"/>
        <request index="1" response="00000000" foes="00010000" cont="0"/>
        <request index="2" response="11100000" foes="11110000" cont="1"/>
        <request index="3" response="11000000" foes="11000000" cont="0"/>
        <request index="4" response="11000111" foes="11000111" cont="0"/>
        <request index="5" response="00000000" foes="00000100" cont="0"/>
        <request index="6" response="00000000" foes="00011100" cont="0"/>
        <request index="7" response="00000000" foes="00011100" cont="0"/>
    </junction>
    <junction id="east" type="dead_end" x="420.00" y="150.00" incLanes="B-east_0 B-east_1" intLanes="" shape="420.00,150.00 420.00,143.60 420.00,150.00"/>
    <junction id="north" type="dead_end" x="150.00" y="300.00" incLanes="A-north_0" intLanes="" shape="150.00,300.00 153.20,300.00 150.00,300.00"/>
    <junction id="south" type="dead_end" x="270.00" y="0.00" incLanes="B-south_0" intLanes="" shape="270.00,0.00 266.80,0.00 270.00,0.00"/>
    <junction id="west" type="dead_end" x="0.00" y="150.00" incLanes="A-west_0 A-west_1" intLanes="" shape="0.00,150.00 0.00,156.40 0.00,150.00"/>

    <junction id=":A_8_0" type="internal" x="146.44" y="149.11" incLanes=":A_7_0 B-A_0 B-A_1" intLanes=":A_1_0 :A_2_0 :A_3_0 :A_3_1"/>
    <junction id=":B_8_0" type="internal" x="273.56" y="150.89" incLanes=":B_2_0 A-B_0 A-B_1" intLanes=":B_4_0 :B_5_0 :B_6_0 :B_6_1"/>

    <connection from="A-B" to="B-south" fromLane="0" toLane="0" via=":B_5_0" tl="B" linkIndex="5" dir="r" state="O"/>
    <connection from="A-B" to="B-east" fromLane="0" toLane="0" via=":B_6_0" tl="B" linkIndex="6" dir="s" state="O"/>
    <connection from="A-B" to="B-east" fromLane="1" toLane="1" via=":B_6_1" tl="B" linkIndex="7" dir="s" state="O"/>
    <connection from="B-A" to="A-north" fromLane="0" toLane="0" via=":A_2_0" tl="A" linkIndex="2" dir="r" state="O"/>
    <connection from="B-A" to="A-west" fromLane="0" toLane="0" via=":A_3_0" tl="A" linkIndex="3" dir="s" state="O"/>
    <connection from="B-A" to="A-west" fromLane="1" toLane="1" via=":A_3_1" tl="A" linkIndex="4" dir="s" state="O"/>
    <connection from="east-B" to="B-A" fromLane="0" toLane="0" via=":B_0_0" tl="B" linkIndex="0" dir="s" state="O"/>
    <connection from="east-B" to="B-A" fromLane="1" toLane="1" via=":B_0_1" tl="B" linkIndex="1" dir="s" state="O"/>
    <connection from="east-B" to="B-south" fromLane="1" toLane="0" via=":B_2_0" tl="B" linkIndex="2" dir="l" state="o"/>
    <connection from="north-A" to="A-west" fromLane="0" toLane="0" via=":A_0_0" tl="A" linkIndex="0" dir="r" state="o"/>
    <connection from="north-A" to="A-B" fromLane="0" toLane="1" via=":A_1_0" tl="A" linkIndex="1" dir="l" state="o"/>
    <connection from="south-B" to="B-east" fromLane="0" toLane="0" via=":B_3_0" tl="B" linkIndex="3" dir="r" state="o"/>
    <connection from="south-B" to="B-A" fromLane="0" toLane="1" via=":B_4_0" tl="B" linkIndex="4" dir="l" state="o"/>
    <connection from="west-A" to="A-B" fromLane="0" toLane="0" via=":A_5_0" tl="A" linkIndex="5" dir="s" state="O"/>
    <connection from="west-A" to="A-B" fromLane="1" toLane="1" via=":A_5_1" tl="A" linkIndex="6" dir="s" state="O"/>
    <connection from="west-A" to="A-north" fromLane="1" toLane="0" via=":A_7_0" tl="A" linkIndex="7" dir="l" state="o"/>

    <connection from=":A_0" to="A-west" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":A_1" to="A-B" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":A_2" to="A-north" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":A_3" to="A-west" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":A_3" to="A-west" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":A_5" to="A-B" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":A_5" to="A-B" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":A_7" to="A-north" fromLane="0" toLane="0" via=":A_8_0" dir="l" state="m"/>
    <connection from=":A_8" to="A-north" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":B_0" to="B-A" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_0" to="B-A" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":B_2" to="B-south" fromLane="0" toLane="0" via=":B_8_0" dir="l" state="m"/>
    <connection from=":B_8" to="B-south" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":B_3" to="B-east" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":B_4" to="B-A" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":B_5" to="B-south" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":B_6" to="B-east" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_6" to="B-east" fromLane="1" toLane="1" dir="s" state="M"/>

</net>
