<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-24T18:30:16.991395+00:00 by Eclipse SUMO libsumo 1.28.0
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
        <seed value="1"/>
    </random_number>

</libsumoConfiguration>
-->

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <tripinfo id="first" depart="0.000" departLane="N_in_0" departPos="0.000000" departSpeed="15.270000" departDelay="0.000" arrival="11.000" arrivalLane="S_out_0" arrivalPos="80.000000" arrivalSpeed="15.270000" duration="11.000" routeLength="167.000000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_first emissions_first" vType="type0" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="27212.316859" HC_abs="0.065671" PMx_abs="0.152858" NOx_abs="8.067560" fuel_abs="11.697550" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="second" depart="0.000" departLane="E_in_0" departPos="0.000000" departSpeed="15.270000" departDelay="0.000" arrival="12.000" arrivalLane="S_out_0" arrivalPos="80.000000" arrivalSpeed="15.270000" duration="12.000" routeLength="168.020000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.761" rerouteNo="0" devices="tripinfo_second emissions_second" vType="type0" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="211.434810" CO2_abs="33592.380890" HC_abs="1.425418" PMx_abs="0.402685" NOx_abs="11.888577" fuel_abs="14.439964" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="bus" depart="1.500" departLane="E_in_0" departPos="0.000000" departSpeed="15.270000" departDelay="0.000" arrival="12.500" arrivalLane="W_out_0" arrivalPos="80.000000" arrivalSpeed="15.270000" duration="11.000" routeLength="167.000000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.000" rerouteNo="0" devices="tripinfo_bus emissions_bus" vType="type1" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="0.000000" CO2_abs="27212.316859" HC_abs="0.065671" PMx_abs="0.152858" NOx_abs="8.067560" fuel_abs="11.697550" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="slow%20starter" depart="2.000" departLane="S_in_0" departPos="0.000000" departSpeed="8.000000" departDelay="0.000" arrival="13.500" arrivalLane="E_out_0" arrivalPos="80.000000" arrivalSpeed="15.270000" duration="11.500" routeLength="162.820000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.761" rerouteNo="0" devices="tripinfo_slow%20starter emissions_slow%20starter" vType="type0" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="499.613792" CO2_abs="50843.920309" HC_abs="3.095410" PMx_abs="0.761819" NOx_abs="19.293511" fuel_abs="21.855588" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
