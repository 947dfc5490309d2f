#include "server/sessions/store.h"

#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <fstream>
#include <thread>

#include "server/planner/count.h"
#include "server/sessions/envelope.h"
#include "server/sessions/keys.h"
#include "tests/sessions/support.h"

namespace {
std::atomic<int> syncs_until_failure = 0;
}  // namespace

// Takes the place of the C library's, throughout this program.
extern "C" int fsync(int fd) {
  if (--syncs_until_failure != 0) return static_cast<int>(syscall(SYS_fsync, fd));
  errno = EIO;
  return -1;
}

namespace modelstream {
namespace {

namespace fs = std::filesystem;
using std::chrono::minutes;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::SizeIs;

class DiskStoreTest : public testing::Test {
 protected:
  std::unique_ptr<SessionStore> Open(bool on_disk = true) {
    return SessionStore::Open({.data_dir = on_disk ? scratch_.path() : "",
                               .idle_expiry = minutes(60),
                               .now = [this] { return WallClock::now() + minutes(skipped_); }})
        .value();
  }

  static std::string Add(SessionStore& store) {
    return store.Add("sales", Parsed("p cnf 2 1\n1 2 0\n"), {}).value().session->info.name;
  }

  void Pass(int count, SessionStore& store) {
    skipped_ += count;
    EXPECT_EQ(store.Maintain(), absl::OkStatus());
  }

  fs::path Path(const char* part) const { return fs::path(scratch_.path()) / part; }

