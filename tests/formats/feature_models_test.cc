// Random feature models, written in both formats, against their direct evaluation.

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <functional>
#include <random>

#include "absl/strings/str_cat.h"
#include "tests/formats/products.h"
#include "tests/formats/reading.h"

namespace modelstream {
namespace {

// Bit i of a selection says whether feature Fi is in it.
using Selection = uint32_t;

struct Written {
  std::string uvl;
  std::string xml;
  std::function<bool(Selection)> holds;
};

class RandomFeatureModel {
 public:
  // FeatureIDE has no cardinalities and no arithmetic.
  RandomFeatureModel(uint32_t seed, bool uvl_only) : random_(seed), uvl_only_(uvl_only) {
    whole_ = Subtree(1, false);
    whole_.uvl = "features\n" + whole_.uvl + "constraints\n";
    whole_.xml = "<featureModel><struct>" + whole_.xml + "</struct><constraints>";
    for (int rules = Below(4); rules > 0; --rules) {
      const Written rule = Rule(3);
      absl::StrAppend(&whole_.uvl, " ", rule.uvl, "\n");
      absl::StrAppend(&whole_.xml, "<rule>", rule.xml, "</rule>");
      checks_.push_back(rule.holds);
    }
    whole_.xml += "</constraints></featureModel>";
  }

  const Written& text() const { return whole_; }

  std::vector<std::string> Expected() const {
    std::vector<std::string> products;
    for (Selection set = 1; set < 1U << size(); set += 2) {
      if (!std::ranges::all_of(checks_, [&](const auto& check) { return check(set); })) continue;
      std::string& product = products.emplace_back();
      for (int i = 0; i < size(); ++i) {
        if (Has(set, i)) absl::StrAppend(&product, i == 0 ? "F" : " F", i);
      }
    }
    std::ranges::sort(products);
    return products;
  }

 private:
  static constexpr int kFeatures = 8;

  static bool Has(Selection set, int feature) { return (set >> feature & 1) != 0; }
  int size() const { return static_cast<int>(tenths_.size()); }
  int Below(int bound) { return static_cast<int>(random_() % bound); }

  Written Subtree(size_t indent, bool mandatory) {
    const int id = size();
    tenths_.push_back(Below(40) - 10);
    const int kind = Below(uvl_only_ ? 4 : 3);
    const char* const tag = std::array{"and", "or", "alt", ""}[kind];
    const int low = kind == 3 ? Below(3) : std::min(kind, 1);
    const int high = kind == 3 ? low + Below(3) : kind == 2 ? 1 : kFeatures;
    Written out{absl::StrCat(std::string(indent, ' '), "F", id, " {p ", tenths_[id] / 10.0, "}\n"),
                absl::StrCat("<", tag, " name='F", id, "' mandatory='",
                             mandatory ? "true" : "false", "'>")};
    Selection members = 0;
    for (int left = id == 0 ? 2 + Below(3) : Below(2) * Below(4); left > 0 && size() < kFeatures;
         --left) {
      const bool marked = Below(4) == 0;
      const int child = size();
      const std::array<std::string, 4> words = {marked ? "mandatory" : "optional", "or",
                                                "alternative",
                                                absl::StrCat("[", low, "..", high, "]")};
      if (kind == 0 || members == 0)
        absl::StrAppend(&out.uvl, std::string(indent + 1, ' '), words[kind], "\n");
      members |= 1U << child;
      const Written below = Subtree(indent + 2, marked);
      out.uvl += below.uvl;
      out.xml += below.xml;
      checks_.emplace_back([=](Selection set) {
        return Has(set, child) ? Has(set, id) : !(kind == 0 && marked && Has(set, id));
      });
    }
    checks_.emplace_back([=](Selection set) {
      const int count = std::popcount(set & members);
      return members == 0 || !Has(set, id) || (low <= count && count <= high);
    });
    absl::StrAppend(&out.xml, "</", tag, ">");
    return out;
  }

  Written Budget() {
    const int most = Below(50);
    const bool average = Below(2) == 0;
    return {absl::StrCat(average ? "avg" : "sum", "(p) <= ", most / 10.0), "",
            [=, this](Selection set) {
              int sum = 0;
              for (int i = 0; i < size(); ++i) sum += Has(set, i) ? tenths_[i] : 0;
              return sum <= most * (average ? std::popcount(set) : 1);
            }};
  }

  Written Rule(int depth) {
    const int kind = depth == 0 ? 0 : Below(7);
    if (kind == 0) {
      if (uvl_only_ && Below(6) == 0) return Budget();
      const int id = Below(size());
      return {absl::StrCat("F", id), absl::StrCat("<var>F", id, "</var>"),
              [=](Selection set) { return Has(set, id); }};
    }
    const Written a = Rule(depth - 1);
    if (kind == 1) return {"!" + a.uvl, "<not>" + a.xml + "</not>", std::not_fn(a.holds)};
    const Written b = Rule(depth - 1);
    struct Connective {
      const char* sign;
      const char* tag;
      unsigned table;  // bit 2a + b
    };
    constexpr Connective kConnectives[] = {{" & ", "conj", 0b1000},
                                           {" | ", "disj", 0b1110},
                                           {" => ", "imp", 0b1011},
                                           {" <=> ", "eq", 0b1001},
                                           {" excludes ", "atmost1", 0b0111}};
    const Connective connective = kConnectives[kind - 2];
    return {absl::StrCat("(", a.uvl, connective.sign, b.uvl, ")"),
            absl::StrCat("<", connective.tag, ">", a.xml, b.xml, "</", connective.tag, ">"),
            [=](Selection set) {
              return (connective.table >> ((a.holds(set) ? 2 : 0) + (b.holds(set) ? 1 : 0)) & 1) !=
                     0;
            }};
  }

  std::mt19937 random_;
  const bool uvl_only_;
  std::vector<int> tenths_;  // of each feature's attribute
  std::vector<std::function<bool(Selection)>> checks_;
  Written whole_;
};

TEST(FeatureModels, AgreeWithDirectEvaluation) {
  size_t products = 0;
  for (uint32_t seed = 0; seed < 1000; ++seed) {
    const bool uvl_only = seed % 2 == 0;
    const RandomFeatureModel model(seed, uvl_only);
    const std::vector<std::string> expected = model.Expected();
    products += expected.size();
    ASSERT_EQ(Products(Read(model.text().uvl).theory), expected) << model.text().uvl;
    if (uvl_only) continue;
    ASSERT_EQ(Products(Read(model.text().xml).theory), expected) << model.text().xml;
  }
  EXPECT_GT(products, 2000);
}

}  // namespace
}  // namespace modelstream
