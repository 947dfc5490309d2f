#include "client/cli/row_writer.h"

#include <gmock/gmock.h>

#include <bit>
#include <random>

#include "client/cli/field_table.h"
#include "client/cli/labels.h"
#include "client/cli/quoting.h"
#include "client/cli/sparse_table.h"
#include "client/cli/text_table.h"
#include "client/cli/wording.h"
#include "tests/client/support.h"

namespace modelstream::cli {
namespace {

using namespace std::string_literals;  // NOLINT(google-build-using-namespace)

std::string Print(RowFormat format, const std::string& variables, const std::string& batch_text,
                  int cost_scale = 0) {
  const Scratch scratch;
  const auto batch = Parse<v1::Batch>(batch_text);
  Output output = Output::Open(scratch.Path("out")).value();
  v1::Header header;
  *header.mutable_variables() = Parse<v1::VariableList>(variables);
  header.set_row_bytes(batch.packed_rows().size() / batch.row_count());
  header.set_ranked(!batch.packed_costs().empty());
  header.set_cost_scale(cost_scale);
  header.set_cubes(!batch.packed_free().empty());
  header.set_has_domains(!header.variables().domains().empty());
  const auto writer = MakeRowWriter(format, header, output);
  if (!writer.ok()) return "refused";
  if (format == RowFormat::kCsv) output.Write(CsvHeading(header, output));
  if (!(*writer)->Write(batch).ok()) return "broken";
  EXPECT_TRUE(output.Close().ok());
  return scratch.Read("out");
}

constexpr char kVariables[] = "numbers: [2, 5, 11] names: ['a', '', 'c']";

TEST(RowWriter, WritesEachFormat) {
  const auto print = [](RowFormat format) {
    return Print(format, kVariables, R"(row_count: 2 packed_rows: "\006\000")");
  };
  EXPECT_EQ(print(RowFormat::kDimacs), "v -2 5 11 0\nv -2 -5 -11 0\n");
  EXPECT_EQ(print(RowFormat::kOnes), "5 11\n\n");
  EXPECT_EQ(print(RowFormat::kNames), "5 c\n\n");
  EXPECT_EQ(print(RowFormat::kBits), "011\n000\n");
  EXPECT_EQ(print(RowFormat::kCsv), "a,5,c\n0,1,1\n0,0,0\n");
  EXPECT_EQ(print(RowFormat::kJsonl), R"({"true_variables":[5,11],"names":[null,"c"]}
{"true_variables":[],"names":[]}
)");
  EXPECT_EQ(print(RowFormat::kPacked), "\6\0"s);
}

TEST(RowWriter, WritesEachFormatWithCosts) {
  const auto print = [](RowFormat format) {
    return Print(format, kVariables,
                 R"(row_count: 2 packed_rows: "\005\000" packed_costs: [-2, 258])");
  };
  EXPECT_EQ(print(RowFormat::kDimacs), "o -2\nv 2 -5 11 0\no 258\nv -2 -5 -11 0\n");
  EXPECT_EQ(print(RowFormat::kOnes), "-2\t2 11\n258\t\n");
  EXPECT_EQ(print(RowFormat::kNames), "-2\ta c\n258\t\n");
  EXPECT_EQ(print(RowFormat::kBits), "-2\t101\n258\t000\n");
  EXPECT_EQ(print(RowFormat::kCsv), "cost,a,5,c\n-2,1,0,1\n258,0,0,0\n");
  EXPECT_EQ(print(RowFormat::kJsonl), R"({"cost":-2,"true_variables":[2,11],"names":["a","c"]}
{"cost":258,"true_variables":[],"names":[]}
)");
  EXPECT_EQ(print(RowFormat::kPacked), "\xfe\xff\xff\xff\xff\xff\xff\xff\5\2\1\0\0\0\0\0\0\0"s);
}

TEST(RowWriter, WritesARowOfNoVariables) {
  EXPECT_EQ(Print(RowFormat::kDimacs, "", "row_count: 1"), "v 0\n");
  EXPECT_EQ(Print(RowFormat::kOnes, "", "row_count: 1"), "\n");
  EXPECT_EQ(Print(RowFormat::kCsv, "", "row_count: 1"), "\n\n");
  EXPECT_EQ(Print(RowFormat::kJsonl, "", "row_count: 1"), "{\"true_variables\":[]}\n");
  EXPECT_EQ(Print(RowFormat::kPacked, "", "row_count: 1"), "");
  EXPECT_EQ(Print(RowFormat::kCsv, "", "row_count: 1 packed_costs: -9223372036854775808"),
            "cost\n-9223372036854775808\n");
}

TEST(RowWriter, ShowsNumbersWhereANameIsShared) {
  EXPECT_EQ(Print(RowFormat::kNames, "numbers: [1, 2, 3] names: ['x', 'y', 'x']",
                  R"(row_count: 1 packed_rows: "\007")"),
            "1 y 3\n");
}

constexpr char kNetwork[] = R"(numbers: [1, 2, 3, 4] names: ['x', '', 'a=b', '2']
    domains { integers: [-1, 0, 7] } domains { integers: 5 }
    domains { symbols: ['red', '=a,"b"'] } domains { symbols: ['', '1.6'] })";

TEST(RowWriter, WritesValues) {
  const auto print = [](RowFormat format) {
    return Print(format, kNetwork, R"(row_count: 2 packed_rows: "\010\006")");
  };
  EXPECT_EQ(print(RowFormat::kCsv), "x,2,a=b,'2\n-1,5,red,1.6\n7,5,\"'=a,\"\"b\"\"\",\"\"\n");
  EXPECT_EQ(print(RowFormat::kNames), R"(x=-1 2=5 "a=b"=red "2"=1.6
x=7 2=5 "a=b"="=a,\"b\"" "2"=""
)");
  EXPECT_EQ(print(RowFormat::kJsonl), R"({"values":{"x":-1,"2":5,"a=b":"red","4":"1.6"}}
{"values":{"x":7,"2":5,"a=b":"=a,\"b\"","4":""}}
)");
  EXPECT_EQ(print(RowFormat::kPacked), "\10\6");
  for (const RowFormat format : {RowFormat::kDimacs, RowFormat::kOnes, RowFormat::kBits}) {
    EXPECT_EQ(print(format), "refused");
  }
  EXPECT_EQ(Print(RowFormat::kCsv, kNetwork, R"(row_count: 1 packed_rows: "\003")"), "broken");
}

TEST(RowWriter, WritesValuesWithCosts) {
  const auto print = [](RowFormat format) {
    return Print(format, "numbers: 1 names: 'x' domains { integers: [4, 5, 6] }",
                 R"(row_count: 1 packed_rows: "\002" packed_costs: -3)");
  };
  EXPECT_EQ(print(RowFormat::kCsv), "cost,x\n-3,6\n");
  EXPECT_EQ(print(RowFormat::kNames), "-3\tx=6\n");
  EXPECT_EQ(print(RowFormat::kJsonl), "{\"cost\":-3,\"values\":{\"x\":6}}\n");
}

TEST(RowWriter, WritesCubes) {
  const auto print = [](RowFormat format) {
    return Print(format, kVariables,
                 R"(row_count: 2 packed_rows: "\002\000" packed_free: "\004\007")");
  };
  EXPECT_EQ(print(RowFormat::kDimacs), "v -2 5 0\nv 0\n");
  EXPECT_EQ(print(RowFormat::kNames), "-a 5\n\n");
  EXPECT_EQ(print(RowFormat::kBits), "01-\n---\n");
  EXPECT_EQ(print(RowFormat::kCsv), "a,5,c\n0,1,-\n-,-,-\n");
  EXPECT_EQ(print(RowFormat::kJsonl), R"({"literals":[-2,5],"names":["a",null]}
{"literals":[],"names":[]}
)");
  EXPECT_EQ(print(RowFormat::kPacked), "\2\4\0\7"s);
  EXPECT_EQ(print(RowFormat::kOnes), "refused");
}

TEST(RowWriter, WritesDecimalCostsWithoutClosingZeros) {
  const auto costs = [](const std::string& units, int scale) {
    return Print(RowFormat::kOnes, "", "row_count: 4 packed_costs: [" + units + "]", scale);
  };
  EXPECT_EQ(costs("1505, 1530, 1500, 0", 2), "15.05\t\n15.3\t\n15\t\n0\t\n");
  EXPECT_EQ(costs("-5, 50, -999, -1001", 3), "-0.005\t\n0.05\t\n-0.999\t\n-1.001\t\n");
  EXPECT_EQ(costs("1, -9223372036854775808, 10, 9000000000000000000", 18),
            "0.000000000000000001\t\n-9.223372036854775808\t\n0.00000000000000001\t\n9\t\n");
}

TEST(Wording, ProgressShowsBothBoundsOnTheCost) {
  EXPECT_EQ(Activity(Parse<v1::Progress>(
                "phase: 'searching' cost_bound: 1200 incumbent_cost: 1505 cost_scale: 2")),
            "searching, at cost 12, best found 15.05");
}

TEST(RowWriter, WritesRangesOfUpTo63Bits) {
  const std::string variables = R"(numbers: [1, 2, 3] names: ['a', 'b', 'c']
      domains { range { min: -1 max: 5 } }
      domains { range { min: -9223372036854775808 max: -1 } }
      domains { range { min: 1000 max: 1099 } })";
  // The places 6, 2^63 - 2 and 99.
  const std::string row = R"(row_count: 1 packed_rows: "\366\377\377\377\377\377\377\377\217\001")";
  EXPECT_EQ(Print(RowFormat::kCsv, variables, row), "a,b,c\n5,-2,1099\n");
  EXPECT_EQ(Print(RowFormat::kNames, variables, row), "a=5 b=-2 c=1099\n");
  EXPECT_EQ(Print(RowFormat::kJsonl, variables, row + " packed_costs: 25", 1),
            R"({"cost":2.5,"values":{"a":5,"b":-2,"c":1099}})"
            "\n");
  EXPECT_EQ(
      Print(RowFormat::kCsv, variables, R"(row_count: 1 packed_rows: "\0\0\0\0\0\0\0\0\220\001")"),
      "broken");
}

