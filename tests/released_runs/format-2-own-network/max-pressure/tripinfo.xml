<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-24T18:30:22.480653+00:00 by Eclipse SUMO libsumo 1.28.0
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
    <tripinfo id="eastward.0" depart="0.000" departLane="west-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="30.000" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.475824" duration="30.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.298" rerouteNo="1" devices="vehroute_eastward.0 tripinfo_eastward.0 routing_eastward.0 emissions_eastward.0" vType="DEFAULT_VEHTYPE" speedFactor="1.060000" vaporized="">
        <emissions CO_abs="383.234237" CO2_abs="68530.248643" HC_abs="3.141805" PMx_abs="0.828046" NOx_abs="24.173985" fuel_abs="29.458325" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.0" depart="0.000" departLane="north-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="39.000" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="13.625949" duration="39.000" routeLength="405.580000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="8.276" rerouteNo="1" devices="vehroute_down.0 tripinfo_down.0 routing_down.0 emissions_down.0" vType="DEFAULT_VEHTYPE" speedFactor="1.010400" vaporized="">
        <emissions CO_abs="1844.346662" CO2_abs="120604.462304" HC_abs="11.091952" PMx_abs="2.030678" NOx_abs="48.238105" fuel_abs="51.842860" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.0" depart="0.000" departLane="east-B_0" departPos="5.100000" departSpeed="13.032987" departDelay="0.000" arrival="42.000" arrivalLane="A-west_0" arrivalPos="142.800000" arrivalSpeed="11.980036" duration="42.000" routeLength="414.900000" waitingTime="4.000" waitingCount="1" stopTime="0.000" timeLoss="9.841" rerouteNo="1" devices="vehroute_westward.0 tripinfo_westward.0 routing_westward.0 emissions_westward.0" vType="DEFAULT_VEHTYPE" speedFactor="0.938300" vaporized="">
        <emissions CO_abs="1927.249494" CO2_abs="106766.076851" HC_abs="11.218653" PMx_abs="1.740657" NOx_abs="42.343696" fuel_abs="45.894672" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.1" depart="11.000" departLane="east-B_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="42.000" arrivalLane="A-west_1" arrivalPos="142.800000" arrivalSpeed="14.070861" duration="31.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.145" rerouteNo="1" devices="vehroute_westward.1 tripinfo_westward.1 routing_westward.1 emissions_westward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.030300" vaporized="">
        <emissions CO_abs="439.065098" CO2_abs="71503.357398" HC_abs="3.466641" PMx_abs="0.885090" NOx_abs="25.691881" fuel_abs="30.736317" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.1" depart="9.000" departLane="west-A_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="51.000" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.925369" duration="42.000" routeLength="414.900000" waitingTime="4.000" waitingCount="1" stopTime="0.000" timeLoss="13.601" rerouteNo="1" devices="vehroute_eastward.1 tripinfo_eastward.1 routing_eastward.1 emissions_eastward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.082700" vaporized="">
        <emissions CO_abs="2745.626481" CO2_abs="145472.701907" HC_abs="15.648813" PMx_abs="2.590247" NOx_abs="58.713260" fuel_abs="62.532904" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.2" depart="18.000" departLane="west-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="52.000" arrivalLane="B-east_1" arrivalPos="142.800000" arrivalSpeed="14.102099" duration="34.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="5.166" rerouteNo="1" devices="vehroute_eastward.2 tripinfo_eastward.2 routing_eastward.2 emissions_eastward.2" vType="DEFAULT_VEHTYPE" speedFactor="1.045800" vaporized="">
        <emissions CO_abs="1247.485635" CO2_abs="102561.399559" HC_abs="7.905879" PMx_abs="1.664607" NOx_abs="40.315407" fuel_abs="44.086725" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="line.0" depart="0.000" departLane="south-B_0" departPos="12.100000" departSpeed="13.890000" departDelay="0.000" arrival="56.000" arrivalLane="A-north_0" arrivalPos="139.600000" arrivalSpeed="13.748825" duration="56.000" routeLength="398.580000" waitingTime="13.000" waitingCount="1" stopTime="0.000" timeLoss="26.039" rerouteNo="1" devices="vehroute_line.0 tripinfo_line.0 routing_line.0 emissions_line.0" vType="bus" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1362.477892" CO2_abs="748662.900091" HC_abs="287.782956" PMx_abs="143.313768" NOx_abs="6100.932234" fuel_abs="319.255130" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.1" depart="17.000" departLane="north-A_0" departPos="5.100000" departSpeed="11.542590" departDelay="0.000" arrival="70.000" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="10.444493" duration="53.000" routeLength="405.580000" waitingTime="6.000" waitingCount="1" stopTime="0.000" timeLoss="15.471" rerouteNo="1" devices="vehroute_down.1 tripinfo_down.1 routing_down.1 emissions_down.1" vType="DEFAULT_VEHTYPE" speedFactor="0.831000" vaporized="">
        <emissions CO_abs="3141.760318" CO2_abs="131385.980841" HC_abs="17.357067" PMx_abs="2.319585" NOx_abs="53.974619" fuel_abs="56.478147" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
