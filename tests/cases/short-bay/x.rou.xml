<routes><trip id="through" depart="0" from="WB" to="JE" departSpeed="max"/><trip id="left" depart="3" from="WB" to="JN" departSpeed="max"/></routes>
