<!DOCTYPE opsa-mef>
<opsa-mef><define-fault-tree name="T">
<define-gate name="top"><label>x</label><or><gate name="A.g"/><nand><event name="a"/><house-event name="h"/></nand>
<atleast min="2"><basic-event name="a"/><not><event name="b" type="basic-event"/></not><constant value="true"/></atleast></or></define-gate>
<define-component name="A" role="private"><define-basic-event name="b"/>
<define-gate name="g"><cardinality min="1" max="2"><xor><event name="a"/><event name="T.A.b"/></xor>
<imply><event name="a"/><event name="b"/></imply><iff><event name="a"/><event name="b"/></iff></cardinality></define-gate></define-component>
</define-fault-tree><model-data><define-basic-event name="a"><float value="1e-003"/></define-basic-event><define-basic-event name="b"/>
<define-house-event name="h"><constant value="true"/></define-house-event></model-data></opsa-mef>