TEST(RowWriter, WritesZerosAndOnesAsBooleans) {
  const std::string variables = R"(numbers: [2, 3, 5] domains { integers: [1, 0] }
      domains { integers: 1 } domains { range { max: 1 } })";
  const std::string rows = R"(row_count: 2 packed_rows: "\000\003")";
  EXPECT_EQ(Print(RowFormat::kBits, variables, rows), "110\n011\n");
  EXPECT_EQ(Print(RowFormat::kOnes, variables, rows), "2 3\n3 5\n");
  EXPECT_EQ(Print(RowFormat::kDimacs, variables, rows + " packed_costs: [1, 2]"),
            "o 1\nv 2 3 -5 0\no 2\nv -2 3 5 0\n");
  EXPECT_EQ(Print(RowFormat::kBits, "numbers: 1 domains { integers: [1, 2] }", rows), "refused");
}

TEST(FieldTable, AgreesWithPlainConcatenation) {
  std::mt19937 random(1);
  for (const size_t fields : {0, 1, 9, 150, 5'000}) {
    for (const size_t most_values : {1, 3, 20, 300}) {
      const auto text = [](size_t i, size_t value) {
        return std::string(i % 5 == 0 ? 40 : 0, 'x') + std::to_string(value) + ",";
      };
      std::vector<FieldTable::Field> all(fields);
      std::string row(2 * fields + FieldTable::kRowPadding, '\0');
      std::string expected;
      for (size_t i = 0, bit = 0; i < fields; ++i) {
        const size_t size = all[i].size = 1 + random() % most_values;
        if (random() % 8 == 0) all[i].numeral = {std::string(i % 5 == 0 ? 40 : 0, 'x'), 0, ','};
        size_t value = random() % size;
        expected += text(i, value);
        for (const size_t end = bit + std::bit_width(size - 1); bit < end; ++bit, value /= 2) {
          row[bit / 8] |= value % 2 << bit % 8;
        }
      }
      const FieldTable table(all, text);
      std::string out = std::string(table.room(), '?') + std::string(100, '!');
      const char* const end = table.Write(row.data(), out.data());
      ASSERT_NE(end, nullptr);
      EXPECT_TRUE(out.substr(0, end - out.data()) == expected) << fields << " " << most_values;
      EXPECT_EQ(out.substr(table.room()), std::string(100, '!'));
    }
  }
}

TEST(Quoting, KeepsNamesUnambiguous) {
  struct Case {
    std::string name, word, field;
  };
  const std::vector<Case> cases = {
      {"Größe_2", "Größe_2", "Größe_2"},
      {"a b", R"("a b")", R"("a b")"},
      {"a,b", R"("a,b")", R"("a,b")"},
      {R"(5"\)", R"("5\"\\")", R"("5""\")"},
      {"a\nb", R"("a\nb")", "\"a\nb\""},
      {"=1+A2", R"("=1+A2")", "'=1+A2"},
      {"-x", R"("-x")", "'-x"},
      {"7", R"("7")", "'7"},
      {"'x", "'x", "''x"},
      {"cost", "cost", "'cost"},
      {"a\u00a0b", "\"a\u00a0b\"", "a\u00a0b"},
      {"\x1b[m\u009b", R"("\u001b[m\u009b")", "\x1b[m\u009b"},
  };
  for (const Case& c : cases) {
    EXPECT_EQ(NameAsWord(c.name), c.word);
    EXPECT_EQ(NameAsCsvField(c.name), c.field);
    EXPECT_EQ(ParseJsonString(JsonString(c.name)), c.name);
  }
  EXPECT_EQ(Printable("caf\xe9\r"), "caf\ufffd\\u000d");
}

// The sizes reach every group width, and the lengths every stride.
TEST(TextTable, AgreesWithPlainConcatenation) {
  std::mt19937 random(1);
  for (const size_t variables : {0, 1, 7, 8, 9, 150, 2'000, 12'000, 60'000}) {
    for (const size_t length : {1, 4, 8, 70}) {
      for (const bool sparse : {false, true}) {
        const auto text = [&](size_t i, bool value) {
          if (sparse && !value) return std::string();
          return std::string(1 + i * 7 % length, static_cast<char>((value ? 'A' : 'a') + i % 26));
        };
        const TextTable table(variables, text);
        std::string row((variables + 7) / 8, '\0');
        for (char& byte : row) byte = static_cast<char>(random() % 3 == 0 ? 0 : random());
        std::string expected;
        for (size_t i = 0; i < variables; ++i) expected += text(i, row[i / 8] >> (i % 8) & 1);

        std::string out = std::string(table.room(), '?') + std::string(100, '!');
        const char* const end = table.Write(row.data(), out.data());
        EXPECT_TRUE(out.substr(0, end - out.data()) == expected) << variables << " " << length;
        EXPECT_EQ(out.substr(table.room()), std::string(100, '!'));
        if (!sparse) continue;

        const SparseTable list(variables, [&](size_t i) { return text(i, true); });
        out = std::string(list.room(), '?') + std::string(100, '!');
        EXPECT_TRUE(out.substr(0, list.Write(row.data(), out.data()) - out.data()) == expected)
            << variables << " " << length;
        EXPECT_EQ(out.substr(list.room()), std::string(100, '!'));
      }
    }
  }
}

TEST(TextTable, StaysSmallForAMillionVariables) {
  const TextTable table(1'000'000, [](size_t i, bool value) {
    return (value ? "" : "-") + std::to_string(i + 1) + " ";
  });
  EXPECT_LT(table.memory_bytes(), size_t{32} << 20);
}

}  // namespace
}  // namespace modelstream::cli
