<?xml version="1.0" encoding="UTF-8"?>
<extendedFeatureModel><properties/><struct>
<and abstract="true" name="R"><description>d</description>
<alt mandatory="true" name="K"><feature name="A&amp;B"><attribute name="p" type="double" value="1.5"/></feature><feature hidden="true" name="C"/></alt>
<or name="D"><feature name="E"/><feature name="F"><graphics key="k" value="v"/></feature></or></and>
</struct><constraints>
<rule><imp><var>C</var><not><conj><var>E</var><var>F</var></conj></not></imp></rule>
<rule><eq><disj><var>A&#38;B</var><var>D</var></disj><atmost1><var>C</var><var>E</var></atmost1></eq></rule>
</constraints><featureOrder userDefined="false"/></extendedFeatureModel>
