#include <readstat.h>

#include <array>
#include <memory>

#include "core/numbers.hpp"
#include "data/meaning/each_check.hpp"
#include "data/tables/table_file.hpp"
#include "table_fixture.hpp"

namespace simrun::data::table_test {
namespace {

using StatWriter = std::unique_ptr<readstat_writer_t, decltype(&readstat_writer_free)>;
using BeginWriting = readstat_error_t (*)(readstat_writer_t*, void*, long);
using StatFile = WithFiles;

StatWriter writer_to_string() {
  StatWriter writer(readstat_writer_init(), readstat_writer_free);
  readstat_set_data_writer(writer.get(), [](const void* data, std::size_t size, void* bytes) -> ssize_t {
    static_cast<std::string*>(bytes)->append(static_cast<const char*>(data), size);
    return static_cast<ssize_t>(size);
  });
  return writer;
}

readstat_label_set_t* add_labels(const StatWriter& writer, bool whole, const char* name,
                                 const Texts& labels) {
  auto* set = readstat_add_label_set(writer.get(), whole ? READSTAT_TYPE_INT32 : READSTAT_TYPE_DOUBLE, name);
  for (int code = 1; code <= std::ssize(labels); ++code) {
    const char* label = labels[code - 1].c_str();
    whole ? readstat_label_int32_value(set, code, label) : readstat_label_double_value(set, code, label);
  }
  return set;
}

// Three rows. The last titer is missing in the way that is special to the format.
std::string stat_bytes(BeginWriting begin, int version = 0) {
  const bool stata = begin == readstat_begin_writing_dta;
  const bool spss = begin == readstat_begin_writing_sav || begin == readstat_begin_writing_por;
  const StatWriter owner = writer_to_string();
  readstat_writer_t* writer = owner.get();
  if (version > 0) readstat_writer_set_file_format_version(writer, version);
  auto* site = readstat_add_variable(writer, "SITE", READSTAT_TYPE_STRING, 8);
  auto* arm = readstat_add_variable(writer, "ARM", READSTAT_TYPE_DOUBLE, 8);
  auto* dead = readstat_add_variable(writer, "DEAD", READSTAT_TYPE_DOUBLE, 8);
  auto* titer = readstat_add_variable(writer, "TITER", stata ? READSTAT_TYPE_FLOAT : READSTAT_TYPE_DOUBLE, 8);
  if (stata || spss) {
    readstat_variable_set_label_set(arm, add_labels(owner, stata, "arms", {"placebo", "active"}));
    readstat_variable_set_label_set(dead, add_labels(owner, stata, "answers", {"Yes", "No", "Refused"}));
  } else {
    readstat_variable_set_format(arm, "ARMS");
  }
  if (spss) readstat_variable_add_missing_double_range(titer, 90, 99);

  std::string bytes;
  EXPECT_EQ(begin(writer, &bytes, 3), READSTAT_OK);
  for (int row = 0; row < 3; ++row) {
    EXPECT_EQ(readstat_begin_row(writer), READSTAT_OK);
    readstat_insert_string_value(writer, site, std::array{"Oslo", "", "Lima"}[row]);
    readstat_insert_double_value(writer, arm, 1 + row % 2);
    readstat_insert_double_value(writer, dead, 1 + row);
    if (row == 0) {
      stata ? readstat_insert_float_value(writer, titer, 0.1F)
            : readstat_insert_double_value(writer, titer, 0.1);
    } else if (row == 1) {
      readstat_insert_missing_value(writer, titer);
    } else {
      spss ? readstat_insert_double_value(writer, titer, 95)
           : readstat_insert_tagged_missing_value(writer, titer, stata ? 'a' : 'A');
    }
    readstat_end_row(writer);
  }
  EXPECT_EQ(readstat_end_writing(writer), READSTAT_OK);
  return bytes;
}

FileTable read_stat_columns(const std::filesystem::path& path) {
  using enum ColumnRequest::Kind;
  return read_table(path,
                    std::vector<ColumnRequest>{
                        {"site"}, {"arm", label}, {"dead", number, false, {{"Refused", kNaN}}}, {"titer"}});
}

TEST_F(StatFile, EveryFormatIsFoundByContentAndKeepsItsMissingValues) {
  const std::vector<std::pair<std::string, bool>> files = {
      {stat_bytes(readstat_begin_writing_dta, 118), true},
      {stat_bytes(readstat_begin_writing_dta, 114), true},
      {stat_bytes(readstat_begin_writing_sav), true},
      {stat_bytes(readstat_begin_writing_por), true},
      {stat_bytes(readstat_begin_writing_sas7bdat), false},
      {stat_bytes(readstat_begin_writing_xport, 5), false},
      {stat_bytes(readstat_begin_writing_xport, 8), false}};
  for (const auto& [bytes, labelled] : files) {
    for (const auto& path : {write("plain", bytes), write_gzip("packed", bytes)}) {
      SCOPED_TRACE(quote(bytes.substr(0, 30)));
      const FileTable read = read_stat_columns(path);
      EXPECT_EQ(cells(read.table, "site"), (Texts{"Oslo", "NA", "Lima"}));
      EXPECT_NEAR(read.table.at("titer").values[0], 0.1, 1e-15);
      EXPECT_THAT(cells(read.table, "titer"), testing::ElementsAre(testing::_, "NA", "NA"));
      EXPECT_EQ(cells(read.table, "arm"),
                (labelled ? Texts{"placebo", "active", "placebo"} : Texts{"1", "2", "1"}));
      EXPECT_EQ(cells(read.table, "dead"), (labelled ? Texts{"1", "0", "NA"} : Texts{"1", "2", "3"}));
      EXPECT_EQ(read.level_numbers.at("arm")[0], labelled ? 2 : 1);
      EXPECT_THAT(read.place(2, "arm"), testing::EndsWith(", row 3, column 'arm'"));
    }
  }
}

TEST_F(StatFile, SasLabelsComeFromTheCatalogBesideTheData) {
  const StatWriter writer = writer_to_string();
  add_labels(writer, false, "ARMS", {"placebo", "active"});
  std::string catalog;
  ASSERT_EQ(readstat_begin_writing_sas7bcat(writer.get(), &catalog), READSTAT_OK);
  ASSERT_EQ(readstat_end_writing(writer.get()), READSTAT_OK);
  write("formats.sas7bcat", catalog);
  const FileTable read = read_stat_columns(write("d.sas7bdat", stat_bytes(readstat_begin_writing_sas7bdat)));
  EXPECT_EQ(cells(read.table, "arm"), (Texts{"placebo", "active", "placebo"}));
}

TEST_F(StatFile, RowsThatSasDeletedAreLeftOutWithAWarning) {
  constexpr std::size_t kPageHead = 40, kRow = 32, kWord = 8;
  std::string bytes = stat_bytes(readstat_begin_writing_sas7bdat);
  EXPECT_THAT(checks::deleted_rows(read_stat_columns(write("d", bytes))), testing::IsEmpty());
  const std::size_t rows = bytes.find("Oslo");
  bytes[bytes.find("\xF7\xF7\xF7\xF7") + 7 * kWord] = 1;  // the count of deleted rows
  bytes[rows - kPageHead + 4 * kWord] = '\x80';           // this page has some
  bytes[rows + 3 * kRow] = '\x40';                        // it is the second
  const FileTable read = read_stat_columns(write("d", bytes));
  EXPECT_EQ(cells(read.table, "site"), (Texts{"Oslo", "Lima"}));
  EXPECT_EQ(checks::deleted_rows(read).at(0).code.name(), "deleted_rows");
}

TEST_F(StatFile, ALongCompressedRunThatCannotBeReadNamesTheReadStatThatIsNeeded) {
  const StatWriter writer = writer_to_string();
  readstat_writer_set_compression(writer.get(), READSTAT_COMPRESS_ROWS);
  auto* site = readstat_add_variable(writer.get(), "SITE", READSTAT_TYPE_STRING, 200);
  std::string bytes;
  ASSERT_EQ(readstat_begin_writing_sas7bdat(writer.get(), &bytes, 1), READSTAT_OK);
  readstat_begin_row(writer.get());
  readstat_insert_string_value(writer.get(), site, "Oslo");
  readstat_end_row(writer.get());
  ASSERT_EQ(readstat_end_writing(writer.get()), READSTAT_OK);
  const auto read = [&] { return read_table(write("d", bytes), std::vector<ColumnRequest>{{"site"}}); };
  EXPECT_EQ(cells(read().table, "site"), Texts{"Oslo"});
  bytes[bytes.find("Oslo") - 1] = '\x10';  // copy 4,160 bytes or more
  expect_refusal(read, {"ReadStat 1.1.9"});
}

TEST_F(StatFile, OneOfSeveralDataSetsInATransportFileMustBeNamed) {
  for (const int version : {5, 8}) {
    const std::string first = stat_bytes(readstat_begin_writing_xport, version);
    std::string second = first.substr(first.find("HEADER RECORD*******MEMB"));
    second.replace(second.find("DATASET"), 7, "INTERIM").replace(second.find("Oslo"), 4, "Rome");
    const auto path = write("d.xpt", first + second);
    expect_refusal([&] { read_stat_columns(path); }, {"'DATASET' and 'INTERIM'", "sheet"});
    for (const auto& [name, site] : {std::pair("1", "Oslo"), std::pair("interim", "Rome")}) {
      TableFormat format;
      format.sheet = name;
      EXPECT_EQ(cells(read_table(path, std::vector<ColumnRequest>{{"site"}}, format).table, "site"),
                (Texts{site, "NA", "Lima"}));
    }
  }
}

TEST_F(StatFile, SpssInAnEastAsianCodePageAndWithALocalDate) {
  using namespace std::string_view_literals;
  struct Page {
    std::string_view number, bytes, text;
  };
  for (const Page& page :
       {Page{"\xA4\x03"sv, "\x87\x40\x87\x41", "①②"}, Page{"\xA8\x03"sv, "\x81\x40\x81\x41", "丂丄"},
        Page{"\xB5\x03"sv, "\x81\x41\x81\x42", "갂갃"}}) {
    std::string bytes = stat_bytes(readstat_begin_writing_sav);
    bytes.replace(92, 9, "05 Okt 21");
    bytes.replace(bytes.find("\xE9\xFD\0\0"sv), 2, page.number).replace(bytes.find("Oslo"), 4, page.bytes);
    EXPECT_EQ(cells(read_stat_columns(write("d.sav", bytes)).table, "site").front(), page.text);
  }
}

TEST_F(StatFile, AFileCutShortIsRefused) {
  for (const BeginWriting begin : {readstat_begin_writing_dta, readstat_begin_writing_sav,
                                   readstat_begin_writing_sas7bdat, readstat_begin_writing_xport}) {
    const std::string bytes = stat_bytes(begin);
    SCOPED_TRACE(quote(bytes.substr(0, 30)));
    for (const std::size_t kept : {bytes.size() / 2, bytes.size() - 60}) {
      expect_refusal([&] { read_stat_columns(write("cut", bytes.substr(0, kept))); }, {"cut", "again"});
    }
  }
}

}  // namespace
}  // namespace simrun::data::table_test