  Scratch scratch_;
  std::atomic<int> skipped_ = 0;
};

class EitherStoreTest : public DiskStoreTest, public testing::WithParamInterface<bool> {};
INSTANTIATE_TEST_SUITE_P(OnDisk, EitherStoreTest, testing::Bool());

TEST_P(EitherStoreTest, UseAndHoldingPostponeExpiry) {
  const auto store = Open(GetParam());
  const std::string idle = Add(*store);
  const std::string used = Add(*store);
  const SessionStore::Held held = store->Get("sales", Add(*store)).value();
  Pass(40, *store);
  EXPECT_TRUE(store->Get("sales", used).ok());
  Pass(40, *store);
  EXPECT_TRUE(absl::IsNotFound(store->Get("sales", idle).status()));
  EXPECT_EQ(store->Count(), 2);
  Pass(40, *store);
  EXPECT_EQ(store->Count(), 1);
  EXPECT_TRUE(store->Get("sales", held.session->info.name).ok());
}

TEST_P(EitherStoreTest, OnlyTheOwnerSeesASession) {
  const auto store = Open(GetParam());
  const std::string name = Add(*store);
  for (const char* stranger : {"", "ops", "Sales"}) {
    EXPECT_TRUE(absl::IsNotFound(store->Get(stranger, name).status()));
    EXPECT_TRUE(absl::IsNotFound(store->Delete(stranger, name)));
    EXPECT_THAT(store->List(stranger, "", 10).value(), IsEmpty());
  }
  EXPECT_THAT(store->List("sales", "", 10).value(), SizeIs(1));
  EXPECT_THAT(store->List("sales", name, 10).value(), IsEmpty());
}

TEST_F(DiskStoreTest, ASessionInUseOnOneReplicaDoesNotExpireOnAnother) {
  const auto one = Open();
  const auto other = Open();
  SessionStore::Held held = one->Get("sales", Add(*other)).value();
  Pass(40, *one);
  Pass(40, *other);
  EXPECT_EQ(other->Count(), 1);
  held = {};
  Pass(40, *other);
  EXPECT_EQ(one->Count(), 0);
  EXPECT_TRUE(fs::is_empty(Path("theories")));
}

TEST_P(EitherStoreTest, ASessionInUseOutlivesALateRenewal) {
  const auto store = Open(GetParam());
  const std::string name = Add(*store);
  const SessionStore::Held held = store->Get("sales", name).value();
  skipped_ += 90;
  EXPECT_THAT(store->List("sales", "", 9).value(), SizeIs(1));
  EXPECT_TRUE(store->Get("sales", name).ok());
}

TEST_F(DiskStoreTest, AFailedSyncLeavesNoSession) {
  const auto store = Open();
  const Theory theory = Parsed("p cnf 1 0\n");
  int failing = 1;
  for (; syncs_until_failure = failing, !store->Add("sales", theory, {}).ok(); ++failing) {
    ASSERT_EQ(store->Count(), 0) << "sync " << failing;
  }
  syncs_until_failure = 0;
  EXPECT_EQ(failing, 5) << "two files and two directories";
}

TEST_F(DiskStoreTest, EqualTheoriesShareMemoryAndIdleOnesAreShed) {
  const auto store = Open();
  const std::string idle = Add(*store);
  const SessionStore::Held held = store->Get("sales", Add(*store)).value();
  store->Shed();
  EXPECT_FALSE(store->NeedsLoading("sales", held.session->info.name));
  EXPECT_TRUE(store->NeedsLoading("sales", idle));
  EXPECT_EQ(&store->Get("sales", idle)->session->subject.theory(), &held.session->subject.theory());
}

TEST_P(EitherStoreTest, CallersShareNothing) {
  const auto store = Open(GetParam());
  const auto add = [&](const char* caller) {
    return store->Add(caller, Parsed("p cnf 2 1\n1 2 0\n"), {}).value().session;
  };
  const auto first = add("sales");
  const auto other = add("billing");
  EXPECT_EQ(add("sales")->subject.identity().owner, first->subject.identity().owner);
  EXPECT_NE(other->subject.identity().owner, first->subject.identity().owner);
  EXPECT_NE(&other->subject.theory(), &first->subject.theory());
}

TEST_P(EitherStoreTest, CircuitsOutliveTheirLastSessionByTheIdleTime) {
  auto store = Open(GetParam());
  Pass(0, *store);
  const std::string name = Add(*store);
  {
    const SessionStore::Held held = store->Get("sales", name).value();
    Meter meter;
    const Query query{.columns = Columns({0, 1}), .engine = "circuit"};
    const Subject& subject = held.session->subject;
    ASSERT_TRUE(Count(subject, query, std::nullopt, {}, meter).Finish().ok());
    meter.set_waker([] {});
    subject.circuits().AwaitArchive(subject.identity().owner, minutes(1), meter).Finish();
    Pass(600, *store);
  }
  // A sweep has no owner.
  const auto awaits_disk = [&] {
    Meter meter;
    meter.set_waker([] {});
    const SessionStore::Held held = store->Add("billing", Parsed("p cnf 1 0\n"), {}).value();
    held.session->subject.circuits().AwaitArchive(Digest(), minutes(1), meter).Finish();
    return store->circuits().stats();
  };
  EXPECT_EQ(awaits_disk().archive.bytes > 0, GetParam());
  ASSERT_TRUE(store->Delete("sales", name).ok());
  Pass(59, *store);
  EXPECT_GT(store->circuits().stats().bytes, 0);
  Pass(2, *store);
  EXPECT_EQ(awaits_disk().bytes, 0);
  EXPECT_EQ(awaits_disk().archive.bytes, 0);
}

TEST_F(DiskStoreTest, CollectingNeverTakesATheoryThatAnotherReplicaIsAdding) {
  const auto writer = Open();
  std::atomic<bool> done = false;
  std::thread collector([&] {
    // A new store sweeps at once.
    while (!done) EXPECT_EQ(Open()->Maintain(), absl::OkStatus());
  });
  for (int i = 0; i < 100; ++i) {
    const std::string name = Add(*writer);
    EXPECT_EQ(Open()->Get("sales", name).status(), absl::OkStatus());
    EXPECT_EQ(writer->Delete("sales", name), absl::OkStatus());
  }
  done = true;
  collector.join();
}

TEST_F(DiskStoreTest, LeavesWhatALaterReleaseStored) {
  const std::string key = KeyOf("sales", Add(*Open())).value();
  std::ofstream(Path("sessions") / key) << FileWriter({"MSRECORD", 99}).Finish();
  skipped_ = 1000;
  EXPECT_TRUE(absl::IsFailedPrecondition(Open()->Maintain()));
  EXPECT_EQ(Open()->Count(), 1);
  EXPECT_FALSE(fs::is_empty(Path("theories")));
}

TEST_F(DiskStoreTest, RemovesOnlyItsOwnOldDrafts) {
  const auto store = Open();
  const fs::path fresh = Path("tmp") / (NewKey("").value() + ".theory");
  const fs::path old = Path("tmp") / (NewKey("").value() + ".theory");
  const fs::path foreign = Path("tmp") / "notes.txt";
  for (const fs::path& path : {fresh, old, foreign}) {
    std::ofstream(path) << "half";
    if (path != fresh) fs::last_write_time(path, fs::last_write_time(path) - minutes(120));
  }
  Pass(0, *store);
  EXPECT_TRUE(fs::exists(fresh));
  EXPECT_FALSE(fs::exists(old));
  EXPECT_TRUE(fs::exists(foreign));
}

// Release 0.1.0 wrote sample/, and every later one must open it. Add to it; never write it anew.
TEST_F(DiskStoreTest, OpensTheSample) {
  fs::copy(SAMPLE_DIR, scratch_.path(), fs::copy_options::recursive);
  const auto store = Open();

  const auto formula = store->Get("", "sessions/4d6bbebec0f15138363b8406308d2d2a").value().session;
  EXPECT_EQ(formula->info.provenance.filename, "sample.cnf");
  EXPECT_EQ(formula->info.provenance.format, Format::kDimacs);
  EXPECT_THAT(formula->info.provenance.warnings, SizeIs(1));
  EXPECT_EQ(formula->info.outline.xors, 1);
  EXPECT_EQ(HexOf(formula->subject.digest()),
            "acbbcef67b70ee77dcc2f2c7e2328efa1eaca0a37af9fd7a3b92772fa0f1c435");
  EXPECT_EQ(DigestOf(formula->subject.theory().formula), formula->subject.digest());
  EXPECT_EQ(formula->subject.theory().names.Of(0), "frame");
  EXPECT_THAT(*formula->subject.theory().projection, ElementsAre(0, 2));

  const auto network =
      store->Get("sales", "sessions/a963d8c5605ce067f72189ef492cbb19").value().session;
  const Theory& theory = network->subject.theory();
  EXPECT_EQ(HexOf(network->subject.digest()),
            "78959cac89b8fc8c896e2114a590f7af7a4381992ea2a844faa0b1e5443cb8bc");
  EXPECT_EQ(DigestOf(theory.formula), network->subject.digest());
  EXPECT_THAT(theory.network->domains[0]->symbols, ElementsAre("red", "green", "blue"));
  EXPECT_THAT(theory.network->domains[1]->integers, ElementsAre(-1, 0, 300));
  EXPECT_THAT(*theory.network->relations[0].tuples, ElementsAre(0, 2, 1, 0, 2, 1));
  EXPECT_THAT(theory.soft_weights, ElementsAre(2, -7, 7));
}

}  // namespace
}  // namespace modelstream
