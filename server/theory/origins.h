// Which parts of a theory each of its author's constraints became.
//
// A reader drops a constraint that always holds, keeps different kinds apart, and may make several
// parts of one. Conflicts and repairs need the constraints as they were written. A part that has no
// origin, such as one that defines a hidden variable, always holds.

#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace modelstream {

struct Origin {
  // Stored theories hold these numbers. Where there is a network, its lists are meant.
  enum class Part : uint8_t {
    kNothing,  // the constraint always holds
    kClause,
    kXor,
    kRelation,    // counting only those that are not derived
    kSoftClause,  // in a network, a cost function that AsCostFunction made
    kConstraint,
    kSoftConstraint,
  };

  bool operator==(const Origin&) const = default;

  Part part = Part::kNothing;
  uint32_t index = 0;   // among the parts of that kind
  uint32_t number = 0;  // of the author's constraint, from 1
  // As in a Constraint. The last two kinds of part have their own.
  uint32_t line = 0;
  std::string label;
};

// Most files are a few runs, however many constraints they have.
class OriginList {
 public:
  // Neighbouring parts of one kind, whose numbers and lines rise evenly.
  struct Run {
    Origin operator[](uint32_t i) const;
    bool operator==(const Run&) const = default;

    Origin first;
    uint32_t count = 1;
    uint32_t number_step = 0;
    uint32_t line_step = 0;
  };

  // Numbers must not fall, here and below.
  void Add(Origin origin);
  void Add(Run run) { runs_.push_back(std::move(run)); }

  // Gives the next number to a constraint that made a list of parts grow from one size to another,
  // by one at most.
  void AddNext(Origin::Part part, size_t before, size_t after, uint32_t line = 0);
  // Gives the next numbers to the first `count` parts of a kind.
  void AddEach(Origin::Part part, size_t count);

  const std::vector<Run>& runs() const { return runs_; }
  uint32_t last_number() const;

  bool operator==(const OriginList&) const = default;

 private:
  std::vector<Run> runs_;
};

struct Origins {
  bool operator==(const Origins&) const = default;

  OriginList hard;
  // Soft clauses and soft constraints, and the groups of a gcnf file under their own numbers.
  OriginList soft;
};

struct Theory;

// How many parts of this kind the theory has. For kNothing, none.
size_t CountParts(const Theory& theory, Origin::Part part);

// Those that were recorded. Without any, each part is a constraint, in the order of the kinds.
Origins OriginsOf(const Theory& theory);

// Records them, unless OriginsOf would say the same without.
void SetOrigins(Origins origins, Theory& theory);

// For a theory that has the parts of `base` and then those of `addition`.
Origins JoinOrigins(const Theory& base, const Theory& addition);

}  // namespace modelstream
