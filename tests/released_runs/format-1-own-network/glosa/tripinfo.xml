<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-21T11:39:17.303834+00:00 by Eclipse SUMO sumo 1.28.0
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

    <glosa_device>
        <device.glosa.probability value="1"/>
        <device.glosa.range value="200.0"/>
        <device.glosa.max-speedfactor value="1"/>
    </glosa_device>

    <traci_server>
        <remote-port value="41325"/>
    </traci_server>

    <random_number>
        <seed value="1"/>
    </random_number>

</sumoConfiguration>
-->

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <tripinfo id="eastward.0" depart="0.000" departLane="west-A_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="31.000" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.377007" duration="31.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.779" rerouteNo="0" devices="tripinfo_eastward.0 emissions_eastward.0 glosa_eastward.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="336.176956" CO2_abs="67519.942256" HC_abs="2.775234" PMx_abs="0.700988" NOx_abs="23.227670" fuel_abs="29.024144" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.0" depart="0.000" departLane="east-B_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="31.000" arrivalLane="A-west_0" arrivalPos="142.800000" arrivalSpeed="13.576907" duration="31.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.666" rerouteNo="0" devices="tripinfo_westward.0 emissions_westward.0 glosa_westward.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="345.301076" CO2_abs="66681.429663" HC_abs="2.945923" PMx_abs="0.745767" NOx_abs="23.382682" fuel_abs="28.663651" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.1" depart="9.000" departLane="west-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="40.000" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.885169" duration="31.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.665" rerouteNo="0" devices="tripinfo_eastward.1 emissions_eastward.1 glosa_eastward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="433.902995" CO2_abs="69928.201788" HC_abs="3.359504" PMx_abs="0.829560" NOx_abs="24.917140" fuel_abs="30.059269" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.1" depart="11.000" departLane="east-B_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="42.000" arrivalLane="A-west_0" arrivalPos="142.800000" arrivalSpeed="13.817649" duration="31.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.820" rerouteNo="0" devices="tripinfo_westward.1 emissions_westward.1 glosa_westward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="436.882287" CO2_abs="72129.792282" HC_abs="3.423029" PMx_abs="0.840150" NOx_abs="25.407745" fuel_abs="31.005678" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.2" depart="18.000" departLane="west-A_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="49.000" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.699212" duration="31.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.822" rerouteNo="0" devices="tripinfo_eastward.2 emissions_eastward.2 glosa_eastward.2" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="407.027361" CO2_abs="70397.091175" HC_abs="3.310582" PMx_abs="0.820557" NOx_abs="24.985276" fuel_abs="30.260843" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.0" depart="0.000" departLane="north-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="70.500" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="13.527823" duration="70.500" routeLength="405.580000" waitingTime="33.000" waitingCount="1" stopTime="0.000" timeLoss="39.457" rerouteNo="0" devices="tripinfo_down.0 emissions_down.0 glosa_down.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="7179.779294" CO2_abs="205565.456123" HC_abs="37.420672" PMx_abs="4.191134" NOx_abs="87.465663" fuel_abs="88.366376" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.1" depart="17.000" departLane="north-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="73.000" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="13.429280" duration="56.000" routeLength="405.580000" waitingTime="14.500" waitingCount="1" stopTime="0.000" timeLoss="25.078" rerouteNo="0" devices="tripinfo_down.1 emissions_down.1 glosa_down.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="4451.073859" CO2_abs="157128.156965" HC_abs="23.931726" PMx_abs="3.045454" NOx_abs="65.911998" fuel_abs="67.544004" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="line.0" depart="0.000" departLane="south-B_0" departPos="12.100000" departSpeed="13.890000" departDelay="0.000" arrival="74.500" arrivalLane="A-north_0" arrivalPos="139.600000" arrivalSpeed="13.860431" duration="74.500" routeLength="398.580000" waitingTime="33.500" waitingCount="1" stopTime="0.000" timeLoss="44.654" rerouteNo="0" devices="tripinfo_line.0 emissions_line.0 glosa_line.0" vType="bus" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1752.581963" CO2_abs="851207.911108" HC_abs="382.262726" PMx_abs="182.166061" NOx_abs="7276.596875" fuel_abs="362.945858" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
