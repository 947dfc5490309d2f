// Every reader can be stopped anywhere, and the allocator knows whose memory is whose.

#include "server/work/interrupt.h"

#include <gtest/gtest.h>

#include <array>
#include <string>
#include <thread>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_replace.h"
#include "server/formats/read.h"
#include "server/work/account.h"
#include "server/work/table_growth.h"

namespace modelstream {
namespace {

// Stops the work at the poll after the last that it allows.
class PollCounter final : public Supervisor {
 public:
  explicit PollCounter(int allowed = INT32_MAX) : allowed_(allowed) {}
  int polls() const { return polls_; }

 private:
  bool Allows(int64_t bytes) noexcept override { return bytes > 0 || ++polls_ <= allowed_; }

  const int allowed_;
  int polls_ = 0;
};

class NoLargeBlocks final : public Supervisor {
  bool Allows(int64_t bytes) noexcept override { return bytes == 0; }
};

std::string Numbered(std::string head, const char* line, int count, const char* tail = "") {
  for (int i = 1; i <= count; ++i) head += absl::StrReplaceAll(line, {{"#", std::to_string(i)}});
  return head + tail;
}

TEST(Interrupt, EveryReaderPollsAsItGoesAndStopsWhenTold) {
  const std::string xcsp3 = R"(<instance format="XCSP3" type="CSP"><variables>)";
  const InputFile files[] = {
      {Numbered("p cnf 40000 40000\n", "1 -# 0\n", 40'000), "a.cnf"},
      {Numbered("p cnf 1 0\n", "c comment #\n", 40'000), "comments.cnf"},
      {Numbered("", "3 1 -# 0\n", 40'000), "a.wcnf"},
      {Numbered("", "1 2 #\n", 40'000), "a.dat"},
      {Numbered("", "1 a 1 b# >= 1;\n", 5000), "a.opb"},
      {Numbered("", "a# -> b# & c\n", 5000), "a.theory"},
      {Numbered("features\n\tr\n\t\toptional\n", "\t\t\tf#\n", 10'000), "a.uvl"},
      {Numbered("a 1 2 30000 9\n2\n", "1 0 0 0\n", 30'000), "a.wcsp"},
      {Numbered(xcsp3, R"(<var id="x#">0 1</var>)", 5000, "</variables></instance>"), "a.xml"},
      {xcsp3 + R"(<array id="x" size="[150]">0..149</array></variables><constraints>)" +
           "<allDifferent>x[]</allDifferent></constraints></instance>",
       "encoded.xml"},
      {Numbered(R"(<opsa-mef><define-fault-tree name="t"><define-gate name="g">)"
                R"(<basic-event name="e1"/></define-gate>)",
                R"(<define-basic-event name="e#"/>)", 5000, "</define-fault-tree></opsa-mef>"),
       "tree.xml"}};
  for (const InputFile& file : files) {
    SCOPED_TRACE(file.filename);
    int polls = 0;
    {
      PollCounter counter;
      ASSERT_EQ(ReadFiles({file}, {}, {}).status(), absl::OkStatus());
      polls = counter.polls();
    }
    ASSERT_GE(polls, 4);
    for (const int allowed : {0, polls / 4, polls / 2}) {
      PollCounter counter(allowed);
      EXPECT_THROW(ReadFiles({file}, {}, {}).IgnoreError(), std::bad_alloc);
      EXPECT_EQ(counter.polls(), allowed + 1);
    }
  }
}

class Allocator : public testing::Test {
 protected:
  ~Allocator() override { account_->Close(); }

  void SetUp() override {
    const Account::Use use(*account_);
    const std::vector<char> block = Take(1);
    Account::Flush();
    if (account_->bytes() == 0) GTEST_SKIP() << "a sanitizer has its own operator new";
  }

  static std::vector<char> Take(size_t bytes) {
    std::vector<char> block(bytes);
    [[maybe_unused]] char* volatile const used = block.data();  // or nothing need be allocated
    return block;
  }

  static inline std::atomic<int64_t> total_ = 0;
  Account* const account_ = Account::Open(total_);
};

TEST_F(Allocator, CreditsABlockToItsOwnerOnAnyThread) {
  std::vector<char> block;
  {
    const Account::Use use(*account_);
    block = Take(1000);
  }
  const std::vector<char> nobodys = Take(5000);
  EXPECT_NEAR(total_, 1000, 32);
  std::jthread([&] { block = std::vector<char>(); }).join();
  EXPECT_EQ(total_, 0);
}

TEST_F(Allocator, ABlockMayOutliveItsAccountAndLeaveTheTotal) {
  for (const bool counted : {true, false}) {
    std::vector<char> block;
    Account* const account = Account::Open(total_);
    {
      const Account::Use use(*account);
      block = Take(1000);
    }
    if (!counted) account->StopCounting();
    account->Close();
    EXPECT_EQ(total_ > 0, counted);
    block = std::vector<char>();
    EXPECT_EQ(total_, 0);
  }
}

TEST_F(Allocator, RefusesOnlyLargeBlocksAndOnlyWhereThatIsSafe) {
  NoLargeBlocks supervisor;
  EXPECT_THROW(Take(8 << 20), Interrupted);
  EXPECT_THROW(Take((15 << 20) + 1), Interrupted);
  EXPECT_NO_THROW(Take(4 << 20));
  const Uninterrupted uninterrupted;
  EXPECT_NO_THROW(Take(8 << 20));
  EXPECT_THROW(Poll(), Interrupted);
}

template <typename Table>
void ExpectGrowsUntilPolled() {
  NoLargeBlocks supervisor;
  Table table;
  EXPECT_NO_THROW(table.reserve((6 << 20) / sizeof(typename Table::value_type)));
  EXPECT_THROW(Poll(), Interrupted);
}

TEST(Interrupt, ATableIsRefusedJustBeforeItDoubles) {
  NoLargeBlocks supervisor;
  absl::flat_hash_set<int> table;
  const auto fill = [&] {
    for (int i = 0; i < 100'000; ++i) WithRoom(table).insert(i);
  };
  EXPECT_THROW(fill(), Interrupted);
  const size_t capacity = table.capacity();
  table.insert(-1);
  EXPECT_GT(table.capacity(), capacity);
}

TEST_F(Allocator, NeverThrowsIntoAHashTable) {
  ExpectGrowsUntilPolled<absl::flat_hash_set<char>>();
  ExpectGrowsUntilPolled<absl::flat_hash_set<uint32_t>>();
  ExpectGrowsUntilPolled<absl::flat_hash_map<uint32_t, std::array<uint32_t, 2>>>();
  ExpectGrowsUntilPolled<absl::flat_hash_map<std::string, std::string>>();
  ExpectGrowsUntilPolled<absl::flat_hash_map<int, __int128>>();
}

}  // namespace
}  // namespace modelstream
