#include "server/formats/openpsa/openpsa.h"

#include <cmath>
#include <deque>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/formats/language/messages.h"
#include "server/formats/openpsa/basic_events.h"
#include "server/formats/openpsa/declarations.h"
#include "server/formats/openpsa/formulas.h"

namespace modelstream {
namespace openpsa {
namespace {

std::string ListOfGates(const std::vector<const Definition*>& gates) {
  // An error has to fit in a call's metadata.
  constexpr size_t kMostBytes = 1500;
  std::string list;
  for (size_t i = 0; i < gates.size(); ++i) {
    if (list.size() > kMostBytes) return absl::StrCat(list, " and ", gates.size() - i, " more");
    absl::StrAppend(&list, i == 0 ? "" : ", ", Quoted(gates[i]->FullName()));
  }
  return list;
}

absl::StatusOr<const Definition*> ChooseTop(const Model& model, const std::string& wanted,
                                            const Source& source) {
  ASSIGN_OR_RETURN(const std::vector<const Definition*> tops, FindTopGates(model));
  if (tops.empty()) {
    return source.Error(
        "the model has no gate; give the file with its fault tree too, as event trees and data "
        "alone are not evaluated");
  }
  if (wanted.empty()) {
    if (tops.size() == 1) return tops[0];
    return source.Error(absl::StrCat("the model has ", tops.size(),
                                     " top gates; choose one with --top: ", ListOfGates(tops)));
  }
  if (const Definition* gate = model.Find(wanted, model.root(), Kind::kGate)) return gate;

  std::vector<const Definition*> namesakes;
  language::NearestName nearest(wanted);
  for (const Definition& gate : model.definitions()) {
    if (gate.kind != Kind::kGate) continue;
    if (gate.name == wanted) namesakes.push_back(&gate);
    nearest.Consider(gate.name);
  }
  if (namesakes.size() == 1) return namesakes[0];
  if (!namesakes.empty()) {
    return source.Error(absl::StrCat("several private gates are called ", Quoted(wanted),
                                     "; choose one with --top: ", ListOfGates(namesakes)));
  }
  return source.Error(absl::StrCat("no gate is called ", Quoted(wanted), "; the top ",
                                   tops.size() == 1 ? "gate is " : "gates are ", ListOfGates(tops),
                                   nearest.close() ? nearest.Hint() : ""));
}

}  // namespace
}  // namespace openpsa

absl::StatusOr<Theory> ReadOpenPsa(std::span<Source> sources, const TreeOptions& options,
                                   const ReadLimits& limits) {
  if (const double time = options.mission_time.value_or(0); !std::isfinite(time) || time < 0) {
    return absl::InvalidArgumentError("the mission time must be a number of hours, from 0 up");
  }
  NetworkBuilder builder(sources[0], limits);
  std::deque<openpsa::Document> documents;
  for (Source& source : sources) {
    builder.TurnTo(source);
    documents.emplace_back(builder);
  }
  openpsa::Model model;
  RETURN_IF_ERROR(ReadDeclarations(documents, builder, model));
  ASSIGN_OR_RETURN(const openpsa::Definition* top,
                   openpsa::ChooseTop(model, options.top, sources[0]));

  openpsa::BasicEvents events(model, builder);
  RETURN_IF_ERROR(events.ReadProbabilities(options.mission_time));
  ASSIGN_OR_RETURN(const Expr failure,
                   TranslateGate(*top, model, std::bind_front(&openpsa::BasicEvents::Add, &events),
                                 builder.expressions()));
  builder.TurnTo(top->node.document->source);
  RETURN_IF_ERROR(builder.AddConstraint(failure, top->FullName(), top->node.written_name()));
  ASSIGN_OR_RETURN(Theory theory, std::move(builder).Finish());
  theory.metadata.weights = events.TakeWeights();
  theory.metadata.needs_weights = true;
  return theory;
}

}  // namespace modelstream
