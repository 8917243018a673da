<?xml version="1.0" encoding="UTF-8"?>

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <tripinfo id="f0.0" depart="0.000" departLane="top0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="10.000" arrivalLane="A0left0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="10.000" routeLength="109.530000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.529" rerouteNo="0" devices="tripinfo_f0.0 emissions_f0.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="514.123663" CO2_abs="36314.414942" HC_abs="3.130679" PMx_abs="0.651256" NOx_abs="14.854403" fuel_abs="15.609954" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f6.0" depart="0.000" departLane="bottom0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="10.000" arrivalLane="A0right0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="10.000" routeLength="109.530000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.529" rerouteNo="0" devices="tripinfo_f6.0 emissions_f6.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="514.123660" CO2_abs="36314.414175" HC_abs="3.130679" PMx_abs="0.651256" NOx_abs="14.854403" fuel_abs="15.609953" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f1.0" depart="1.000" departLane="top0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="10.500" arrivalLane="A0bottom0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="9.500" routeLength="114.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.153" rerouteNo="0" devices="tripinfo_f1.0 emissions_f1.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="369.877661" CO2_abs="33376.379367" HC_abs="2.338977" PMx_abs="0.514475" NOx_abs="12.952472" fuel_abs="14.347068" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f7.0" depart="1.000" departLane="bottom0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="10.500" arrivalLane="A0top0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="9.500" routeLength="114.900000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="1.153" rerouteNo="0" devices="tripinfo_f7.0 emissions_f7.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="370.019747" CO2_abs="33373.787920" HC_abs="2.339561" PMx_abs="0.514459" NOx_abs="12.951753" fuel_abs="14.345954" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f8.0" depart="2.000" departLane="bottom0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="13.500" arrivalLane="A0left0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="11.500" routeLength="114.700000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="2.214" rerouteNo="0" devices="tripinfo_f8.0 emissions_f8.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="503.322682" CO2_abs="35130.452743" HC_abs="3.048395" PMx_abs="0.605273" NOx_abs="14.221399" fuel_abs="15.101062" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f2.0" depart="2.000" departLane="top0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="16.500" arrivalLane="A0right0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="14.500" routeLength="114.700000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="5.214" rerouteNo="0" devices="tripinfo_f2.0 emissions_f2.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="854.268096" CO2_abs="47041.329932" HC_abs="4.931203" PMx_abs="0.874846" NOx_abs="19.579325" fuel_abs="20.221081" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f3.0" depart="0.000" departLane="right0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="19.500" arrivalLane="A0top0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="19.500" routeLength="109.530000" waitingTime="2.000" waitingCount="1" stopTime="0.000" timeLoss="11.029" rerouteNo="0" devices="tripinfo_f3.0 emissions_f3.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1702.784224" CO2_abs="59207.329143" HC_abs="9.110276" PMx_abs="1.210526" NOx_abs="25.411413" fuel_abs="25.451102" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f9.0" depart="0.000" departLane="left0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="19.500" arrivalLane="A0bottom0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="19.500" routeLength="109.530000" waitingTime="2.000" waitingCount="1" stopTime="0.000" timeLoss="11.029" rerouteNo="0" devices="tripinfo_f9.0 emissions_f9.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1702.817318" CO2_abs="59207.608385" HC_abs="9.110435" PMx_abs="1.210542" NOx_abs="25.411589" fuel_abs="25.451222" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f10.0" depart="1.000" departLane="left0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="20.000" arrivalLane="A0right0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="19.000" routeLength="114.900000" waitingTime="5.500" waitingCount="1" stopTime="0.000" timeLoss="10.704" rerouteNo="0" devices="tripinfo_f10.0 emissions_f10.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1927.551721" CO2_abs="65945.930140" HC_abs="10.234951" PMx_abs="1.325159" NOx_abs="28.003636" fuel_abs="28.347853" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f4.0" depart="1.000" departLane="right0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="20.000" arrivalLane="A0left0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="19.000" routeLength="114.900000" waitingTime="5.500" waitingCount="1" stopTime="0.000" timeLoss="10.704" rerouteNo="0" devices="tripinfo_f4.0 emissions_f4.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="1927.551783" CO2_abs="65945.933729" HC_abs="10.234951" PMx_abs="1.325159" NOx_abs="28.003638" fuel_abs="28.347854" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f11.0" depart="10.500" departLane="left0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="23.500" arrivalLane="A0top0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="13.000" routeLength="114.700000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="3.714" rerouteNo="0" devices="tripinfo_f11.0 emissions_f11.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="775.382585" CO2_abs="45159.255125" HC_abs="4.520625" PMx_abs="0.795496" NOx_abs="18.495210" fuel_abs="19.412087" electricity_abs="0.000000"/>
    </tripinfo>
    <tripinfo id="f5.0" depart="10.500" departLane="right0A0_0" departPos="5.100000" departSpeed="13.890000" departDelay="0.000" arrival="26.000" arrivalLane="A0bottom0_0" arrivalPos="52.800000" arrivalSpeed="13.890000" duration="15.500" routeLength="114.700000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="6.214" rerouteNo="0" devices="tripinfo_f5.0 emissions_f5.0" vType="DEFAULT_VEHTYPE" speedFactor="1.000000" vaporized="">
        <emissions CO_abs="995.278614" CO2_abs="49962.328156" HC_abs="5.641183" PMx_abs="0.939094" NOx_abs="20.875253" fuel_abs="21.476754" electricity_abs="0.000000"/>
    </tripinfo>
</tripinfos>
