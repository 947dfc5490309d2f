// Evaluates nested elements that refer to definitions: formulas over gates, and expressions over
// parameters.
//
// Depth first and from left to right, on a stack of its own, so the depth has no limit. Each
// definition is evaluated once, and a cycle is refused with its names.

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/formats/openpsa/model.h"
#include "server/theory/status_macros.h"

namespace modelstream::openpsa {

// `cycle` starts with the definition that `reference` leads back to.
absl::Status CycleError(Node reference, std::span<const Definition* const> cycle);

template <typename Value>
class Evaluator {
 public:
  explicit Evaluator(const Model& model)
      : values_(model.definitions().size()), entered_(model.definitions().size()) {}
  Evaluator(const Evaluator&) = delete;
  virtual ~Evaluator() = default;

  // After an error, neither may be called again.
  absl::StatusOr<Value> Evaluate(const Definition& definition) {
    RETURN_IF_ERROR(Enter(definition, definition.node));
    return Run();
  }
  absl::StatusOr<Value> Evaluate(Node node, const Scope* scope) {
    RETURN_IF_ERROR(Visit(node, scope));
    return Run();
  }

 private:
  // What `node` refers to, or null if it is no reference.
  virtual absl::StatusOr<const Definition*> Referent(Node node, const Scope* scope) = 0;
  // The value of a basic event, whose body is only its probability, or of what has no body.
  virtual absl::StatusOr<Value> Leaf(const Definition& definition) = 0;
  // Nothing for an element that only brackets some arguments of its parent.
  virtual absl::StatusOr<std::optional<Value>> Apply(Node node,
                                                     std::span<const Value> arguments) = 0;

  struct Frame {
    Node node;
    Element next;  // the argument to visit next
    const Scope* scope;
    size_t first_argument;         // in `stack_`
    const Definition* definition;  // if `node` is one, and so has only its body to visit
  };

  absl::Status Enter(const Definition& definition, Node reference) {
    std::optional<Value>& value = values_[definition.index];
    if (!value && (!definition.body || definition.kind == Kind::kBasicEvent)) {
      ASSIGN_OR_RETURN(value, Leaf(definition));
    }
    if (value) {
      stack_.push_back(*value);
      return absl::OkStatus();
    }
    if (entered_[definition.index]) return CycleError(reference, PathFrom(definition));
    entered_[definition.index] = true;
    frames_.push_back(
        {definition.node, definition.body.element, definition.scope, stack_.size(), &definition});
    return absl::OkStatus();
  }

  absl::Status Visit(Node node, const Scope* scope) {
    if (node.element.type() != pugi::node_element) {
      return node.document->xml.Children(node.element.parent()).status();
    }
    ASSIGN_OR_RETURN(const Definition* referent, Referent(node, scope));
    if (referent == nullptr) {
      frames_.push_back({node, node.element.first_child(), scope, stack_.size(), nullptr});
      return absl::OkStatus();
    }
    if (node.element.first_child()) {
      ASSIGN_OR_RETURN(const std::vector<Node> parts, node.Parts());
      RETURN_IF_ERROR(node.CheckArguments(parts.size(), 0, 0));
    }
    return Enter(*referent, node);
  }

  absl::StatusOr<Value> Run() {
    while (!frames_.empty()) {
      Frame& frame = frames_.back();
      if (const Element next = frame.next) {
        frame.next = frame.definition != nullptr ? Element() : next.next_sibling();
        RETURN_IF_ERROR(Visit(frame.node.With(next), frame.scope));
        continue;
      }
      if (frame.definition != nullptr) {
        values_[frame.definition->index] = stack_.back();
      } else {
        ASSIGN_OR_RETURN(const std::optional<Value> value,
                         Apply(frame.node, std::span(stack_).subspan(frame.first_argument)));
        if (value) {
          stack_.erase(stack_.begin() + frame.first_argument, stack_.end());
          stack_.push_back(*value);
        }
      }
      frames_.pop_back();
    }
    const Value value = stack_.back();
    stack_.clear();
    return value;
  }

  std::vector<const Definition*> PathFrom(const Definition& start) const {
    std::vector<const Definition*> path;
    for (const Frame& frame : frames_) {
      if (frame.definition == &start) path.clear();
      if (frame.definition != nullptr) path.push_back(frame.definition);
    }
    return path;
  }

  std::vector<std::optional<Value>> values_;  // by definition
  std::vector<bool> entered_;
  std::vector<Frame> frames_;
  std::vector<Value> stack_;
};

}  // namespace modelstream::openpsa
