#include "server/circuit/bottom_up/to_circuit.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/circuit/bottom_up/zdd.h"

namespace modelstream {
namespace {

// More free columns than this are bundled, so that a long gap takes few children.
constexpr size_t kMostLooseColumns = 16;

// What the two kinds of diagram share. A circuit spells out the variables that a path skips: as
// free ones, or as ones that have the value `skipped`.
class Translator {
 protected:
  Translator(DiagramSource source, std::optional<bool> skipped, Meter& meter)
      : source_(source),
        store_(source.store),
        meter_(meter),
        builder_(source.columns.size()),
        skipped_(skipped),
        held_(meter),
        places_(store_.size()),
        modules_(source.layout.graph.size()),
        ends_(source.layout.variables.size()) {}

  // Call it first.
  Task<> Prepare() {
    for (uint32_t number = 0; number < source_.layout.modules.size(); ++number) {
      const Module& module = source_.layout.modules[number];
      modules_[module.top] = number;
      for (Level level = module.begin; level < module.end; ++level) ends_[level] = module.end;
      builder_.Open();
      AddGap(module.begin, module.end);
      builder_.BundleBeyond(kMostLooseColumns);
      skipped_modules_.push_back(builder_.Close());
      co_await meter_.Checkpoint();
    }
  }

  // Of an input. Nothing for a module.
  std::optional<Column> ColumnAt(Level level) const {
    const Vertex vertex = source_.layout.variables[level];
    if (!source_.layout.graph.is_input(vertex)) return std::nullopt;
    return source_.columns.of(vertex.value());
  }
  uint32_t ModuleAt(Level level) const { return modules_[source_.layout.variables[level]]; }

  // Adds to the open product the levels between a node and one of its branches.
  void AddGapBelow(Level level, Diagram branch) {
    AddGap(level + 1, std::min(store_[branch].level, ends_[level]));
  }
  // The same for the levels of a module that come before its diagram.
  void AddGapAbove(uint32_t module) {
    const Module& own = source_.layout.modules[module];
    AddGap(own.begin, std::min(store_[source_.diagrams[module]].level, own.end));
  }

  // Await it for each node.
  Pause Account() {
    meter_.Charge(60);
    const int64_t tables = sizeof(uint32_t) * places_.size() + sizeof(Product) * done_.capacity() +
                           3 * sizeof(std::pair<uint64_t, Product>) * gaps_.size();
    held_.Set(builder_.bytes() + tables);
    return meter_.Checkpoint();
  }

  // Null until they are remembered.
  const Product* RowsOf(Diagram diagram) const {
    return places_[diagram] == 0 ? nullptr : &done_[places_[diagram] - 1];
  }
  Product Remember(Diagram diagram, const Product& rows) {
    done_.push_back(rows);
    places_[diagram] = done_.size();
    return rows;
  }

  // `rows` are those of the last module's diagram.
  Circuit Finish(std::optional<Product> rows) {
    if (rows) {
      Row covered(source_.columns.size());
      for (Level level = 0; level < ends_.size(); ++level) {
        if (const std::optional<Column> column = ColumnAt(level)) covered.Set(*column, true);
      }
      builder_.Open();
      for (const Lit lit : source_.fixed) {
        covered.Set(source_.columns.of(lit.var()), true);
        builder_.AddValue(source_.columns.of(lit.var()), lit.positive());
      }
      builder_.AddProduct(*rows);
      AddGapAbove(source_.diagrams.size() - 1);
      for (Column column = 0; column < source_.columns.size(); ++column) {
        if (!covered[column]) AddSkipped(column);
      }
      rows = builder_.Close();
    }
    return std::move(builder_).Finish(rows);
  }

  const DiagramSource source_;
  const DiagramStore& store_;
  Meter& meter_;
  CircuitBuilder builder_;

 private:
  void AddSkipped(Column column) {
    skipped_ ? builder_.AddValue(column, *skipped_) : builder_.AddFreeColumn(column);
  }

  void AddGap(Level begin, Level end) {
    if (begin < end) builder_.AddProduct(Gap(begin, end));
  }

  // Made of two shorter gaps that meet on the roundest number, so that gaps share their pieces.
  Product Gap(Level begin, Level end) {
    meter_.Charge(10);
    const uint64_t key = uint64_t{begin} << 32 | end;
    if (const auto known = gaps_.find(key); known != gaps_.end()) return known->second;
    builder_.Open();
    if (end - begin > 1) {
      const Level middle = (end - 1) & ~(std::bit_floor(begin ^ (end - 1)) - 1);
      AddGap(begin, middle);
      AddGap(middle, end);
      builder_.BundleBeyond(kMostLooseColumns);
    } else if (const std::optional<Column> column = ColumnAt(begin)) {
      AddSkipped(*column);
    } else {
      builder_.AddProduct(skipped_modules_[ModuleAt(begin)]);
    }
    const Product gap = builder_.Close();
    meter_.Charge(40 + 4 * builder_.draft().patches(gap).size());
    return gaps_[key] = gap;
  }

  const std::optional<bool> skipped_;
  Holding held_;
  LargeTable<uint32_t> places_;  // by diagram: in `done_`, from 1
  std::vector<Product> done_;
  std::vector<uint32_t> modules_;         // by the vertex at its top
  std::vector<Level> ends_;               // by level: that of its module
  std::vector<Product> skipped_modules_;  // by module
  absl::flat_hash_map<uint64_t, Product> gaps_;
};

class BddTranslator : Translator {
 public:
  BddTranslator(DiagramSource source, Meter& meter) : Translator(source, std::nullopt, meter) {}

