<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-21T11:39:17.119465+00:00 by Eclipse SUMO sumo 1.28.0
<sumoConfiguration xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/sumoConfiguration.xsd">

    <input>
        <net-file value="network.net.xml"/>
        <route-files value="cars.rou.xml"/>
        <additional-files value="signals.add.xml"/>
    </input>

    <output>
        <precision value="6"/>
        <tripinfo-output value="tripinfo.xml"/>
        <tripinfo-output.write-unfinished value="true"/>
        <collision-output value="collision.xml"/>
        <statistic-output value="statistic.xml"/>
    </output>

    <time>
        <begin value="0.0"/>
        <step-length value="0.5"/>
    </time>

    <processing>
        <collision.action value="warn"/>
        <collision.check-junctions value="true"/>
        <time-to-teleport value="-1"/>
    </processing>

    <report>
        <xml-validation value="never"/>
        <xml-validation.net value="never"/>
        <xml-validation.routes value="never"/>
        <no-warnings value="true"/>
        <duration-log.disable value="true"/>
        <no-step-log value="true"/>
    </report>

    <emissions>
        <emissions.volumetric-fuel value="true"/>
        <device.emissions.probability value="1"/>
    </emissions>

    <traci_server>
        <remote-port value="39667"/>
    </traci_server>

    <random_number>
        <seed value="1"/>
    </random_number>

</sumoConfiguration>
-->

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <tripinfo id="eastward.0" depart="0.000" departLane="west-A_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="41.500" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.751747" duration="41.500" routeLength="414.900000" waitingTime="6.000" waitingCount="1" stopTime="0.000" timeLoss="11.364" rerouteNo="0" devices="tripinfo_eastward.0 emissions_eastward.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="2165.043789" CO2_abs="112849.858465" HC_abs="12.198723" PMx_abs="1.810465" NOx_abs="44.103841" fuel_abs="48.509996" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.0" depart="0.000" departLane="east-B_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="42.000" arrivalLane="A-west_0" arrivalPos="142.800000" arrivalSpeed="13.832170" duration="42.000" routeLength="414.900000" waitingTime="6.000" waitingCount="1" stopTime="0.000" timeLoss="11.740" rerouteNo="0" devices="tripinfo_westward.0 emissions_westward.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="2230.733641" CO2_abs="115071.604868" HC_abs="12.699543" PMx_abs="1.892598" NOx_abs="45.463501" fuel_abs="49.465009" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.0" depart="0.000" departLane="north-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="43.000" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="13.258983" duration="43.000" routeLength="405.580000" waitingTime="2.000" waitingCount="1" stopTime="0.000" timeLoss="12.030" rerouteNo="0" devices="tripinfo_down.0 emissions_down.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="2448.731274" CO2_abs="131821.778477" HC_abs="14.047141" PMx_abs="2.321951" NOx_abs="53.479615" fuel_abs="56.664903" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="line.0" depart="0.000" departLane="south-B_0" departPos="12.100000" departSpeed="13.890000" departDelay="0.000" arrival="44.500" arrivalLane="A-north_0" arrivalPos="139.600000" arrivalSpeed="13.860431" duration="44.500" routeLength="398.580000" waitingTime="2.500" waitingCount="1" stopTime="0.000" timeLoss="14.562" rerouteNo="0" devices="tripinfo_line.0 emissions_line.0" vType="bus" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1124.271709" CO2_abs="676952.937132" HC_abs="232.651601" PMx_abs="119.513737" NOx_abs="5334.636246" fuel_abs="288.697323" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.2" depart="18.000" departLane="west-A_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="49.000" arrivalLane="B-east_1" arrivalPos="142.800000" arrivalSpeed="13.313579" duration="31.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.867" rerouteNo="0" devices="tripinfo_eastward.2 emissions_eastward.2" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="354.849801" CO2_abs="68117.703365" HC_abs="2.933677" PMx_abs="0.734607" NOx_abs="23.730704" fuel_abs="29.281073" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.1" depart="9.000" departLane="west-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="50.500" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.541191" duration="41.500" routeLength="414.900000" waitingTime="6.000" waitingCount="1" stopTime="0.000" timeLoss="11.389" rerouteNo="0" devices="tripinfo_eastward.1 emissions_eastward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="2283.121842" CO2_abs="113471.447725" HC_abs="12.958291" PMx_abs="1.958408" NOx_abs="45.630867" fuel_abs="48.777079" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.1" depart="11.000" departLane="east-B_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="50.500" arrivalLane="A-west_0" arrivalPos="142.800000" arrivalSpeed="13.282216" duration="39.500" routeLength="414.900000" waitingTime="3.500" waitingCount="1" stopTime="0.000" timeLoss="9.247" rerouteNo="0" devices="tripinfo_westward.1 emissions_westward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1834.620628" CO2_abs="107408.462544" HC_abs="10.648529" PMx_abs="1.694649" NOx_abs="41.819712" fuel_abs="46.170802" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.1" depart="17.000" departLane="north-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="67.000" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="13.429280" duration="50.000" routeLength="405.580000" waitingTime="13.000" waitingCount="1" stopTime="0.000" timeLoss="19.385" rerouteNo="0" devices="tripinfo_down.1 emissions_down.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="3762.206890" CO2_abs="146742.802724" HC_abs="20.496730" PMx_abs="2.759852" NOx_abs="60.834721" fuel_abs="63.079494" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
