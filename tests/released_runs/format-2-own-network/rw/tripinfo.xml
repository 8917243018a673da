<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-24T18:30:20.852216+00:00 by Eclipse SUMO sumo 1.28.0
<sumoConfiguration xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/sumoConfiguration.xsd">

    <input>
        <net-file value="network.net.xml"/>
        <route-files value="input-1.xml"/>
    </input>

    <output>
        <precision value="6"/>
        <fcd-output value="floating-cars.csv"/>
        <fcd-output.attributes value="x,y,odometer,lane,pos"/>
        <fcd-output.skip-empty value="true"/>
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

    <fcd_device>
        <device.fcd.probability value="1"/>
        <device.fcd.deterministic value="true"/>
        <device.fcd.begin value="0.0"/>
        <device.fcd.period value="0"/>
        <device.fcd.radius value="0"/>
        <person-device.fcd.probability value="0"/>
        <person-device.fcd.deterministic value="true"/>
    </fcd_device>

    <tripinfo_device>
        <device.tripinfo.probability value="1"/>
        <device.tripinfo.deterministic value="true"/>
    </tripinfo_device>

    <traci_server>
        <remote-port value="41097"/>
    </traci_server>

    <random_number>
        <seed value="23423"/>
    </random_number>

</sumoConfiguration>
-->

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <tripinfo id="eastward.0" depart="0.000" departLane="west-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="30.000" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.475824" duration="30.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.298" rerouteNo="1" devices="vehroute_eastward.0 tripinfo_eastward.0 routing_eastward.0 emissions_eastward.0 fcd_eastward.0" vType="DEFAULT_VEHTYPE" speedFactor="1.060000" vaporized="">
        <emissions CO_abs="383.234237" CO2_abs="68530.248643" HC_abs="3.141805" PMx_abs="0.828046" NOx_abs="24.173985" fuel_abs="29.458325" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.0" depart="0.000" departLane="east-B_0" departPos="5.100000" departSpeed="13.032987" departDelay="0.000" arrival="34.000" arrivalLane="A-west_0" arrivalPos="142.800000" arrivalSpeed="11.980036" duration="34.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.656" rerouteNo="1" devices="vehroute_westward.0 tripinfo_westward.0 routing_westward.0 emissions_westward.0 fcd_westward.0" vType="DEFAULT_VEHTYPE" speedFactor="0.938300" vaporized="">
        <emissions CO_abs="481.802677" CO2_abs="70519.418056" HC_abs="3.728077" PMx_abs="0.809154" NOx_abs="25.211982" fuel_abs="30.313508" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.1" depart="9.000" departLane="west-A_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="38.000" arrivalLane="B-east_1" arrivalPos="142.800000" arrivalSpeed="14.157746" duration="29.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.277" rerouteNo="1" devices="vehroute_eastward.1 tripinfo_eastward.1 routing_eastward.1 emissions_eastward.1 fcd_eastward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.082700" vaporized="">
        <emissions CO_abs="514.641511" CO2_abs="77174.347345" HC_abs="3.934544" PMx_abs="1.031079" NOx_abs="28.089806" fuel_abs="33.173963" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="westward.1" depart="11.000" departLane="east-B_1" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="42.000" arrivalLane="A-west_1" arrivalPos="142.800000" arrivalSpeed="14.070861" duration="31.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.145" rerouteNo="1" devices="vehroute_westward.1 tripinfo_westward.1 routing_westward.1 emissions_westward.1 fcd_westward.1" vType="DEFAULT_VEHTYPE" speedFactor="1.030300" vaporized="">
        <emissions CO_abs="439.065098" CO2_abs="71503.357398" HC_abs="3.466641" PMx_abs="0.885090" NOx_abs="25.691881" fuel_abs="30.736317" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="eastward.2" depart="18.000" departLane="west-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="48.000" arrivalLane="B-east_0" arrivalPos="142.800000" arrivalSpeed="13.515594" duration="30.000" routeLength="414.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.198" rerouteNo="1" devices="vehroute_eastward.2 tripinfo_eastward.2 routing_eastward.2 emissions_eastward.2 fcd_eastward.2" vType="DEFAULT_VEHTYPE" speedFactor="1.045800" vaporized="">
        <emissions CO_abs="328.856888" CO2_abs="69727.641671" HC_abs="2.714208" PMx_abs="0.715254" NOx_abs="23.629900" fuel_abs="29.973141" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.0" depart="0.000" departLane="north-A_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="70.000" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="13.807803" duration="70.000" routeLength="405.580000" waitingTime="31.000" waitingCount="1" stopTime="0.000" timeLoss="39.064" rerouteNo="1" devices="vehroute_down.0 tripinfo_down.0 routing_down.0 emissions_down.0 fcd_down.0" vType="DEFAULT_VEHTYPE" speedFactor="1.010400" vaporized="">
        <emissions CO_abs="6852.861558" CO2_abs="203796.293045" HC_abs="35.834587" PMx_abs="4.058581" NOx_abs="85.796864" fuel_abs="87.605812" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="line.0" depart="0.000" departLane="south-B_0" departPos="12.100000" departSpeed="13.890000" departDelay="0.000" arrival="75.000" arrivalLane="A-north_0" arrivalPos="139.600000" arrivalSpeed="13.748825" duration="75.000" routeLength="398.580000" waitingTime="32.000" waitingCount="1" stopTime="0.000" timeLoss="44.939" rerouteNo="1" devices="vehroute_line.0 tripinfo_line.0 routing_line.0 emissions_line.0 fcd_line.0" vType="bus" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1720.930349" CO2_abs="837835.729209" HC_abs="374.323447" PMx_abs="178.862477" NOx_abs="7156.417745" fuel_abs="357.244005" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="down.1" depart="17.000" departLane="north-A_0" departPos="5.100000" departSpeed="0.000000" departDelay="0.000" arrival="76.000" arrivalLane="B-south_0" arrivalPos="139.600000" arrivalSpeed="10.368736" duration="59.000" routeLength="405.580000" waitingTime="12.000" waitingCount="1" stopTime="0.000" timeLoss="22.053" rerouteNo="1" devices="vehroute_down.1 tripinfo_down.1 routing_down.1 emissions_down.1 fcd_down.1" vType="DEFAULT_VEHTYPE" speedFactor="0.831000" vaporized="">
        <emissions CO_abs="4438.834373" CO2_abs="162836.902411" HC_abs="24.007517" PMx_abs="3.045579" NOx_abs="68.157128" fuel_abs="69.997966" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