  Task<Circuit> Run() {
    co_await Prepare();
    std::optional<Product> rows;
    if (source_.diagrams.back() != kFalseBdd) rows = co_await Rows(source_.diagrams.back());
    co_return Finish(rows);
  }

 private:
  // Over the levels from the diagram's own to the end of its module. It is not false.
  Task<Product> Rows(Diagram bdd) {
    if (const Product* known = RowsOf(bdd)) co_return *known;
    if (bdd == kTrueBdd) co_return Product();
    co_await Account();
    const Level level = store_[bdd].level;
    const std::optional<Column> column = ColumnAt(level);
    std::optional<Product> branches[2];
    for (const bool value : {false, true}) {
      const Diagram branch = BranchOf(store_, bdd, value);
      if (branch == kFalseBdd) continue;
      Product inside;
      if (!column) inside = co_await Rows(source_.diagrams[ModuleAt(level)] ^ (value ? 0 : 1));
      const Product below = co_await Rows(branch);
      builder_.Open();
      column ? builder_.AddValue(*column, value) : AddGapAbove(ModuleAt(level));
      builder_.AddProduct(inside);
      builder_.AddProduct(below);
      AddGapBelow(level, branch);
      builder_.BundleBeyond(kMostChildren);
      branches[value ? 1 : 0] = builder_.Close();
    }
    co_return Remember(
        bdd, builder_.Either(column.value_or(Columns::kHidden), branches[0], branches[1]));
  }

  // A node with one live branch is folded into its parents, which would else pile up children.
  static constexpr size_t kMostChildren = 64;
};

class ZddTranslator : Translator {
 public:
  ZddTranslator(DiagramSource source, bool up, Meter& meter)
      : Translator(source, !up, meter), up_(up) {}

  Task<Circuit> Run() {
    co_await Prepare();
    std::optional<Product> rows;
    if (source_.diagrams.back() != kNoSet) rows = co_await Rows(source_.diagrams.back());
    co_return Finish(rows);
  }

 private:
  // The rows of one branch of a node: those of its diagram, the levels skipped on the way there,
  // and whatever else goes with them.
  struct Branch {
    Diagram zdd;
    Product rows;
    Product beside;
  };

  // Over the levels from the diagram's own to the end of its module. It has a set.
  Task<Product> Rows(Diagram zdd) {
    if (const Product* known = RowsOf(zdd)) co_return *known;
    if (zdd == kEmptySet) co_return Product();
    co_await Account();
    const DiagramNode node = store_[zdd];
    std::optional<Branch> low;
    if (node.low != kNoSet) {
      const Product without = co_await Rows(node.low);
      low = {node.low, without};
    }
    const Product with = co_await Rows(node.high);
    const Branch high{node.high, with};
    const Product rows = co_await Decide(node.level, low, high);
    co_return Remember(zdd, rows);
  }

  // If the level has an input, it gets this value.
  Product Close(Level level, bool value, const Branch& branch) {
    builder_.Open();
    if (const std::optional<Column> column = ColumnAt(level)) builder_.AddValue(*column, value);
    builder_.AddProduct(branch.rows);
    builder_.AddProduct(branch.beside);
    AddGapBelow(level, branch.zdd);
    return builder_.Close();
  }

  // The rows of `low` with the variable at this level false, and those of `high` with it true.
  Task<Product> Decide(Level level, std::optional<Branch> low, Branch high) {
    std::optional<Product> without;
    if (low) without = Close(level, !up_, *low);
    const Product with = Close(level, up_, high);
    if (const std::optional<Column> column = ColumnAt(level)) {
      co_return up_ ? builder_.Either(*column, without, with)
                    : builder_.Either(*column, with, without);
    }
    const uint32_t module = ModuleAt(level);
    Product rows;
    if (without) {
      rows = co_await Graft(source_.diagrams[module], *without, with);
    } else {
      rows = co_await Rows(source_.diagrams[module]);
    }
    builder_.Open();
    builder_.AddProduct(rows);
    if (!without) builder_.AddProduct(with);
    AddGapAbove(module);
    co_return builder_.Close();
  }

  // Each of a module's sets with the rows of `high`, and the empty set, which is not among them,
  // with those of `low`. Only the path of the empty set has to be copied for that.
  Task<Product> Graft(Diagram zdd, Product low, Product high) {
    assert(zdd != kEmptySet);
    if (zdd == kNoSet) co_return low;
    co_await Account();
    const DiagramNode node = store_[zdd];
    const Product without = co_await Graft(node.low, low, high);
    const Product with = co_await Rows(node.high);
    const Branch branches[] = {{node.low, without}, {node.high, with, high}};
    co_return co_await Decide(node.level, branches[0], branches[1]);
  }

  const bool up_;
};

}  // namespace

Task<Circuit> CircuitOfBdds(DiagramSource source, Meter& meter) {
  BddTranslator translator(source, meter);
  co_return co_await translator.Run();
}

Task<Circuit> CircuitOfZdds(DiagramSource source, bool up, Meter& meter) {
  ZddTranslator translator(source, up, meter);
  co_return co_await translator.Run();
}

}  // namespace modelstream
