<opsa-mef><define-gate name="top"><and><event name="a"/><event name="b"/><event name="c"/></and></define-gate>
<define-parameter name="p" unit="hours-1"><switch><case><lt><pi/><int value="3"/></lt><float value="1"/></case>
<histogram><float value="0"/><bin><float value="0.01"/><int value="2"/></bin></histogram></switch></define-parameter>
<define-basic-event name="a"><exponential><parameter name="p"/><system-mission-time/></exponential></define-basic-event>
<define-basic-event name="b"><periodic-test><parameter name="p"/><float value="0"/><float value="0.1"/><int value="720"/><int value="24"/>
<float value="0.01"/><int value="2"/><bool value="false"/><float value="0.9"/><float value="0.02"/><system-mission-time/></periodic-test></define-basic-event>
<define-basic-event name="c"><ite><bool value="true"/><div><int value="1"/><int value="3"/></div><extern-function name="f"/></ite></define-basic-event>
</opsa-mef>
