#include <iconv.h>

#include <algorithm>
#include <iomanip>
#include <random>
#include <sstream>

#include "core/numbers.hpp"
#include "data/tables/table_file.hpp"
#include "table_fixture.hpp"
#include "text/encoding.hpp"
#include "text/text_file.hpp"

namespace simrun::data::table_test {
namespace {

using enum ColumnRequest::Kind;
using TableFile = WithFiles;

FileTable parse_xy(std::string_view text, const TableFormat& format = {}) {
  return parse_table(text, "d.csv", std::vector<ColumnRequest>{{"x", any}, {"y", number}}, format);
}

void refuses(const std::string& text, const Texts& parts) {
  SCOPED_TRACE(text.substr(0, 60));
  expect_refusal([&] { parse_xy(text); }, parts);
}

// By the C library, which shares no code with the decoder.
std::string encoded(std::string utf8, const char* encoding) {
  std::string out(4 * utf8.size() + 4, '\0');
  char *from = utf8.data(), *to = out.data();
  std::size_t from_left = utf8.size(), to_left = out.size();
  iconv_t converter = iconv_open(encoding, "UTF-8");
  iconv(converter, &from, &from_left, &to, &to_left);
  iconv_close(converter);
  EXPECT_EQ(from_left, 0U);
  return out.substr(0, out.size() - to_left);
}

TEST(TableText, EachWayOfSavingGivesTheCleanTable) {
  for (const std::string text : {
           "x,y\né,-1.5\nb,NA\n",
           "x;y\r\né;-1,5\r\nb;\r\n",
           "x\ty\ré\t−1.5\rb\t.",
           "x|y\ne\u0301|-15e-1\nb|NaN\n\x1A",
           "\"\",\"x\",\"y\"\n\"1\",\"é\",\"-1,5\"\n\"2\",\"b\",NA\n",
           "\"x\" \t\"y\"\n\"1\"\t\"é\"\t-1.5\n\"2\"\t\"b\"\tNA\n",
           "\"Trial export, v2\nx axis\n\n X , Y \n é , -1.5\n,\n \nb\u00A0,\n,,\n",
           "sep=;\nx;y;\n\xE9;-1.5;\nb;;\n",
           "y,note,x\n-1.5,\"two\nlines, \"\"quoted\"\"\",é\n,<LOD 1'234,b\n",
       }) {
    SCOPED_TRACE(text);
    const FileTable read = parse_xy(text);
    EXPECT_EQ(cells(read.table, "x"), (Texts{"é", "b"}));
    EXPECT_EQ(cells(read.table, "y"), (Texts{"-1.5", "NA"}));
  }
}

TEST(TableText, YesAndNoAreNumbersOnlyWhereNumbersAreNeeded) {
  const FileTable read = parse_xy("x,y\nyes,Yes\nno,FALSE\nno,n\n");
  EXPECT_EQ(cells(read.table, "x"), (Texts{"yes", "no", "no"}));
  EXPECT_EQ(cells(read.table, "y"), (Texts{"1", "0", "0"}));
  EXPECT_EQ(cells(parse_xy("x,y\nTRUE,1\nFalse,1\n").table, "x"), (Texts{"1", "0"}));
}

TEST(TableText, LabelsOfDigitsKeepTheirSpellingAndSortAsNumbers) {
  const std::vector<ColumnRequest> site = {{"site", label, false, {{"-9", kNaN}}}};
  const FileTable read = parse_table("site\n10\n007\n9.0\n-9.0\n9\n", "d", site);
  EXPECT_EQ(read.table.at("site").levels, (Texts{"007", "9", "10"}));
  EXPECT_EQ(cells(read.table, "site"), (Texts{"10", "007", "9", "NA", "9"}));
  expect_refusal([&] { parse_table("site\n07\n7\n", "d", site); }, {"line 3", "'07'", "two ways"});
  const FileTable long_ids = parse_table("site\n12345678901234567891\n12345678901234567892\n", "d", site);
  EXPECT_EQ(long_ids.table.at("site").levels.size(), 2);
}

TEST(TableText, AmbiguityNamesLineColumnAndRemedy) {
  refuses("x,y\na,12\nb,\"1,234\"\n", {"d.csv, line 3, column 'y'", "'1,234'", "\"decimal\": \",\""});
  refuses("x;y\na;1,234\nb;2.5\n", {"line 2, column 'y'", "'2.5' (line 3)", "one decimal mark"});
  refuses("x;y\n0,5;1.234\n", {"line 2, column 'y'", "thousands separator"});
  refuses("x;y\n1.234,5;1\n", {"line 2, column 'x'", "without thousands separators"});
  refuses("x,y\na,1,234\n", {"line 2, column 3", "3 fields", "quotes"});
  refuses("x,y\na,1\nb,1,\n", {"line 3", "3 fields"});
  refuses("x,y\n\"a\r\nb\",1\n\nc,<LOD\n", {"line 5, column 'y'", "'<LOD'", "\"floor\"", "\"missing\""});
  refuses("x,y\nhigh,1\n2,1\n", {"line 2, column 'x'", "line 3", "\"factors\""});
  refuses("x,y\na,2\nb,yes\n", {"line 3, column 'y'"});
  refuses("x,y\na,(1.5)\n", {"line 2, column 'y'", "minus in front"});
  refuses("x,y\na,Inf\n", {"line 2, column 'y'", "finite"});
  refuses("x,y\nÉlan,1\nélan,1\n", {"line 3, column 'x'", "(line 2)", "letter case"});
  refuses("x,y\n\x1B[31ma,1\n", {"line 2, column 'x'", "\\x1b"});
  refuses("x,y,y\na,1,2\n", {"line 1", "columns 2", "rename"});
  refuses("x,z\na,1\n", {"line 1", "no column 'y'"});
  refuses("x,y\na,1\nb\n", {"line 3, column 'y'", "1 of 2"});
  refuses("x,y\na,\"1\nb,2\n", {"line 2, column 'y'", "never closes"});
  refuses("x,y\n\"a\"b,1\n", {"line 2, column 'x'", "twice"});
  refuses("x,y\na,1\nTotal,1\n", {"line 3", "totals"});
  refuses("x,y\n", {"no rows"});
  refuses("", {"empty"});
  refuses("PK\x03\x04...", {"workbook", "damaged"});
}

TEST(TableText, OtherNumbersOrTheConfigSettleADoubtfulMark) {
  EXPECT_EQ(cells(parse_xy("x;y\n0,5;1,234\n").table, "y"), Texts{"1.234"});
  EXPECT_EQ(cells(parse_xy("x;y\na;1,234\n", {','}).table, "y"), Texts{"1.234"});
  expect_refusal([] { parse_xy("x;y\na;1,234\n", {'.'}); }, {"line 2, column 'y'", "thousands"});
  EXPECT_EQ(cells(parse_xy("x,y\nNA,?\n", {std::nullopt, {"?"}}).table, "x"), Texts{"NA"});
}

TEST(TableText, LimitsAreExact) {
  EXPECT_EQ(parse_xy("x,y\n" + std::string(kMaxFieldBytes, 'a') + ",1").lines.size(), 1U);
  refuses("x,y\n" + std::string(kMaxFieldBytes + 1, 'a') + ",1", {"line 2, column 'x'", "32768"});
  const std::string commas(kMaxTableColumns - 2, ',');
  EXPECT_EQ(parse_xy("x,y" + commas + "\na,1" + commas).lines.size(), 1U);
  refuses("x,y," + commas + "\na,1", {"line 1", "20000 columns"});
  std::string levels = "x,y\n", long_row = "x,y\n";
  for (std::size_t i = 0; i < kMaxFactorLevels; ++i) levels += "l" + std::to_string(i) + ",1\n";
  EXPECT_EQ(parse_xy(levels).table.at("x").levels.size(), kMaxFactorLevels);
  refuses(levels + "more,1\n", {"line 1002, column 'x'", "1000"});
  while (long_row.size() < 2 * kMaxRowBytes) long_row += std::string(1000, 'a') + ",";
  refuses(long_row, {"line 2", "longer"});
  refuses("x,y\na,1" + std::string(kMaxTableRows + 1, '\n') + "b,1", {"20000000 rows"});
}

TEST_F(TableFile, StreamingAcrossPiecesLosesNothing) {
  constexpr std::size_t kRows = 300'000;
  std::string text = "\uFEFFx,y\r\n";
  for (std::size_t i = 0; i < kRows; ++i) text += "\"😀\r\n€\"," + std::to_string(i) + "\r\n";
  const auto path = write_gzip("big", encoded(text, "UTF-16BE"));
  const FileTable read = read_table(path, std::vector<ColumnRequest>{{"x"}, {"y"}});
  ASSERT_EQ(read.lines.size(), kRows);
  EXPECT_EQ(read.lines.back(), 2 * kRows);
  EXPECT_EQ(read.table.at("x").levels, Texts{"😀\r\n€"});
  EXPECT_EQ(
      std::ranges::adjacent_find(read.table.at("y").values, [](double a, double b) { return b != a + 1; }),
      read.table.at("y").values.end());

  std::filesystem::resize_file(path, std::filesystem::file_size(path) - 4);
  expect_refusal([&] { read_table(path, std::vector<ColumnRequest>{{"y"}}); }, {"big", "cut short"});
}

TEST_F(TableFile, TextComesOutAsUtf8) {
  const std::string text = "{\"é€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸÿ\"}";
  for (const char* encoding : {"UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "CP1252"}) {
    EXPECT_EQ(read_text_file(write("t", encoded(text, encoding)), 1000), text) << encoding;
  }
  expect_refusal([&] { read_text_file(write_gzip("t", std::string(1001, 'a')), 1000); }, {"1000 bytes"});
  expect_refusal([&] { read_text_file(write("t", "").parent_path(), 1000); }, {"directory"});
  EXPECT_FALSE(is_utf8("\xC0\x80") || is_utf8("\xED\xA0\x80") || is_utf8("\xF4\x90\x80\x80"));
}

// A random table, saved in a random way.
class RandomFile {
 public:
  explicit RandomFile(unsigned seed) : random_(seed) {
    separator_ = pick({",", ";", "\t"});
    const bool decimal_comma = chance(2);
    if (chance(3)) text += "Export of May; draft, 2" + line_end() + line_end();
    add_row({"", pick({"x", "X ", " x"}), "note", pick({"y", "Y"})});
    for (std::size_t row = 0, rows = 1 + random_() % 20; row < rows; ++row) {
      const double value = row == 0 ? 0.5 : static_cast<double>(random_() % 200'000) / 1000 - 100;
      const bool missing = row > 0 && chance(5);
      x.push_back(pick({"a", "b c", "é;", "\"q\"", "1,2x", "€\tz", "two\nlines"}));
      y.push_back(missing ? "NA" : exact_text(value));
      std::string spelled = missing ? pick({"NA", "", "."}) : y.back();
      if (decimal_comma && !missing) std::ranges::replace(spelled, '.', ',');
      add_row({std::to_string(row), x.back(), pick({"<LOD", "1,234", "", "A", "a"}), spelled});
      if (chance(8)) text += line_end();
    }
    text = encoded(text, pick({"UTF-8", "UTF-16", "CP1252"}).c_str());
  }

  void damage() {
    for (std::size_t edits = 1 + random_() % 4; edits > 0 && !text.empty(); --edits) {
      const std::string byte(1, static_cast<char>(random_()));
      text.replace(random_() % text.size(), random_() % 3, pick({"", "\"", separator_, "\n", byte}));
    }
  }

  std::string text;
  Texts x, y;

 private:
  bool chance(unsigned one_in) { return random_() % one_in == 0; }
  std::string pick(const Texts& options) { return options[random_() % options.size()]; }
  std::string line_end() { return pick({"\n", "\r\n", "\r"}); }

  void add_row(const Texts& fields) {
    Texts written;
    for (const std::string& field : fields) {
      std::ostringstream quoted;
      quoted << std::quoted(field, '"', '"');
      const bool must = field.find_first_of("\"\n" + separator_) != std::string::npos;
      written.push_back(must || chance(4) ? quoted.str() : field);
    }
    text += join(written, separator_) + line_end();
  }

  std::mt19937 random_;
  std::string separator_;
};

TEST(TableProperty, WhatIsSavedIsRead) {
  for (unsigned seed = 0; seed < 1000; ++seed) {
    const RandomFile file(seed);
    const FileTable read = parse_xy(file.text);
    ASSERT_EQ(cells(read.table, "x"), file.x) << seed;
    ASSERT_EQ(cells(read.table, "y"), file.y) << seed;
  }
}

TEST(TableProperty, DamageGivesASoundTableOrAnErrorThatNamesTheFile) {
  int refused = 0;
  for (unsigned seed = 0; seed < 2000; ++seed) {
    RandomFile file(seed);
    file.damage();
    try {
      const FileTable read = parse_xy(file.text);
      ASSERT_EQ(cells(read.table, "x").size(), read.lines.size()) << seed;
      ASSERT_TRUE(std::ranges::all_of(read.table.at("x").levels, is_utf8)) << seed;
    } catch (const InputError& error) {
      ++refused;
      ASSERT_THAT(error.what(), testing::StartsWith("d.csv")) << seed;
      ASSERT_TRUE(is_utf8(error.what())) << seed;
    }
  }
  EXPECT_GT(refused, 200);
  EXPECT_LT(refused, 1900);
}

}  // namespace
}  // namespace simrun::data::table_test
