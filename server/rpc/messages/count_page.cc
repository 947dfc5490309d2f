#include "server/rpc/messages/count_page.h"

#include <string>

#include "absl/strings/numbers.h"
#include "server/rpc/messages/messages.h"
#include "server/rpc/messages/read_literal.h"

namespace modelstream {
namespace {

// Each value of a variable in binary takes a pass over the circuit.
constexpr uint64_t kMostCountedValues = 1 << 16;
constexpr size_t kMostEntriesOnPage = 100'000;
// For the fields that are set last, and for each entry's tag and length.
constexpr size_t kSpareBytes = 1 << 10;
constexpr size_t kFramingBytes = 5;

}  // namespace

absl::StatusOr<CountPage> CountPage::Of(const v1::CountByVariableRequest& request,
                                        const Theory& theory, const Columns& columns) {
  CountPage page(theory);
  const std::vector<Var> reported = VisibleVariables(theory, columns.vars());
  page.has_domains_ = AnyHasDomain(theory, reported);
  const std::string& token = request.page_token();
  const bool is_number = token.empty() || absl::SimpleAtoi(token, &page.first_);
  const bool by_value = page.has_domains_ && !request.importance();
  for (const Var var : reported) {
    const uint64_t size = theory.network ? theory.network->size_of(var) : 2;
    if (request.importance() && size != 2) {
      return Invalid(Mention(theory.names, var),
                     " is not two-valued, so it has no importance; report only the events");
    }
    if (size > kMostCountedValues && theory.encoding->binary(var)) {
      return Invalid(Mention(theory.names, var), " has ", size, " values, and at most ",
                     kMostCountedValues,
                     " of a range are counted one by one; narrow its range, or do not report it");
    }
    const uint64_t begin = std::min<uint64_t>(by_value ? 0 : 1, size);
    const uint64_t earlier = page.first_ > page.total_ ? page.first_ - page.total_ : 0;
    for (uint64_t place = begin + std::min(earlier, size);
         place < size && page.entries_.size() < kMostEntriesOnPage; ++place) {
      page.entries_.push_back({var, place});
    }
    page.total_ += size - begin;
  }
  if (!token.empty() && (!is_number || page.entries_.empty())) {
    return Invalid("the page token is not one that this request gives out");
  }
  return page;
}

std::vector<Lit> CountPage::LiteralsOf(const Entry& entry) const {
  const std::optional<Encoding>& encoding = theory_->encoding;
  if (!encoding) return {Lit(entry.var, entry.place == 1)};
  if (encoding->binary(entry.var)) return BitsOf({entry.var, entry.place}, *encoding);
  return {encoding->LitOf(entry.var, entry.place)};
}

void CountPage::Write(absl::FunctionRef<void(size_t, v1::VariableCount&)> fill,
                      v1::CountByVariableResponse& response) const {
  response.set_has_domains(has_domains_);
  size_t bytes = response.ByteSizeLong() + kSpareBytes;
  size_t written = 0;
  for (; written < entries_.size(); ++written) {
    const auto [var, place] = entries_[written];
    v1::VariableCount& count = *response.add_counts();
    count.set_number(Lit(var, true).ToDimacs());
    if (const std::string_view name = theory_->names.Of(var); !name.empty())
      count.set_name(std::string(name));
    if (has_domains_) WriteValue(DomainOf(*theory_, var), place, *count.mutable_value());
    fill(written, count);
    bytes += count.ByteSizeLong() + kFramingBytes;
    if (bytes > kMostMessageBytes && written > 0) {
      response.mutable_counts()->RemoveLast();
      break;
    }
  }
  if (first_ + written < total_) response.set_next_page_token(absl::StrCat(first_ + written));
}

}  // namespace modelstream
