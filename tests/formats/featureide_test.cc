#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/formats/products.h"
#include "tests/formats/reading.h"

namespace modelstream {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::SizeIs;

std::string FeatureIdeModel(const std::string& tree, const std::string& rule = "") {
  return "<featureModel><struct>" + tree + "</struct><constraints>" +
         (rule.empty() ? "" : "<rule>" + rule + "</rule>") + "</constraints></featureModel>";
}

constexpr char kTwoOptions[] = R"(<and name="R"><feature name="A"/><feature name="B"/></and>)";

TEST(FeatureIde, AFileAsTheEditorSavesIt) {
  const Reading reading = Read(R"(<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<extendedFeatureModel><properties><graphics key="layout" value="1"/></properties><struct>
<and abstract="true" mandatory="true" name="R"><description>a <b>root</b></description>
  <attribute name="Price" recursive="true" type="double" unit="€"/>
  <alt mandatory="true" name="K"><graphics key="collapsed" value="false"/>
    <feature mandatory="true" name="A&amp;B"><attribute name="Price" type="double" value="1.5E1"/></feature>
    <!-- <feature name="gone"/> -->
    <feature hidden="true" name="Caf&#233;"><attribute name="Price" type="double" value="0.25"/></feature>
  </alt>
  <or name="Leaf"/>
</and></struct><constraints>
<rule><description>why</description><imp><var>Leaf</var><not><conj><var> Café </var><var><![CDATA[K]]></var></conj></not></imp></rule>
</constraints><calculations Auto="true"/><comments><c>x</c></comments><featureOrder userDefined="false"/>
</extendedFeatureModel>)");
  EXPECT_EQ(reading.format, Format::kFeatureIde);
  EXPECT_THAT(reading.warnings, IsEmpty());
  EXPECT_THAT(Products(reading.theory), ElementsAre("R K A&B", "R K A&B Leaf", "R K Café"));
  EXPECT_THAT(
      LabelledLines(reading.theory),
      ElementsAre("3: root R", "5: K => R", "5: R => K", "5: K => alternative(\"A&B\", Café)",
                  "6: \"A&B\" => K", "8: Café => K", "10: Leaf => R", "12: Leaf => !(Café & K)"));
  const Metadata& metadata = reading.theory.metadata;
  EXPECT_THAT(metadata.abstract, ElementsAre(0));
  ASSERT_THAT(metadata.attributes, SizeIs(1));
  EXPECT_EQ(metadata.attributes[0].scale, 2);
  EXPECT_THAT(metadata.attributes[0].values, ElementsAre(testing::Field(&LiteralCost::cost, 1500),
                                                         testing::Field(&LiteralCost::cost, 25)));
}

TEST(FeatureIde, DepthNeedsNoStack) {
  constexpr int kDepth = 30'000;
  std::string rule;
  std::string tree;
  for (int i = 0; i < kDepth; ++i) {
    rule += "<disj><var>A</var>";
    tree.append("<alt name='F").append(std::to_string(i)).append("'>");
  }
  rule += "<var>B</var>";
  for (int i = 0; i < kDepth; ++i) {
    rule += "</disj>";
    tree += "</alt>";
  }
  EXPECT_THAT(Products(Read(FeatureIdeModel(kTwoOptions, rule)).theory), SizeIs(3));
  EXPECT_EQ(Read(FeatureIdeModel(tree)).theory.num_visible(), kDepth);
}

TEST(FeatureIde, TrueAndFalseAreConstantsUnlessTheyAreFeatures) {
  const std::string rule = "<disj><var>A</var><var>false</var></disj>";
  EXPECT_THAT(Products(Read(FeatureIdeModel(kTwoOptions, rule)).theory),
              ElementsAre("R A", "R A B"));
  const std::string tree = "<alt name='R'><feature name='A'/><feature name='false'/></alt>";
  EXPECT_THAT(Products(Read(FeatureIdeModel(tree, rule)).theory), ElementsAre("R A", "R false"));
}

TEST(FeatureIde, Refusals) {
  ExpectRefused(FeatureIdeModel(""), "has no <struct>");
  ExpectRefused(FeatureIdeModel("<feature/>"), "has no name");
  ExpectRefused(FeatureIdeModel("<feature name='&#xd800;'/>"), "malformed");
  ExpectRefused(FeatureIdeModel("<feature name='A'/><feature name='B'/>"), "second root");
  ExpectRefused(FeatureIdeModel("<and name='R'><xor name='A'/></and>"), "<xor> is not a feature");
  ExpectRefused(FeatureIdeModel("<and name='R'><feature name='R'/></and>"), "already in the tree");
  ExpectRefused(FeatureIdeModel("<and name='R'><feature name='A' mandatory='yes'/></and>"),
                "true or false");
  ExpectRefused(FeatureIdeModel(kTwoOptions, "<var>C</var>"), "no feature \"C\"");
  ExpectRefused(FeatureIdeModel(kTwoOptions, "<var>A</var><var>B</var>"), "exactly one formula");
  ExpectRefused(FeatureIdeModel(kTwoOptions, "<imp><var>A</var></imp>"), "needs two operands");
  ExpectRefused(FeatureIdeModel(kTwoOptions, "<nand><var>A</var></nand>"),
                "<nand> is not supported");
  ExpectRefused("<!DOCTYPE x [<!ENTITY e 'A'>]>" + FeatureIdeModel(kTwoOptions), "DOCTYPE");
  EXPECT_THAT(Read(FeatureIdeModel("<feature name='A' manditory='true'/>")).warnings,
              ElementsAre(HasSubstr("manditory")));
}

}  // namespace
}  // namespace modelstream
