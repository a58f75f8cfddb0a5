#include "data/workbook/workbook_parts.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <functional>
#include <map>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"
#include "data/tables/table_file.hpp"
#include "text/encoding.hpp"

namespace simrun::data {
namespace {

using TagReader = std::function<void(std::string_view, const XmlAttributes&)>;

// For the small parts, whose facts are all in attributes.
void visit_tags(ZipArchive& archive, const std::string& part, const TagReader& read) {
  struct Visitor final : XmlVisitor {
    Visitor(ZipArchive& zip, const TagReader& reader) : archive(zip), read(reader) {}
    void open(std::string_view name, const XmlAttributes& attributes) override {
      constexpr std::size_t kMostTags = 2'000'000;
      if (++tags > kMostTags) archive.fail_damaged();
      read(name, attributes);
    }
    ZipArchive& archive;
    const TagReader& read;
    std::size_t tags = 0;
  } visitor(archive, read);
  visit_xml(archive, part, visitor);
}

struct Relation {
  std::string type;  // the last word of its address, which the strict and the usual format share
  std::string part;
};

std::map<std::string, Relation> relations_of(ZipArchive& archive, const std::filesystem::path& owner) {
  const std::filesystem::path folder = owner.parent_path();
  const std::string list = (folder / "_rels" / (owner.filename().string() + ".rels")).string();
  std::map<std::string, Relation> relations;
  if (!archive.has(list)) return relations;
  visit_tags(archive, list, [&](std::string_view name, const XmlAttributes& attributes) {
    if (name != "Relationship") return;
    const std::string_view type = attributes["Type"];
    relations[std::string(attributes["Id"])] = {
        std::string(type.substr(type.rfind('/') + 1)),
        (folder / attributes["Target"]).lexically_normal().relative_path().string()};
  });
  return relations;
}

std::optional<std::string> part_of_type(const std::map<std::string, Relation>& relations,
                                        std::string_view type) {
  for (const auto& entry : relations) {
    if (entry.second.type == type) return entry.second.part;
  }
  return std::nullopt;
}

// A day or a year outside quotes and brackets, or a month's name. A time alone is a duration.
bool shows_date(std::string_view code) {
  std::string bare;
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '"' || code[i] == '[') {
      i = std::min(code.find(code[i] == '[' ? ']' : '"', i + 1), code.size());
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else {
      bare += code[i];
    }
  }
  bare = to_lower(bare);
  if (bare.starts_with("standard") ||
      (bare.find_first_of("#0") != std::string::npos && bare.find("s.0") == std::string::npos))
    return false;
  return bare.find_first_of("dy") != std::string::npos || bare.find("mmm") != std::string::npos;
}

// From 27 on they are East Asian.
bool is_builtin_date(std::size_t id) {
  return (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 31) || id == 36 || (id >= 50 && id <= 58);
}

std::vector<bool> read_date_styles(ZipArchive& archive, const std::string& part) {
  std::map<std::size_t, bool> custom;
  std::vector<bool> dates;
  std::string section;
  visit_tags(archive, part, [&](std::string_view name, const XmlAttributes& attributes) {
    if (name == "numFmts" || name == "cellXfs" || name == "cellStyleXfs" || name == "dxfs") section = name;
    const std::size_t id = parse_index(attributes["numFmtId"]).value_or(0);
    if (name == "numFmt" && section == "numFmts") custom[id] = shows_date(attributes["formatCode"]);
    if (name == "xf" && section == "cellXfs")
      dates.push_back(custom.contains(id) ? custom[id] : is_builtin_date(id));
  });
  return dates;
}

class SharedStrings final : public XmlVisitor {
 public:
  explicit SharedStrings(Workbook& book) : book_(book) {}

  void open(std::string_view name, const XmlAttributes& /*attributes*/) override { text_.open(name); }
  void text(std::string_view piece) override { text_.text(piece); }
  void close(std::string_view name) override {
    text_.close(name);
    if (name != "si") return;
    text_.move_to(book_.strings);
    book_.string_ends.push_back(static_cast<std::uint32_t>(book_.strings.size()));
  }

 private:
  Workbook& book_;
  CellText text_;
};

}  // namespace

Workbook read_workbook_parts(ZipArchive& archive) {
  constexpr double kOrigin1900 = -25'569, kOrigin1904 = -24'107;
  const std::string main =
      part_of_type(relations_of(archive, ""), "officeDocument").value_or("xl/workbook.xml");
  const std::map<std::string, Relation> relations = relations_of(archive, main);
  Workbook book;
  book.clock.origin = kOrigin1900;
  if (main.ends_with(".xml") && archive.has(main)) {
    visit_tags(archive, main, [&](std::string_view name, const XmlAttributes& attributes) {
      if (attributes["date1904"] == "1" || attributes["date1904"] == "true") book.clock.origin = kOrigin1904;
      if (attributes["fullCalcOnLoad"] == "1" || attributes["fullCalcOnLoad"] == "true")
        book.uncalculated = true;
      const auto sheet = name == "sheet" ? relations.find(std::string(attributes["id"])) : relations.end();
      if (sheet == relations.end() || sheet->second.type != "worksheet") return;
      const std::string_view state = attributes["state"];
      book.sheets.push_back(
          {std::string(attributes["name"]), sheet->second.part, !state.empty() && state != "visible"});
    });
  }
  if (book.sheets.empty()) {
    throw InputError(
        archive.file() +
        " is a zip archive, but not an .xlsx workbook; unpack it, or save the table as .xlsx or CSV");
  }
  if (const auto styles = part_of_type(relations, "styles"); styles && archive.has(*styles))
    book.date_styles = read_date_styles(archive, *styles);
  if (const auto strings = part_of_type(relations, "sharedStrings"); strings && archive.has(*strings)) {
    SharedStrings reader(book);
    visit_xml(archive, *strings, reader);
  }
  return book;
}

void CellText::open(std::string_view name) {
  if (name == "rPh") phonetic_ = true;
  inside_ = !phonetic_ && (name == "t" || name == "v");
}

void CellText::close(std::string_view name) {
  if (name == "rPh") phonetic_ = false;
  inside_ = false;
}

// A spreadsheet's cell holds no more characters than this keeps.
void CellText::text(std::string_view piece) {
  if (inside_ && text_.size() < 4 * kMaxFieldBytes) text_ += piece;
}

// A character that XML cannot hold is written as _x000D_.
void CellText::move_to(std::string& out) {
  std::string_view rest = text_;
  for (std::size_t at = 0; (at = rest.find("_x")) != std::string_view::npos && at + 7 <= rest.size();) {
    unsigned code = 0;
    const char* const digits = rest.data() + at + 2;
    const bool escape =
        std::from_chars(digits, digits + 4, code, 16).ptr == digits + 4 && digits[4] == '_' && code < 0xD800;
    out += rest.substr(0, escape ? at : at + 2);
    if (escape) append_utf8(out, code);
    rest.remove_prefix(at + (escape ? 7 : 2));
  }
  out += rest;
  text_.clear();
}

std::optional<std::size_t> parse_index(std::string_view digits) {
  std::size_t value = 0;
  const char* const end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, value);
  return stop == end && error == std::errc() ? std::optional(value) : std::nullopt;
}

}  // namespace simrun::data
