<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-24T18:30:21.890452+00:00 by Eclipse SUMO libsumo 1.28.0
<libsumoConfiguration xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/libsumoConfiguration.xsd">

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
        <device.emissions.deterministic value="true"/>
    </emissions>

    <random_number>
        <seed value="23423"/>
    </random_number>

</libsumoConfiguration>
-->

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <tripinfo id="eastward.0" depart="0.000" departLane="west-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="30.000" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.890000" duration="30.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_eastward.0 emissions_eastward.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="70110.351217" HC_abs="0.715794" PMx_abs="0.346426" NOx_abs="21.089526" fuel_abs="30.137915" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.0" depart="0.000" departLane="east-B_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="30.000" arrivalLane="A-west_0" arrivalPos="142.800000" arrivalSpeed="13.890000" duration="30.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_westward.0 emissions_westward.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="70110.351217" HC_abs="0.715794" PMx_abs="0.346426" NOx_abs="21.089526" fuel_abs="30.137915" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.1" depart="9.000" departLane="west-A_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="39.000" arrivalLane="B-east_1" arrivalPos="142.800000" arrivalSpeed="13.890000" duration="30.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_eastward.1 emissions_eastward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="70110.351217" HC_abs="0.715794" PMx_abs="0.346426" NOx_abs="21.089526" fuel_abs="30.137915" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.1" depart="11.000" departLane="east-B_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="41.000" arrivalLane="A-west_1" arrivalPos="142.800000" arrivalSpeed="13.890000" duration="30.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_westward.1 emissions_westward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="70110.351217" HC_abs="0.715794" PMx_abs="0.346426" NOx_abs="21.089526" fuel_abs="30.137915" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.2" depart="18.000" departLane="west-A_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="48.000" arrivalLane="B-east_1" arrivalPos="142.800000" arrivalSpeed="13.890000" duration="30.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_eastward.2 emissions_eastward.2" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="70110.351217" HC_abs="0.715794" PMx_abs="0.346426" NOx_abs="21.089526" fuel_abs="30.137915" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.0" depart="0.000" departLane="north-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="68.000" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="13.890000" duration="68.000" routeLength="511.180000" waitingTime="13.000" waitingCount="1" stopTime="0.000" timeLoss="37.417" rerouteNo="0" devices="tripinfo_down.0 emissions_down.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="5155.766301" CO2_abs="164411.194045" HC_abs="26.991515" PMx_abs="3.116100" NOx_abs="68.404845" fuel_abs="70.675224" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="line.0" depart="0.000" departLane="south-B_0" departPos="12.100000" departSpeed="13.890000" departDelay="0.000" arrival="69.000" arrivalLane="A-north_0" arrivalPos="139.600000" arrivalSpeed="13.890000" duration="69.000" routeLength="504.180000" waitingTime="6.000" waitingCount="1" stopTime="0.000" timeLoss="39.211" rerouteNo="0" devices="tripinfo_line.0 emissions_line.0" vType="bus" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1510.545635" CO2_abs="782528.584755" HC_abs="325.445857" PMx_abs="158.042649" NOx_abs="6519.780822" fuel_abs="333.681818" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.1" depart="17.000" departLane="north-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="69.500" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="13.890000" duration="52.500" routeLength="511.180000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="21.325" rerouteNo="0" devices="tripinfo_down.1 emissions_down.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="2445.224832" CO2_abs="119972.036293" HC_abs="13.652817" PMx_abs="2.007153" NOx_abs="48.146909" fuel_abs="51.571500" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
