<edges>
    <edge id="west-A" from="west" to="A" numLanes="2" speed="13.89"/>
    <edge id="A-west" from="A" to="west" numLanes="2" speed="13.89"/>
    <edge id="A-B" from="A" to="B" numLanes="2" speed="13.89"/>
    <edge id="B-A" from="B" to="A" numLanes="2" speed="13.89"/>
    <edge id="B-east" from="B" to="east" numLanes="2" speed="13.89"/>
    <edge id="east-B" from="east" to="B" numLanes="2" speed="13.89"/>
    <edge id="north-A" from="north" to="A" numLanes="1" speed="13.89"/>
    <edge id="A-north" from="A" to="north" numLanes="1" speed="13.89"/>
    <edge id="south-B" from="south" to="B" numLanes="1" speed="13.89"/>
    <edge id="B-south" from="B" to="south" numLanes="1" speed="13.89"/>
</edges>
