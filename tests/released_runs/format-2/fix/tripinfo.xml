<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-24T18:30:16.911362+00:00 by Eclipse SUMO libsumo 1.28.0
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
    <tripinfo id="second" depart="0.000" departLane="E_in_0" departPos="0.000000" departSpeed="15.270000" departDelay="0.000" arrival="16.000" arrivalLane="S_out_0" arrivalPos="80.000000" arrivalSpeed="15.270000" duration="16.000" routeLength="168.020000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="4.854" rerouteNo="0" devices="tripinfo_second emissions_second" vType="type0" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="811.689771" CO2_abs="54635.764208" HC_abs="4.736821" PMx_abs="0.943958" NOx_abs="21.952981" fuel_abs="23.485566" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="bus" depart="1.500" departLane="E_in_0" departPos="0.000000" departSpeed="15.270000" departDelay="0.000" arrival="16.500" arrivalLane="W_out_0" arrivalPos="80.000000" arrivalSpeed="15.270000" duration="15.000" routeLength="167.000000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="4.065" rerouteNo="0" devices="tripinfo_bus emissions_bus" vType="type1" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="756.529692" CO2_abs="56155.091269" HC_abs="4.585285" PMx_abs="0.908743" NOx_abs="22.165680" fuel_abs="24.138702" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="slow%20starter" depart="2.000" departLane="S_in_0" departPos="0.000000" departSpeed="8.000000" departDelay="0.000" arrival="25.500" arrivalLane="E_out_0" arrivalPos="80.000000" arrivalSpeed="15.270000" duration="23.500" routeLength="162.820000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="12.761" rerouteNo="0" devices="tripinfo_slow%20starter emissions_slow%20starter" vType="type0" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1557.888676" CO2_abs="71007.994964" HC_abs="8.515299" PMx_abs="1.295723" NOx_abs="29.136066" fuel_abs="30.523606" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
