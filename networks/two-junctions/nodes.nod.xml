<!-- netconvert -n nodes.nod.xml -e edges.edg.xml -o network.net.xml, with turnarounds off -->
<nodes>
    <node id="west" x="-150" y="0"/>
    <node id="A" x="0" y="0" type="traffic_light"/>
    <node id="B" x="120" y="0" type="traffic_light"/>
    <node id="east" x="270" y="0"/>
    <node id="north" x="0" y="150"/>
    <node id="south" x="120" y="-150"/>
</nodes>
