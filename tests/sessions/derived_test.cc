#include "server/sessions/derived.h"

#include "tests/sessions/support.h"

namespace modelstream {
namespace {

TEST(DerivedSubjects, KeepsTheFewThatWereUsedLast) {
  CircuitCache circuits(1 << 20);
  DerivedSubjects derived(circuits, Digest());
  const auto is_kept = [&](uint8_t key) {
    bool kept = true;
    const auto derive = [&]() -> absl::StatusOr<Theory> {
      kept = false;
      if (key == 99) return absl::InvalidArgumentError("no");
      return Theory();
    };
    EXPECT_EQ(derived.Get({key}, derive).ok(), key != 99);
    return kept;
  };
  for (uint8_t key = 0; key < DerivedSubjects::kMostKept; ++key) EXPECT_FALSE(is_kept(key));
  EXPECT_FALSE(is_kept(99));
  EXPECT_TRUE(is_kept(0)) << "a failure takes no place";
  EXPECT_FALSE(is_kept(50));
  EXPECT_TRUE(is_kept(0));
  EXPECT_FALSE(is_kept(1));
  derived.Clear();
  EXPECT_FALSE(is_kept(0));
}

}  // namespace
}  // namespace modelstream
