<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-24T19:17:49.141269+00:00 by Eclipse SUMO libsumo 1.28.0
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
    <tripinfo id="NS.0" depart="0.000" departLane="NC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="36.000" arrivalLane="CS_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.000" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_NS.0 emissions_NS.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="84132.421460" HC_abs="0.858953" PMx_abs="0.415711" NOx_abs="25.307431" fuel_abs="36.165498" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="NS.1" depart="4.000" departLane="NC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="40.000" arrivalLane="CS_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.000" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_NS.1 emissions_NS.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="84132.421460" HC_abs="0.858953" PMx_abs="0.415711" NOx_abs="25.307431" fuel_abs="36.165498" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="NS.2" depart="8.000" departLane="NC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="44.000" arrivalLane="CS_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.000" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_NS.2 emissions_NS.2" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="84132.421460" HC_abs="0.858953" PMx_abs="0.415711" NOx_abs="25.307431" fuel_abs="36.165498" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="WE.0" depart="16.000" departLane="WC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="52.000" arrivalLane="CE_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.000" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_WE.0 emissions_WE.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="84132.421460" HC_abs="0.858953" PMx_abs="0.415711" NOx_abs="25.307431" fuel_abs="36.165498" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="WE.1" depart="18.000" departLane="WC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="54.000" arrivalLane="CE_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.000" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_WE.1 emissions_WE.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="84132.421460" HC_abs="0.858953" PMx_abs="0.415711" NOx_abs="25.307431" fuel_abs="36.165498" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="NS2.0" depart="24.000" departLane="NC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="60.500" arrivalLane="CS_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.500" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.387" rerouteNo="0" devices="tripinfo_NS2.0 emissions_NS2.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="2.762474" CO2_abs="84845.986497" HC_abs="0.999216" PMx_abs="0.415908" NOx_abs="25.578195" fuel_abs="36.472250" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="NS2.1" depart="27.000" departLane="NC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="63.000" arrivalLane="CS_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.000" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_NS2.1 emissions_NS2.1" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="84132.421460" HC_abs="0.858953" PMx_abs="0.415711" NOx_abs="25.307431" fuel_abs="36.165498" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="NS2.2" depart="30.000" departLane="NC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="66.000" arrivalLane="CS_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.000" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_NS2.2 emissions_NS2.2" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="84132.421460" HC_abs="0.858953" PMx_abs="0.415711" NOx_abs="25.307431" fuel_abs="36.165498" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="NS2.3" depart="33.000" departLane="NC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="69.000" arrivalLane="CS_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.000" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_NS2.3 emissions_NS2.3" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="84132.421460" HC_abs="0.858953" PMx_abs="0.415711" NOx_abs="25.307431" fuel_abs="36.165498" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="NS2.4" depart="36.000" departLane="NC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="72.000" arrivalLane="CS_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.000" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_NS2.4 emissions_NS2.4" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="84132.421460" HC_abs="0.858953" PMx_abs="0.415711" NOx_abs="25.307431" fuel_abs="36.165498" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="NS2.5" depart="39.000" departLane="NC_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="75.000" arrivalLane="CS_0" arrivalPos="242.800000" arrivalSpeed="13.890000" duration="36.000" routeLength="494.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_NS2.5 emissions_NS2.5" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="84132.421460" HC_abs="0.858953" PMx_abs="0.415711" NOx_abs="25.307431" fuel_abs="36.165498" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
