// The input is a sheet's XML, then its shared strings and its styles, with a form feed between them. They are
// packed here, since a mutated archive would never pass its checksums.
#include <zlib.h>

#include <array>
#include <string>

#include "data/tables/table_file.hpp"
#include "fuzz.hpp"

namespace simrun::fuzz {
namespace {

constexpr std::string_view kLinks = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/";

class StoredZip {
 public:
  void add(std::string_view name, std::string_view content) {
    const auto sum = crc32(0, reinterpret_cast<const Bytef*>(content.data()), content.size());
    const std::string entry = bytes(20, 2) + bytes(0, 8) + bytes(sum, 4) + bytes(content.size(), 4) +
                              bytes(content.size(), 4) + bytes(name.size(), 2) + bytes(0, 2);
    directory_.append("PK\1\2" + bytes(20, 2) + entry + bytes(0, 8) + bytes(0, 2) + bytes(files_.size(), 4))
        .append(name);
    files_.append("PK\3\4" + entry).append(name).append(content);
    ++count_;
  }

  std::string finish() const {
    return files_ + directory_ + "PK\5\6" + bytes(0, 4) + bytes(count_, 2) + bytes(count_, 2) +
           bytes(directory_.size(), 4) + bytes(files_.size(), 4) + bytes(0, 2);
  }

 private:
  static std::string bytes(std::uint64_t value, std::size_t count) {
    return {reinterpret_cast<const char*>(&value), count};
  }

  std::string files_, directory_;
  std::size_t count_ = 0;
};

std::string link(const std::string& kind, const std::string& target) {
  return "<Relationship Id='" + kind + "' Type='" + std::string(kLinks) + kind + "' Target='" + target +
         "'/>";
}

void read_workbook(std::string_view input) {
  StoredZip zip;
  zip.add("_rels/.rels", "<Relationships>" + link("officeDocument", "xl/workbook.xml") + "</Relationships>");
  zip.add("xl/workbook.xml",
          "<workbook xmlns:r='r'><sheets><sheet name='A' sheetId='1' r:id='worksheet'/></sheets></workbook>");
  std::string links;
  for (const std::string part : {"worksheet", "sharedStrings", "styles"}) {
    const std::size_t end = std::min(input.find('\f'), input.size());
    zip.add("xl/" + part + ".xml", input.substr(0, end));
    links += link(part, part + ".xml");
    input.remove_prefix(std::min(end + 1, input.size()));
  }
  zip.add("xl/_rels/workbook.xml.rels", "<Relationships>" + links + "</Relationships>");
  using enum data::ColumnRequest::Kind;
  static const std::vector<data::ColumnRequest> requests = {
      {"t", label, true}, {"x", any}, {"y", number, true}};
  const data::FileTable read = data::parse_table(zip.finish(), "file", requests);
  require(read.table.rows() == read.lines.size(), "each row has a line");
}

}  // namespace
}  // namespace simrun::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return simrun::fuzz::try_input(simrun::fuzz::read_workbook, data, size);
}
