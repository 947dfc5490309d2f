#include "server/sessions/stored_origins.h"

#include <array>
#include <utility>

namespace modelstream {
namespace {

constexpr size_t kKindsOfPart = static_cast<size_t>(Origin::Part::kSoftConstraint) + 1;

OriginList ReadOriginList(FileReader& in, const Theory& theory) {
  std::array<uint64_t, kKindsOfPart> parts{};
  for (size_t part = 0; part < kKindsOfPart; ++part) {
    parts[part] = CountParts(theory, static_cast<Origin::Part>(part));
  }
  const auto take = [&] { return static_cast<uint32_t>(in.Below(uint64_t{UINT32_MAX} + 1)); };
  OriginList list;
  for (size_t left = in.Count(); left > 0 && in.ok(); --left) {
    const size_t part = in.Below(kKindsOfPart);
    OriginList::Run run{{static_cast<Origin::Part>(part), take(), take(), take(), in.Text()},
                        take(),
                        take(),
                        take()};
    const Origin& first = run.first;
    in.Require(run.count > 0 && first.number > 0 && first.number >= list.last_number() &&
               first.number + uint64_t{run.count - 1} * run.number_step <= UINT32_MAX);
    in.Require(first.part == Origin::Part::kNothing ||
               uint64_t{first.index} + run.count <= parts[part]);
    list.Add(std::move(run));
  }
  return list;
}

}  // namespace

void WriteOrigins(const std::optional<Origins>& origins, FileWriter& out) {
  out.Flag(origins.has_value());
  if (!origins) return;
  const auto& [hard, soft] = *origins;
  for (const OriginList* list : {&hard, &soft}) {
    out.Number(list->runs().size());
    for (const auto& [first, count, number_step, line_step] : list->runs()) {
      const auto& [part, index, number, line, label] = first;
      out.Number(static_cast<uint8_t>(part));
      for (const uint32_t field : {index, number, line}) out.Number(field);
      out.Text(label);
      for (const uint32_t field : {count, number_step, line_step}) out.Number(field);
    }
  }
}

std::optional<Origins> ReadOrigins(FileReader& in, const Theory& theory) {
  if (!in.Flag()) return std::nullopt;
  return Origins{ReadOriginList(in, theory), ReadOriginList(in, theory)};
}

}  // namespace modelstream
