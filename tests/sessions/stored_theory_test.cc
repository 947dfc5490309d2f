#include "server/sessions/stored_theory.h"

#include "server/encode/encode.h"
#include "server/sessions/envelope.h"
#include "tests/sessions/support.h"

namespace modelstream {
namespace {

using ::testing::ElementsAre;

// Has one of everything.
Theory Elaborate() {
  const auto colours = std::make_shared<const Domain>(Domain{.symbols = {"red", "green", "blue"}});
  const auto numbers = std::make_shared<const Domain>(Domain{.integers = {INT64_MIN, 0, 7}});
  const auto equal = std::make_shared<const std::vector<ValueIndex>>(std::vector{0U, 0U, 1U, 1U});
  Network network{.domains = {colours, colours, numbers, nullptr, nullptr},
                  .num_visible = 4,
                  .relations = {{{0, 1}, equal, false}, {{2, 4}, equal, true}},
                  .boolean = {.num_vars = 5},
                  .cost_functions = {{{1, 2}, equal, {-3, 9}, 1}},
                  .cost_bound = 5};
  network.boolean.clauses.Add({Lit(3, true), Lit(4, false)});
  network.boolean.xors.Add({Lit(3, false), Lit(4, true)});
  Theory theory = Encode(network, {}).value();
  theory.names.Add(2, "größe");
  theory.projection = {0, 2};
  return theory;
}

TEST(StoredTheory, KeepsEverything) {
  const Theory original = Elaborate();
  const Theory read = ParseTheory(SerializeTheory(original)).value();
  EXPECT_EQ(SerializeTheory(read), SerializeTheory(original));
  EXPECT_EQ(DigestOf(read.formula), DigestOf(original.formula));
  EXPECT_TRUE(read.soft_clauses == original.soft_clauses);
  EXPECT_EQ(read.soft_weights, original.soft_weights);
  EXPECT_TRUE(read.weighted);
  EXPECT_EQ(read.names.Find("größe").value(), 2);
  EXPECT_EQ(read.projection, original.projection);
  EXPECT_EQ(read.encoding->num_vars(), original.encoding->num_vars());

  const Network& network = *read.network;
  EXPECT_EQ(network.num_visible, 4);
  EXPECT_EQ(network.domains[0], network.domains[1]);
  EXPECT_THAT(network.domains[2]->integers, ElementsAre(INT64_MIN, 0, 7));
  EXPECT_FALSE(network.relations[0].allowed);
  EXPECT_EQ(network.relations[0].tuples, network.cost_functions[0].tuples);
  EXPECT_EQ(DigestOf(network.boolean), DigestOf(original.network->boolean));
  EXPECT_THAT(network.cost_functions[0].costs, ElementsAre(-3, 9));
  EXPECT_EQ(network.cost_functions[0].default_cost, 1);
  EXPECT_EQ(network.cost_bound, 5);
}

TEST(StoredTheory, TellsAnEmptyProjectionFromNone) {
  Theory theory;
  EXPECT_FALSE(ParseTheory(SerializeTheory(theory))->projection);
  theory.projection.emplace();
  EXPECT_TRUE(ParseTheory(SerializeTheory(theory))->projection);
}

TEST(StoredTheory, NoticesAnyChangedByteAndAnyCut) {
  const std::string file = SerializeTheory(Elaborate());
  for (size_t at = 0; at < file.size(); ++at) {
    std::string changed = file;
    changed[at] ^= 2;
    EXPECT_TRUE(absl::IsDataLoss(ParseTheory(changed).status())) << at;
    EXPECT_TRUE(absl::IsDataLoss(ParseTheory(file.substr(0, at)).status())) << at;
  }
}

TEST(StoredTheory, ChecksTheContentUnderAGoodChecksum) {
  const std::string file = SerializeTheory(Elaborate());
  constexpr size_t kHeaderBytes = 9;
  int refused = 0;
  for (size_t at = kHeaderBytes; at < file.size() - sizeof(Digest); ++at) {
    for (const char byte : {'\0', '\1', '\x7f', '\xff'}) {
      std::string changed = file.substr(0, file.size() - sizeof(Digest));
      changed[at] = byte;
      Hasher hasher;
      hasher.AddBytes(std::as_bytes(std::span(changed)));
      for (const uint8_t part : std::move(hasher).Finish()) changed += static_cast<char>(part);
      const absl::StatusOr<Theory> read = ParseTheory(changed);
      if (!read.ok()) {
        EXPECT_THAT(read.status(), FailsWith(absl::StatusCode::kDataLoss, "rules"));
        ++refused;
        continue;
      }
      for (const Lit lit : read->formula.clauses.items()) {
        EXPECT_LT(lit.var(), read->formula.num_vars);
      }
      EXPECT_LE(read->encoding->num_vars(), read->formula.num_vars);
    }
  }
  EXPECT_GT(refused, 0);
}

TEST(StoredTheory, RefusesALaterVersion) {
  EXPECT_THAT(ParseTheory(FileWriter({"MSTHEORY", 99}).Finish()).status(),
              FailsWith(absl::StatusCode::kFailedPrecondition, "version 99"));
}

}  // namespace
}  // namespace modelstream
