<?xml version="1.0"?>
<opsa-mef>
  <define-fault-tree name="ServerRoom">
    <define-gate name="overheats">
      <label>The server room overheats</label>
      <or>
        <gate name="no_power"/>
        <gate name="no_flow"/>
        <atleast min="2">
          <basic-event name="fan_1"/>
          <basic-event name="fan_2"/>
          <basic-event name="fan_3"/>
        </atleast>
      </or>
    </define-gate>
    <define-gate name="no_power">
      <and>
        <basic-event name="grid"/>
        <basic-event name="generator"/>
      </and>
    </define-gate>
    <define-gate name="no_flow">
      <and>
        <basic-event name="pump_a"/>
        <basic-event name="pump_b"/>
      </and>
    </define-gate>
  </define-fault-tree>

  <define-CCF-group name="pumps" model="beta-factor">
    <members>
      <basic-event name="pump_a"/>
      <basic-event name="pump_b"/>
    </members>
    <distribution>
      <exponential><float value="5e-6"/><system-mission-time/></exponential>
    </distribution>
    <factor><float value="0.1"/></factor>
  </define-CCF-group>

  <model-data>
    <define-basic-event name="grid"><float value="0.05"/></define-basic-event>
    <define-basic-event name="generator"><float value="0.02"/></define-basic-event>
    <define-basic-event name="fan_1"><float value="0.01"/></define-basic-event>
    <define-basic-event name="fan_2"><float value="0.02"/></define-basic-event>
    <define-basic-event name="fan_3"><float value="0.03"/></define-basic-event>
  </model-data>
</opsa-mef>
