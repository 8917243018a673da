<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-24T18:30:12.031630+00:00 by Eclipse SUMO libsumo 1.28.0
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
    <tripinfo id="first" depart="0.000" departLane="N_in_0" departPos="0.000000" departSpeed="15.270000" departDelay="0.000" arrival="11.500" arrivalLane="S_out_0" arrivalPos="80.000000" arrivalSpeed="14.768476" duration="11.500" routeLength="167.000000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="0.334" rerouteNo="0" devices="tripinfo_first emissions_first" vType="type0" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="141.819787" CO2_abs="26383.181170" HC_abs="1.126426" PMx_abs="0.315580" NOx_abs="9.271173" fuel_abs="11.341027" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="second" depart="0.000" departLane="E_in_0" departPos="0.000000" departSpeed="15.270000" departDelay="0.000" arrival="18.500" arrivalLane="S_out_0" arrivalPos="80.000000" arrivalSpeed="14.736931" duration="18.500" routeLength="168.020000" waitingTime="2.500" waitingCount="1" stopTime="0.000" timeLoss="7.340" rerouteNo="0" devices="tripinfo_second emissions_second" vType="type0" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1588.422868" CO2_abs="70113.783197" HC_abs="8.853949" PMx_abs="1.386534" NOx_abs="29.578571" fuel_abs="30.139124" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="bus" depart="2.000" departLane="E_in_0" departPos="0.000000" departSpeed="15.270000" departDelay="0.500" arrival="24.500" arrivalLane="W_out_0" arrivalPos="80.000000" arrivalSpeed="13.153567" duration="22.500" routeLength="167.000000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="11.280" rerouteNo="0" devices="tripinfo_bus emissions_bus" vType="type1" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1525.439916" CO2_abs="64739.952196" HC_abs="8.361655" PMx_abs="1.103464" NOx_abs="26.267747" fuel_abs="27.829422" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="slow%20starter" depart="2.000" departLane="S_in_0" departPos="0.000000" departSpeed="8.000000" departDelay="0.000" arrival="28.000" arrivalLane="E_out_0" arrivalPos="80.000000" arrivalSpeed="14.770674" duration="26.000" routeLength="162.820000" waitingTime="10.500" waitingCount="1" stopTime="0.000" timeLoss="15.303" rerouteNo="0" devices="tripinfo_slow%20starter emissions_slow%20starter" vType="type0" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="3189.009409" CO2_abs="110475.725433" HC_abs="17.105516" PMx_abs="2.365973" NOx_abs="47.962285" fuel_abs="47.489401" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
