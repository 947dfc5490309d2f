#include "server/rpc/messages/row_codec.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "server/rpc/messages/messages.h"

namespace modelstream {
namespace {

constexpr size_t kVariableListBytes = 1 << 20;

// Calls `visit(row, index)` for each row of a batch.
template <typename Visit>
void ForEachRow(const RowBatch& rows, Column width, const Visit& visit) {
  Row row(width);
  for (size_t i = 0; i < rows.count; ++i) {
    std::memcpy(row.words().data(), rows.packed.data() + i * RowBytes(width), RowBytes(width));
    visit(row, i);
  }
}

}  // namespace

RowCodec::RowCodec(const Listing& listing, v1::RowEncoding encoding)
    : listing_(listing),
      theory_(listing.theory()),
      vars_(VisibleVariables(theory_, listing.request().query.columns.vars())),
      clauses_(std::holds_alternative<Exclusions>(listing.request().selection)),
      packed_(encoding == v1::ROW_ENCODING_PACKED && !clauses_),
      half_(CubeHalf(listing.request().query.columns.size())),
      width_(listing.row_width()),
      row_bytes_(RowBytes(vars_.size())) {
  named_ = !theory_.names.empty() &&
           std::ranges::any_of(vars_, [&](Var var) { return !theory_.names.Of(var).empty(); });
  if (!AnyHasDomain(theory_, vars_)) return;
  size_t bits = 0;
  for (const Var var : vars_) {
    fields_.push_back({listing.request().query.columns.of(theory_.encoding->begin(var)),
                       !theory_.encoding->two_valued(var) && !theory_.encoding->binary(var),
                       static_cast<int>(std::bit_width(theory_.network->size_of(var) - 1))});
    bits += fields_.back().bits;
    repacks_ |= fields_.back().one_hot;
  }
  row_bytes_ = RowBytes(bits);
}

void RowCodec::WriteHeader(v1::Header& header) const {
  Write(*listing_.plan(), *header.mutable_plan());
  header.set_variable_count(vars_.size());
  header.set_row_bytes(row_bytes_);
  header.set_ranked(listing_.objective() != nullptr);
  if (const Ranking* ranking = RankingOf(listing_.request().selection))
    header.set_descending(ranking->descending);
  header.set_likeliest(listing_.likelihood() != nullptr);
  header.set_cubes(listing_.has_cubes() && !clauses_);
  header.set_has_domains(!fields_.empty());
}

void RowCodec::WriteVariables(v1::VariableList& list) {
  for (size_t bytes = 0; has_variables_left() && bytes < kVariableListBytes; ++next_variable_) {
    const Var var = vars_[next_variable_];
    list.add_numbers(var + 1);
    if (named_) list.add_names(std::string(theory_.names.Of(var)));
    bytes += 8 + (named_ ? list.names().rbegin()->size() : 0);
    if (fields_.empty()) continue;
    static const Domain kBoolean{.integers = {0, 1}};
    const Domain& domain = DomainOf(theory_, var) != nullptr ? *DomainOf(theory_, var) : kBoolean;
    v1::Domain& out = *list.add_domains();
    out.mutable_integers()->Add(domain.integers.begin(), domain.integers.end());
    out.mutable_symbols()->Add(domain.symbols.begin(), domain.symbols.end());
    if (domain.range) {
      out.mutable_range()->set_min(domain.range->low);
      out.mutable_range()->set_max(domain.range->high);
    }
    bytes += out.ByteSizeLong();
  }
}

size_t RowCodec::BytesPerRow() const {
  size_t bytes = std::max<size_t>(1, RowBytes(width_)) + (listing_.objective() != nullptr ? 8 : 0);
  if (!packed_) {
    bytes += 25 + 4 * vars_.size();
    for (const Var var : fields_.empty() ? std::span<const Var>() : vars_) {
      size_t longest = 10;
      if (const Domain* domain = DomainOf(theory_, var)) {
        for (const std::string& symbol : domain->symbols)
          longest = std::max(longest, symbol.size());
      }
      bytes += longest;
    }
  }
  return bytes;
}

void RowCodec::WriteBatch(RowBatch rows, v1::Batch& batch) const {
  batch.set_row_count(rows.count);
  if (clauses_) {
    ForEachRow(rows, width_,
               [&](const Row& cube, size_t) { WriteClause(cube, *batch.add_clauses()); });
    return;
  }
  if (!packed_)
    ForEachRow(rows, width_, [&](const Row& row, size_t) { WriteRow(row, *batch.add_rows()); });
  if (listing_.objective() != nullptr) {
    const Likelihood* const likelihood = listing_.likelihood();
    if (packed_) batch.mutable_packed_costs()->Reserve(rows.count);
    int row = 0;
    for (const auto [penalty, end] : rows.runs) {
      const int64_t cost = listing_.CostOf(penalty);
      if (packed_) batch.mutable_packed_costs()->Resize(end, cost);
      for (; !packed_ && row < static_cast<int>(end); ++row) {
        v1::Row& out = *batch.mutable_rows(row);
        out.set_cost(cost);
        if (likelihood != nullptr) out.set_probability(likelihood->Probability(cost));
      }
    }
  }
  if (packed_) Pack(std::move(rows), batch);
}

void RowCodec::Pack(RowBatch rows, v1::Batch& batch) const {
  std::string& out = *batch.mutable_packed_rows();
  if (listing_.has_cubes()) {
    for (size_t i = 0; i < rows.count; ++i) {
      out.append(rows.packed, i * RowBytes(width_), row_bytes_);
      batch.mutable_packed_free()->append(rows.packed, i * RowBytes(width_) + half_ / 8,
                                          row_bytes_);
    }
  } else if (repacks_) {
    out.resize(rows.count * row_bytes_);
    ForEachRow(rows, width_,
               [&](const Row& row, size_t i) { PackValues(row, out.data() + i * row_bytes_); });
  } else {
    out = std::move(rows.packed);
  }
}

inline uint64_t RowCodec::PlaceOf(const Row& row, const Field& field) {
  size_t word = field.begin / 64;
  if (!field.one_hot) {
    const int shift = field.begin % 64;
    Word bits = row.words()[word] >> shift;
    if (shift + field.bits > 64) bits |= row.words()[word + 1] << (64 - shift);
    return bits & (BitOf(field.bits) - 1);
  }
  Word bits = row.words()[word] & ~(BitOf(field.begin) - 1);
  while (bits == 0) bits = row.words()[++word];
  return word * 64 + std::countr_zero(bits) - field.begin;
}

void RowCodec::PackValues(const Row& row, char* out) const {
  uint64_t buffer = 0;
  int filled = 0;
  for (const Field& field : fields_) {
    const uint64_t place = PlaceOf(row, field);
    buffer |= place << filled;
    filled += field.bits;
    if (filled < 64) continue;
    std::memcpy(out, &buffer, 8);
    out += 8;
    filled -= 64;
    buffer = place >> (field.bits - filled);
  }
  std::memcpy(out, &buffer, RowBytes(filled));
}

void RowCodec::WriteRow(const Row& row, v1::Row& out) const {
  for (size_t i = 0; i < fields_.size(); ++i) {
    WriteValue(DomainOf(theory_, vars_[i]), PlaceOf(row, fields_[i]), *out.add_values());
  }
  for (size_t word = 0; fields_.empty() && word < half_ / 64; ++word) {
    ForEachBit(word, row.words()[word],
               [&](Column column) { out.add_true_variables(vars_[column] + 1); });
    if (!listing_.has_cubes()) continue;
    ForEachBit(word, row.words()[half_ / 64 + word],
               [&](Column column) { out.add_free_variables(vars_[column] + 1); });
  }
}

void RowCodec::WriteClause(const Row& cube, v1::Clause& out) const {
  for (Column column = 0; column < vars_.size(); ++column) {
    if (!cube[half_ + column]) out.add_literals(Lit(vars_[column], !cube[column]).ToDimacs());
  }
}

}  // namespace modelstream
