"""A fault tree with two top gates, whose data is in another file."""

import math

TREE = """<opsa-mef><define-fault-tree name="T">
<define-gate name="either"><or><event name="a"/><event name="b"/></or></define-gate>
<define-gate name="both"><and><event name="a"/><event name="b"/></and></define-gate>
</define-fault-tree></opsa-mef>"""
DATA = """<opsa-mef><model-data>
<define-basic-event name="a"><float value="0.5"/></define-basic-event>
<define-basic-event name="b">
<exponential><float value="1e-4"/><system-mission-time/></exponential></define-basic-event>
</model-data></opsa-mef>"""


def both_fail(hours):
    return 0.5 * -math.expm1(-1e-4 * hours)
