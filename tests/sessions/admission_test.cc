// The decisions about who and what the server lets in. Nothing here opens a socket.

#include <fstream>

#include "server/rpc/access/access.h"
#include "server/rpc/access/tokens.h"
#include "server/rpc/calls/memory_guard.h"
#include "server/rpc/control_groups.h"
#include "tests/sessions/support.h"

namespace modelstream {
namespace {

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
constexpr auto kUnsafe = absl::StatusCode::kFailedPrecondition;

TEST(Access, LocalAddressesNeedNothing) {
  for (const char* address : {"127.0.0.1:0", "127.8.9.10:65535", "localhost:1", "[::1]:1",
                              "[0:0:0:0:0:0:0:1]:1", "[::ffff:127.0.0.1]:1", "unix:/run/a:b"}) {
    EXPECT_EQ(CheckAccess({.listen = address}), absl::OkStatus()) << address;
  }
}

TEST(Access, OthersNeedBothProtectionsOrAWaiver) {
  for (const char* address : {"0.0.0.0:1", "[::]:1", "192.0.2.1:1", "[::ffff:192.0.2.1]:1",
                              "127.0.0.1.example:1", "localhost.example:1", "127.1:1", "0:1"}) {
    SCOPED_TRACE(address);
    const auto check = [&](const AccessOptions& access) {
      return CheckAccess({.listen = address, .access = access});
    };
    EXPECT_THAT(check({}), FailsWith(kUnsafe, "--insecure"));
    EXPECT_THAT(check({.token_file = "t"}), FailsWith(kUnsafe, "needs encryption"));
    EXPECT_THAT(check({"c", "k"}), FailsWith(kUnsafe, "needs authentication"));
    EXPECT_TRUE(check({.tls_cert = "c", .tls_key = "k", .token_file = "t"}).ok());
    EXPECT_TRUE(check({"c", "k", "ca"}).ok());
    EXPECT_TRUE(CheckAccess({.listen = address, .insecure = true}).ok());

    EXPECT_THAT(CheckAccess({.metrics_listen = address}), FailsWith(kUnsafe, "--insecure-metrics"));
    EXPECT_TRUE(CheckAccess({.metrics_listen = address, .insecure_metrics = true}).ok());
    EXPECT_FALSE(CheckAccess({.listen = address, .insecure_metrics = true}).ok());
  }
}

TEST(Access, RefusesWhatIsNotAnAddress) {
  for (const char* address : {"", "50051", ":1", "127.0.0.1", "127.0.0.1:", "127.0.0.1:65536",
                              "127.0.0.1:-1", "::1:1", "[::1", "127.0.0.1:1,0.0.0.0:2", "unix:"}) {
    EXPECT_THAT(CheckAccess({.listen = address, .insecure = true}),
                FailsWith(kInvalid, "not an address"))
        << address;
  }
}

TEST(Access, RefusesHalfOfTls) {
  EXPECT_THAT(CheckAccess({.access = {.tls_cert = "c"}}), FailsWith(kInvalid, "together"));
  EXPECT_THAT(CheckAccess({.access = {.tls_client_ca = "ca"}}), FailsWith(kInvalid, "needs"));
}

TEST(Tokens, NameTheirCallers) {
  const Tokens tokens = Tokens::Parse("\uFEFFapp old\r\n\n# gone x\n app\tnew \nops b=").value();
  EXPECT_EQ(tokens.Identify("Bearer old").value(), "app");
  EXPECT_EQ(tokens.Identify("bearer  new").value(), "app");
  EXPECT_EQ(tokens.Identify("Bearer b=").value(), "ops");
  for (const char* header : {"", "old", "Bearer", "Bearer x", "Bearer ol", "Basic old"}) {
    EXPECT_TRUE(absl::IsUnauthenticated(tokens.Identify(header).status())) << header;
  }
}

TEST(Tokens, RefuseADoubtfulFile) {
  for (const char* text : {"app a\nops a", "app a\nops", "app a\nops b c", "app a\nops é"}) {
    EXPECT_THAT(Tokens::Parse(text).status(), FailsWith(kInvalid, "line 2")) << text;
  }
}

class ControlGroups : public ::testing::Test {
 protected:
  void write(const char* name, const char* text) const {
    const std::filesystem::path path = root.path() + name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text;
  }

  const Scratch root;
};

TEST_F(ControlGroups, TheTightestQuotaOfCpuTimeCounts) {
  write("/proc/self/cgroup", "3:cpu,cpuacct:/old\n2:cpuset:/other\n0::/pod/box\n");
  write("/sys/fs/cgroup/pod/box/cpu.max", "max 100000\n");
  write("/sys/fs/cgroup/cpu,cpuacct/old/cpu.cfs_quota_us", "-1\n");
  write("/sys/fs/cgroup/cpu,cpuacct/old/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(QuotaOfCores(root.path()), INT64_MAX);
  write("/sys/fs/cgroup/pod/cpu.max", "450000 100000\n");
  EXPECT_EQ(QuotaOfCores(root.path()), 5);
  write("/sys/fs/cgroup/cpu,cpuacct/old/cpu.cfs_quota_us", "300000\n");
  EXPECT_EQ(QuotaOfCores(root.path()), 3);
}

TEST_F(ControlGroups, TheTightestLimitOnMemoryCounts) {
  const int64_t physical = DefaultMemoryLimit(root.path());
  write("/proc/self/cgroup", "4:memory:/old\n0::/pod/box\n");
  write("/sys/fs/cgroup/pod/box/memory.max", "max\n");
  EXPECT_EQ(DefaultMemoryLimit(root.path()), physical);
  write("/sys/fs/cgroup/pod/memory.max", "5000\n");
  EXPECT_EQ(DefaultMemoryLimit(root.path()), 4000);
  write("/sys/fs/cgroup/memory/memory.limit_in_bytes", "500\n");
  EXPECT_EQ(DefaultMemoryLimit(root.path()), 400);
}

}  // namespace
}  // namespace modelstream
