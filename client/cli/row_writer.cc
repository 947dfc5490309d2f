#include "client/cli/row_writer.h"

#include <algorithm>
#include <cstring>
#include <string_view>
#include <utility>

#include "google/protobuf/io/coded_stream.h"
#include "modelstream/domains.h"

namespace modelstream::cli {
namespace {

constexpr size_t kCopyStride = 32;

// Copies of a fixed size compile to a few vector moves. The last one writes past the row's end.
inline char* CopyRow(std::string_view rows, size_t start, size_t bytes, char* out) {
  const char* const row = rows.data() + start;
  if (rows.size() - start < bytes + kCopyStride) return std::copy_n(row, bytes, out);
  for (size_t i = 0; i < bytes; i += kCopyStride) std::memcpy(out + i, row + i, kCopyStride);
  return out + bytes;
}

class PackedWriter final : public RowWriter {
 public:
  PackedWriter(const v1::Header& header, Output& output)
      : ranked_(header.ranked()),
        cubes_(header.cubes()),
        row_bytes_(header.row_bytes()),
        output_(output) {}

  absl::Status Write(const v1::Batch& batch) override {
    if (!ranked_ && !cubes_) {
      output_.Write(batch.packed_rows());
      return absl::OkStatus();
    }
    // In locals, because the compiler must assume that writing characters changes any member.
    const size_t count = batch.row_count();
    const size_t bytes = row_bytes_;
    const int64_t* const costs = ranked_ ? batch.packed_costs().data() : nullptr;
    const std::string_view rows = batch.packed_rows();
    const std::string_view free = batch.packed_free();
    char* out =
        output_.Reserve((ranked_ ? 8 * count : 0) + rows.size() + free.size() + kCopyStride);
    for (size_t i = 0; i < count; ++i) {
      if (costs != nullptr) {
        google::protobuf::io::CodedOutputStream::WriteLittleEndian64ToArray(
            costs[i], reinterpret_cast<uint8_t*>(out));
        out += 8;
      }
      out = CopyRow(rows, i * bytes, bytes, out);
      if (!free.empty()) out = CopyRow(free, i * bytes, bytes, out);
    }
    output_.Commit(out);
    return absl::OkStatus();
  }

 private:
  const bool ranked_;
  const bool cubes_;
  const size_t row_bytes_;
  Output& output_;
};

bool IsZeroOrOne(const v1::Domain& domain) {
  const uint64_t size = client::SizeOf(domain);
  const auto is_bit = [&](uint64_t place) { return (client::IntegerAt(domain, place) & ~1) == 0; };
  return domain.symbols().empty() && size <= 2 && is_bit(0) && is_bit(size - 1);
}

}  // namespace

RowFormat DefaultFormat(bool has_domains) {
  return has_domains ? RowFormat::kCsv : RowFormat::kDimacs;
}

bool ShowsValues(RowFormat format) {
  return format != RowFormat::kDimacs && format != RowFormat::kOnes && format != RowFormat::kBits;
}

absl::Status NotForValues() {
  return absl::InvalidArgumentError(
      "the formats dimacs, ones and bits are for Boolean variables, and a reported variable "
      "has other values; use --format csv, names or jsonl");
}

absl::StatusOr<std::unique_ptr<RowWriter>> MakeRowWriter(RowFormat format, const v1::Header& header,
                                                         Output& output,
                                                         std::vector<std::string> words) {
  if (format == RowFormat::kPacked) {
    if (!output.is_terminal()) return std::make_unique<PackedWriter>(header, output);
    return absl::InvalidArgumentError("packed rows are not for a terminal; use -o FILE or a pipe");
  }
  if (header.has_domains()) {
    if (!ShowsValues(format) && !std::ranges::all_of(header.variables().domains(), IsZeroOrOne))
      return NotForValues();
    return MakeValueWriter(format, header, output);
  }
  if (!header.cubes()) return MakeBooleanWriter(format, header, output, std::move(words));
  if (format != RowFormat::kOnes) return MakeCubeWriter(format, header, output);
  return absl::InvalidArgumentError("the format ones cannot show cubes; use dimacs or bits");
}

}  // namespace modelstream::cli
