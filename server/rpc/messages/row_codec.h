// Turns an engine's rows into the API's.

#pragma once

#include <vector>

#include "modelstream/v1/stream.pb.h"
#include "server/planner/listing.h"

namespace modelstream {

class RowCodec {
 public:
  // The listing has its plan, and must outlive the codec.
  RowCodec(const Listing& listing, v1::RowEncoding encoding);

  // All but the variables.
  void WriteHeader(v1::Header& header) const;

  // The next variables, as many as suit one message. Call it until none is left.
  void WriteVariables(v1::VariableList& list);
  bool has_variables_left() const { return next_variable_ < vars_.size(); }

  // About the most that a row takes in a batch. At least 1.
  size_t BytesPerRow() const;

  // All but the cursor.
  void WriteBatch(RowBatch rows, v1::Batch& batch) const;

 private:
  // A reported variable's columns in the engine's rows, and its bits in the API's.
  struct Field {
    Column begin;
    bool one_hot;  // or else the columns are those bits
    int bits;
  };

  void Pack(RowBatch rows, v1::Batch& batch) const;
  void PackValues(const Row& row, char* out) const;
  void WriteRow(const Row& row, v1::Row& out) const;
  void WriteClause(const Row& cube, v1::Clause& out) const;
  static uint64_t PlaceOf(const Row& row, const Field& field);

  const Listing& listing_;
  const Theory& theory_;
  const std::vector<Var> vars_;
  const bool clauses_;
  const bool packed_;
  const Column half_;   // where a cube's second half begins
  const Column width_;  // of the engine's rows
  bool named_ = false;
  std::vector<Field> fields_;  // empty if all the variables are Boolean
  bool repacks_ = false;       // whether some field is one-hot
  size_t row_bytes_;           // of the API's packed rows
  size_t next_variable_ = 0;
};

}  // namespace modelstream
