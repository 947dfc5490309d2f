#include "server/sessions/stored_circuit.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "server/circuit/check.h"
#include "server/work/spend.h"

namespace modelstream {
namespace {

// The kind of file, and its version.
constexpr std::string_view kCircuitFileStart = "mscircui\x01";
constexpr size_t kPieceBytes = 32 << 10;
constexpr int64_t kBytesPerReadingStep = 4;

struct CircuitHeader {
  CircuitKey key;
  int64_t enough_steps;
  int64_t spent_steps;
  int64_t failed_steps;
  uint64_t by_search;
  uint64_t width;
  uint64_t has_circuit;
  uint64_t columns;
  uint64_t has_root;
  Product root;
  uint64_t count_digits;
  uint64_t failure_bytes;
  uint64_t nodes;
  uint64_t patches;
  uint64_t children;
};

// Items are stored as they lie in memory, apart from padding.
template <typename T>
constexpr size_t kItemBytes = std::is_same_v<T, Patch> ? 20 : sizeof(T);
static_assert(sizeof(CircuitHeader) == 184 && sizeof(Node) == 36 && sizeof(NodeId) == 4 &&
                  offsetof(Patch, word) == 16,
              "a new layout needs a new version");

CircuitHeader HeaderOf(const CircuitKey& key, const CompileOutcome& outcome) {
  CircuitHeader header{.key = key,
                       .enough_steps = outcome.enough_steps,
                       .spent_steps = outcome.spent_steps,
                       .failed_steps = outcome.failed_steps,
                       .by_search = outcome.by_search ? 1U : 0U,
                       .width = outcome.width,
                       .count_digits = outcome.count.size(),
                       .failure_bytes = outcome.failure.size()};
  if (!outcome.circuit) return header;
  const Circuit& circuit = *outcome.circuit;
  header.has_circuit = 1;
  header.columns = circuit.num_columns();
  header.has_root = circuit.root() ? 1 : 0;
  header.root = circuit.root().value_or(Product());
  header.nodes = circuit.nodes().size();
  header.patches = circuit.patch_slots().size();
  header.children = circuit.child_slots().size();
  return header;
}

// -1 if a length is impossible.
int64_t FileBytes(const CircuitHeader& header) {
  if (std::max({header.columns, header.count_digits, header.failure_bytes, header.nodes,
                header.patches, header.children}) >= UINT32_MAX) {
    return -1;
  }
  return kCircuitFileStart.size() + sizeof header + header.count_digits + header.failure_bytes +
         header.nodes * kItemBytes<Node> + header.patches * kItemBytes<Patch> +
         header.children * kItemBytes<NodeId> + sizeof(Digest);
}

class PieceWriter {
 public:
  explicit PieceWriter(OpenedFile& file) : file_(file) {}

  template <typename T>
  void Add(std::span<const T> items) {
    for (const T& item : items) {
      piece_.append(reinterpret_cast<const char*>(&item), kItemBytes<T>);
      if (piece_.size() >= kPieceBytes) Flush();
    }
  }

  absl::Status Finish() && {
    Flush();
    const Digest checksum = std::move(hasher_).Finish();
    if (status_.ok()) status_ = file_.Write(std::string(checksum.begin(), checksum.end()));
    return status_;
  }

 private:
  void Flush() {
    hasher_.AddBytes(std::as_bytes(std::span(piece_)));
    if (status_.ok()) status_ = file_.Write(piece_);
    piece_.clear();
  }

  OpenedFile& file_;
  std::string piece_;
  Hasher hasher_;
  absl::Status status_;
};

// After the first fault, nothing more is read.
class PieceReader {
 public:
  PieceReader(OpenedFile& file, Meter& meter) : file_(file), meter_(meter) {}

  template <typename Items>
  Task<> Take(size_t count, Items& items) {
    using Item = typename Items::value_type;
    constexpr size_t kBytes = kItemBytes<Item>;
    items.reserve(count);
    while (ok_ && items.size() < count) {
      const size_t first = items.size();
      items.resize(std::min(count, first + kPieceBytes / kBytes));
      piece_.resize((items.size() - first) * kBytes);
      ok_ = file_.Read(piece_);
      hasher_.AddBytes(std::as_bytes(std::span(piece_)));
      for (size_t i = first; i < items.size(); ++i)
        std::memcpy(static_cast<void*>(&items[i]), &piece_[(i - first) * kBytes], kBytes);
      co_await Spend(meter_, std::ssize(piece_) / kBytesPerReadingStep);
    }
  }

  bool ok() const { return ok_; }

  bool MatchesChecksum() && {
    const Digest checksum = std::move(hasher_).Finish();
    piece_.resize(checksum.size());
    return ok_ && file_.Read(piece_) && piece_ == std::string(checksum.begin(), checksum.end());
  }

 private:
  OpenedFile& file_;
  Meter& meter_;
  std::string piece_;
  Hasher hasher_;
  bool ok_ = true;
};

}  // namespace

int64_t StoredBytes(const CompileOutcome& outcome) { return FileBytes(HeaderOf({}, outcome)); }

absl::Status WriteOutcome(const CircuitKey& key, const CompileOutcome& outcome, OpenedFile& file) {
  PieceWriter out(file);
  out.Add<char>(kCircuitFileStart);
  out.Add<CircuitHeader>(std::array{HeaderOf(key, outcome)});
  out.Add<char>(outcome.count);
  out.Add<char>(outcome.failure);
  if (outcome.circuit) {
    out.Add(outcome.circuit->nodes());
    out.Add(outcome.circuit->patch_slots());
    out.Add(outcome.circuit->child_slots());
  }
  return std::move(out).Finish();
}

// Checking the circuit takes less than reading it.
int64_t StepsToRead(const OpenedFile& file) { return 2 * file.size() / kBytesPerReadingStep; }

Task<std::optional<CompileOutcome>> ReadOutcome(CircuitKey key, OpenedFile& file, Meter& meter) {
  PieceReader in(file, meter);
  std::string start;
  std::vector<CircuitHeader> headers;
  co_await in.Take(kCircuitFileStart.size(), start);
  co_await in.Take(1, headers);
  if (!in.ok() || start != kCircuitFileStart) co_return std::nullopt;
  const CircuitHeader& header = headers[0];
  if (header.key != key || FileBytes(header) != file.size()) co_return std::nullopt;

  CompileOutcome outcome{.by_search = header.by_search != 0,
                         .width = static_cast<uint32_t>(header.width),
                         .enough_steps = header.enough_steps,
                         .spent_steps = header.spent_steps,
                         .failed_steps = header.failed_steps};
  std::vector<Node> nodes;
  std::vector<Patch> patches;
  std::vector<NodeId> children;
  co_await in.Take(header.count_digits, outcome.count);
  co_await in.Take(header.failure_bytes, outcome.failure);
  co_await in.Take(header.nodes, nodes);
  co_await in.Take(header.patches, patches);
  co_await in.Take(header.children, children);
  if (!std::move(in).MatchesChecksum() ||
      outcome.count.find_first_not_of("0123456789abcdef") != std::string::npos) {
    co_return std::nullopt;
  }
  if (header.has_circuit == 0) co_return outcome;

  outcome.circuit = std::make_shared<const Circuit>(
      static_cast<uint32_t>(header.columns),
      header.has_root != 0 ? std::optional(header.root) : std::nullopt, std::move(nodes),
      std::move(patches), std::move(children));
  const bool is_sound = co_await SeemsWellFormed(*outcome.circuit, meter);
  if (!is_sound) co_return std::nullopt;
  co_return outcome;
}

}  // namespace modelstream
