<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-24T18:30:22.623490+00:00 by Eclipse SUMO libsumo 1.28.0
<libsumoConfiguration xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/libsumoConfiguration.xsd">

    <input>
        <net-file value="network.net.xml"/>
        <route-files value="input-1.xml"/>
    </input>

    <output>
        <precision value="6"/>
        <tripinfo-output value="tripinfo.xml"/>
        <tripinfo-output.write-unfinished value="true"/>
        <vehroute-output value="driven-routes.xml"/>
        <vehroute-output.last-route value="true"/>
        <vehroute-output.write-unfinished value="true"/>
        <collision-output value="collision.xml"/>
        <statistic-output value="statistic.xml"/>
    </output>

    <time>
        <end value="20.0"/>
    </time>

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

    <ssm_device>
        <device.ssm.file value="NUL"/>
    </ssm_device>

    <toc_device>
        <device.toc.file value="NUL"/>
    </toc_device>

    <tripinfo_device>
        <device.tripinfo.probability value="1"/>
        <device.tripinfo.deterministic value="true"/>
    </tripinfo_device>

    <random_number>
        <seed value="23423"/>
    </random_number>

</libsumoConfiguration>
-->

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <tripinfo id="westward.0" depart="0.000" departLane="east-B_0" departPos="5.100000" departSpeed="13.032987" departDelay="0.000" arrival="34.000" arrivalLane="A-west_0" arrivalPos="142.800000" arrivalSpeed="11.980036" duration="34.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.656" rerouteNo="1" devices="vehroute_westward.0 tripinfo_westward.0 routing_westward.0 emissions_westward.0" vType="DEFAULT_VEHTYPE" speedFactor="0.938300" vaporized="">
        <emissions CO_abs="481.802677" CO2_abs="70519.418056" HC_abs="3.728077" PMx_abs="0.809154" NOx_abs="25.211982" fuel_abs="30.313508" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.1" depart="9.000" departLane="west-A_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="39.000" arrivalLane="B-east_1" arrivalPos="142.800000" arrivalSpeed="14.157746" duration="30.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="2.102" rerouteNo="1" devices="vehroute_eastward.1 tripinfo_eastward.1 routing_eastward.1 emissions_eastward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.082700" vaporized="">
        <emissions CO_abs="833.097894" CO2_abs="91027.379598" HC_abs="5.745670" PMx_abs="1.400074" NOx_abs="34.769554" fuel_abs="39.128671" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.0" depart="0.000" departLane="west-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="41.000" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.475824" duration="41.000" routeLength="414.900000" waitingTime="5.000" waitingCount="1" stopTime="0.000" timeLoss="12.651" rerouteNo="1" devices="vehroute_eastward.0 tripinfo_eastward.0 routing_eastward.0 emissions_eastward.0" vType="DEFAULT_VEHTYPE" speedFactor="1.060000" vaporized="">
        <emissions CO_abs="2182.785294" CO2_abs="116543.712406" HC_abs="12.557904" PMx_abs="1.993597" NOx_abs="46.367124" fuel_abs="50.097647" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="line.0" depart="0.000" departLane="south-B_0" departPos="12.100000" departSpeed="13.890000" departDelay="0.000" arrival="44.000" arrivalLane="A-north_0" arrivalPos="139.600000" arrivalSpeed="13.748825" duration="44.000" routeLength="398.580000" waitingTime="2.000" waitingCount="1" stopTime="0.000" timeLoss="14.118" rerouteNo="1" devices="vehroute_line.0 tripinfo_line.0 routing_line.0 emissions_line.0" vType="bus" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1155.836936" CO2_abs="706527.299504" HC_abs="236.496034" PMx_abs="122.975997" NOx_abs="5540.313453" fuel_abs="301.311391" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.0" depart="0.000" departLane="north-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="50.000" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="13.031236" duration="50.000" routeLength="405.580000" waitingTime="11.000" waitingCount="1" stopTime="0.000" timeLoss="19.300" rerouteNo="1" devices="vehroute_down.0 tripinfo_down.0 routing_down.0 emissions_down.0" vType="DEFAULT_VEHTYPE" speedFactor="1.010400" vaporized="">
        <emissions CO_abs="3695.779070" CO2_abs="150981.837608" HC_abs="20.314957" PMx_abs="2.831227" NOx_abs="62.538665" fuel_abs="64.901572" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.1" depart="11.000" departLane="east-B_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="51.000" arrivalLane="A-west_0" arrivalPos="142.800000" arrivalSpeed="13.453971" duration="40.000" routeLength="414.900000" waitingTime="4.000" waitingCount="1" stopTime="0.000" timeLoss="10.238" rerouteNo="1" devices="vehroute_westward.1 tripinfo_westward.1 routing_westward.1 emissions_westward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.030300" vaporized="">
        <emissions CO_abs="1926.712858" CO2_abs="113791.809872" HC_abs="11.311111" PMx_abs="1.889098" NOx_abs="45.045156" fuel_abs="48.914613" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.1" depart="17.000" departLane="north-A_0" departPos="5.100000" departSpeed="0.000000" departDelay="0.000" arrival="61.000" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="10.545945" duration="44.000" routeLength="405.580000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="7.157" rerouteNo="1" devices="vehroute_down.1 tripinfo_down.1 routing_down.1 emissions_down.1" vType="DEFAULT_VEHTYPE" speedFactor="0.831000" vaporized="">
        <emissions CO_abs="2126.488910" CO2_abs="121388.324970" HC_abs="12.502471" PMx_abs="2.029069" NOx_abs="49.206346" fuel_abs="52.180014" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.2" depart="18.000" departLane="west-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="61.000" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.412828" duration="43.000" routeLength="414.900000" waitingTime="8.000" waitingCount="1" stopTime="0.000" timeLoss="13.586" rerouteNo="1" devices="vehroute_eastward.2 tripinfo_eastward.2 routing_eastward.2 emissions_eastward.2" vType="DEFAULT_VEHTYPE" speedFactor="1.045800" vaporized="">
        <emissions CO_abs="2568.666259" CO2_abs="127442.477767" HC_abs="14.360924" PMx_abs="2.132170" NOx_abs="50.451729" fuel_abs="54.782789" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
