#include "server/formats/xcsp3/instance.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/formats/xcsp3/declarations.h"
#include "server/formats/xcsp3/objectives.h"
#include "server/theory/status_macros.h"

namespace modelstream::xcsp3 {
namespace {

absl::Status CheckRoot(Element root, const Context& context) {
  const Xml& xml = context.xml;
  if (xml.Name(root) != "instance") {
    return xml.Error(root,
                     "is the root, but an XCSP3 file has <instance>, a fault tree <opsa-mef>, and "
                     "a feature model <featureModel>");
  }
  if (xml.Attribute(root, "format") != "XCSP3") {
    return xml.Error(root, "lacks format=\"XCSP3\"; convert a file of an earlier XCSP first");
  }
  const std::string_view type = xml.Attribute(root, "type").value_or("CSP");
  if (type == "CSP" || type == "COP") return absl::OkStatus();
  return context.source.Error(type, absl::StrCat("instances of type ", Quoted(type),
                                                 " are not supported, only CSP and COP"));
}

// Modelling tools declare whole arrays and use some of the cells. Solvers pass over the others.
std::optional<std::vector<Var>> UsedVariables(Context& context) {
  const std::vector<Var> unused = context.variables.UnusedCells();
  if (unused.empty()) return std::nullopt;
  const std::string first = Quoted(context.builder.NameOf(unused[0]));
  context.source.Warn(absl::StrCat(
      unused.size() == 1 ? first + " is"
                         : absl::StrCat(unused.size(), " array cells, such as ", first, ", are"),
      " in no constraint or objective, and left out of the rows; --project all shows every cell"));
  std::vector<Var> used;
  for (Var var = 0; var < context.builder.network().num_visible; ++var) {
    if (!std::ranges::binary_search(unused, var)) used.push_back(var);
  }
  return used;
}

}  // namespace

absl::StatusOr<Theory> ReadInstance(Context& context, const TableReaders& readers) {
  const Xml& xml = context.xml;
  ASSIGN_OR_RETURN(const Element root, context.xml.Parse());
  RETURN_IF_ERROR(CheckRoot(root, context));
  // Annotations only advise a solver how to search.
  ASSIGN_OR_RETURN(const std::vector<Element> parts,
                   xml.Children(root, {"variables", "constraints", "objectives", "annotations"}));
  if (!root.child("variables")) return xml.Error(root, "has no <variables>");
  context.only_tables = HasOnlyTables(root, readers);
  // Hidden variables must follow all the declared ones.
  for (const Element part : root.children("variables"))
    RETURN_IF_ERROR(ReadDeclarations(part, context));
  std::optional<Goal> goal;
  for (const Element part : parts) {
    if (xml.Name(part) == "constraints") {
      RETURN_IF_ERROR(ReadConstraints(part, readers, context));
    } else if (xml.Name(part) == "objectives") {
      if (goal) return xml.Error(part, "is given twice");
      ASSIGN_OR_RETURN(goal, ReadObjectives(part, context));
      context.builder.network().objective = goal->objective;
    }
  }
  std::optional<std::vector<Var>> projection = UsedVariables(context);
  ASSIGN_OR_RETURN(Theory theory, std::move(context.builder).Finish());
  theory.projection = std::move(projection);
  theory.maximize = goal && goal->maximize;
  return theory;
}

}  // namespace modelstream::xcsp3
