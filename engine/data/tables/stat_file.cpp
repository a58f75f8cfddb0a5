#include "data/tables/stat_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "core/context.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "data/tables/header.hpp"
#include "data/tables/readstat_parser.hpp"
#include "data/tables/sas_deleted.hpp"
#include "data/tables/spelling.hpp"
#include "data/tables/stat_formats.hpp"
#include "data/tables/transport_members.hpp"
#include "data/tables/value_labels.hpp"
#include "text/encoding.hpp"
#include "text/recoder.hpp"

namespace simrun::data {
namespace {

// ReadStat 1.1.8 names some of Windows's code pages after the smaller sets that they extend.
std::optional<std::string> windows_code_page(const std::string& name) {
  static const std::map<std::string, std::string> pages = {
      {"shift-jis", "CP932"}, {"iso-ir-58", "CP936"}, {"iso-ir-149", "CP949"}, {"big-5", "CP950"}};
  const auto page = pages.find(name);
  return page == pages.end() ? std::nullopt : std::optional(page->second);
}

// A file's text and value labels. Labels are decoded when asked for, as SPSS gives them before its encoding.
class StatText : public StatVisitor {
 public:
  StatText(std::optional<std::string> stated, bool sas) : stated_(std::move(stated)), sas_(sas) {}

  void declared(long /*rows*/, long /*variables*/, std::string_view encoding) override {
    const std::string name = to_lower(encoding);
    western_ = name == "windows-1252" || name == "iso-8859-1";
    const bool needs_iconv = !name.empty() && !western_ && name != "utf-8" && name != "us-ascii";
    if (stated_ || needs_iconv)
      recoder_.emplace(stated_.value_or(windows_code_page(name).value_or(std::string(encoding))));
  }
  bool variable(StatVariable /*variable*/) override { return false; }
  void value(std::size_t /*row*/, std::size_t /*variable*/, const StatValue& /*value*/) override {}

  void value_label(std::string_view label_set, const StatValue& key, std::string_view label) override {
    ValueLabels& labels = sets_[set_key(label_set)];
    if (key.text) labels.of_text[std::string(*key.text)] = label;
    if (!std::isnan(key.number)) labels.of_numbers[key.number] = label;
  }

  ValueLabels labels(std::string_view label_set) {
    ValueLabels decoded;
    const ValueLabels& raw = sets_[set_key(label_set)];
    for (const auto& [number, label] : raw.of_numbers) decoded.of_numbers[number] = clean_text(decode(label));
    for (const auto& [code, label] : raw.of_text)
      decoded.of_text[clean_text(decode(code))] = clean_text(decode(label));
    return decoded;
  }

  // Where the encoding is unknown the bytes stay, for the column to guess and to say so.
  std::string decode(std::string_view bytes) {
    if (!recoder_) return western_ ? as_utf8(bytes) : std::string(bytes);
    std::string text;
    recoder_->decode(bytes, true, text);
    return text;
  }

 private:
  std::string set_key(std::string_view name) const { return sas_ ? format_name(name) : std::string(name); }

  std::optional<std::string> stated_;
  bool sas_;
  bool western_ = false;
  std::optional<Recoder> recoder_;
  std::map<std::string, ValueLabels> sets_;
};

// Text goes straight to its builder. Numbers wait, since Stata puts value labels at the end.
class StatReader final : public StatText {
 public:
  StatReader(const StatSource& source, std::span<const ColumnRequest> requests,
             std::vector<std::size_t> deleted, FileTable& out)
      : StatText(out.format.encoding, false),
        source_(source),
        requests_(requests),
        deleted_(std::move(deleted)),
        out_(out) {
    for (const ColumnRequest& request : requests) {
      if (request.kind != ColumnRequest::Kind::unread) wanted_.insert(header_key(request.name));
    }
  }

  void declared(long rows, long variables, std::string_view encoding) override {
    if (rows > static_cast<long>(kMaxTableRows)) throw too_many_rows(out_.file);
    check_variable_count(static_cast<std::size_t>(std::max(variables, 0L)));
    try {
      StatText::declared(rows, variables, encoding);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}, under \"encoding\"", out_.file, error.what()));
    }
  }

  bool variable(StatVariable variable) override {
    check_variable_count(variables_.size() + 1);
    out_.header.push_back(clean_text(decode(variable.name)));
    variables_.push_back(std::move(variable));
    return wanted_.contains(header_key(out_.header.back()));
  }

  void value(std::size_t row, std::size_t variable, const StatValue& value) override {
    if (readers_.empty()) start_columns();
    if (std::ranges::binary_search(deleted_, row)) return;
    if (out_.lines.empty() || row >= out_.lines.back()) {
      throw_if_interrupted();
      if (row >= kMaxTableRows) throw too_many_rows(out_.file);
      out_.lines.push_back(static_cast<std::uint32_t>(row + 1));
    }
    if (row + 1 != out_.lines.back() || variable >= readers_.size()) throw damaged();
    for (const std::size_t i : readers_[variable]) {
      Cells& cells = cells_[i];
      if (++cells.count != out_.lines.size()) throw damaged();
      if (value.text) {
        add_text(*value.text, i);
      } else {
        cells.numbers.push_back(value.number);
      }
    }
  }

  void finish() {
    if (readers_.empty()) start_columns();
    if (out_.lines.empty()) throw InputError(out_.file + " has no rows");
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (cells_[i].count != out_.lines.size()) throw damaged();
      const ColumnRequest& request = *matches_[i].request;
      const StatVariable& variable = variables_[matches_[i].position];
      ColumnFacts& facts = out_.facts[request.name];
      facts.description = clean_text(decode(variable.description));
      if (!request.wants_labels() && !cells_[i].numbers.empty())
        facts.clock = clock_of_format(source_.format, variable.format);
      add_labelled_numbers(std::exchange(cells_[i].numbers, {}), labels_of(i), request, columns_[i], out_);
    }
    finish_columns(columns_, 0, out_);
  }

 private:
  struct Cells {
    std::size_t count = 0;
    std::vector<double> numbers;
    ValueLabels labels;  // as far as they are known before the values
  };

  InputError damaged() const {
    return InputError(fmt::format("{}, row {}: the file is damaged or cut short; save it again", out_.file,
                                  out_.lines.size()));
  }

  void check_variable_count(std::size_t count) const {
    if (count <= kMaxTableColumns) return;
    throw InputError(
        fmt::format("{} has more than {} columns, which is the limit; remove those that are "
                    "not needed",
                    out_.file, kMaxTableColumns));
  }

  void add_text(std::string_view bytes, std::size_t i) {
    if (bytes.size() > kMaxFieldBytes) {
      throw InputError(fmt::format("{}: the text is longer than the limit of {} bytes; shorten it",
                                   out_.place(out_.lines.size() - 1, columns_[i].name()), kMaxFieldBytes));
    }
    for (const double missing : std::exchange(cells_[i].numbers, {})) columns_[i].add_number(missing);
    const ValueLabels& labels = cells_[i].labels;
    if (labels.of_text.empty()) return columns_[i].add_text(decode(bytes));
    add_labelled_text(clean_text(decode(bytes)), labels, *matches_[i].request, columns_[i], out_);
  }

  ValueLabels labels_of(std::size_t i) {
    if (matches_[i].request->kind == ColumnRequest::Kind::hint) return {};
    const StatVariable& variable = variables_[matches_[i].position];
    return catalog_ ? catalog_->labels(variable.format) : labels(variable.label_set);
  }

  void start_columns() {
    matches_ = match_columns(out_.header, requests_, out_.file);
    readers_.resize(variables_.size());
    cells_.resize(matches_.size());
    if (source_.catalog) read_catalog(*source_.catalog);
    for (std::size_t i = 0; i < matches_.size(); ++i) {
      readers_[matches_[i].position].push_back(i);
      columns_.emplace_back(*matches_[i].request, out_);
      cells_[i].labels = labels_of(i);
    }
  }

  // Only if a column that is read may have labels there. One that cannot be read is fatal only where
  // the config gives a label as missing.
  void read_catalog(const std::string& file) {
    std::vector<const ColumnRequest*> formatted;
    for (const ColumnMatch& match : matches_) {
      if (match.request->kind == ColumnRequest::Kind::hint) continue;
      if (may_be_in_catalog(format_name(variables_[match.position].format)))
        formatted.push_back(match.request);
    }
    if (formatted.empty()) return;
    try {
      visit_sas_catalog(file, catalog_.emplace(out_.format.encoding, true));
    } catch (const InputError& error) {
      catalog_.reset();
      for (const ColumnRequest* request : formatted) {
        for (const auto& code : request->codes) {
          if (parse_decimal(code.first)) continue;
          throw InputError(fmt::format("{}. Or give the number in place of the label {} of column {}",
                                       error.what(), quote(code.first), quote(request->name)));
        }
        out_.notes.push_back(fmt::format("Column {} keeps its codes, since the labels in {} cannot be read.",
                                         quote(request->name), file));
      }
    }
  }

  const StatSource& source_;
  std::span<const ColumnRequest> requests_;
  std::vector<std::size_t> deleted_;
  FileTable& out_;
  std::set<std::string> wanted_;
  std::vector<StatVariable> variables_;
  std::optional<StatText> catalog_;
  std::vector<std::vector<std::size_t>> readers_;  // of each variable: positions in the next three
  std::vector<ColumnMatch> matches_;
  std::vector<ColumnBuilder> columns_;
  std::vector<Cells> cells_;
};

// ReadStat does not notice a cut in a transport file, which states no number of rows but is made of
// 80-byte cards, nor one in the value labels that end a Stata file.
bool is_cut_short(const StatSource& source) {
  const std::uint64_t size = source.bytes.size(), tail = std::min<std::uint64_t>(size, 512);
  if (source.format == StatFormat::sas_transport) return size % 80 != 0;
  return source.format == StatFormat::stata && source.bytes.read_at(0, 1) == "<" &&
         source.bytes.read_at(size - tail, tail).find("</stata_dta>") == std::string::npos;
}

}  // namespace

std::optional<StatFormat> stat_format_of(std::string_view start) {
  if (start.size() >= 16 && start.substr(12, 4) == "\xC2\xEA\x81\x60") return StatFormat::sas;
  if (start.starts_with("HEADER RECORD*******LIB")) return StatFormat::sas_transport;
  if (start.starts_with("$FL2") || start.starts_with("$FL3")) return StatFormat::spss;
  if (start.substr(0, 200).find("ASCII SPSS PORT FILE") != std::string_view::npos)
    return StatFormat::spss_portable;
  // Before Stata 13: the format's number, the byte order and a 1.
  const bool old_stata = start.size() >= 3 && start[0] >= 102 && start[0] <= 115 &&
                         (start[1] == 1 || start[1] == 2) && start[2] == 1;
  if (old_stata || start.starts_with("<stata_dta>")) return StatFormat::stata;
  return std::nullopt;
}

void read_stat_file(const StatSource& source, std::span<const ColumnRequest> requests, FileTable& out) {
  if (is_cut_short(source)) throw InputError(source.file + " is damaged or cut short; copy it again");
  if (const auto member =
          source.format == StatFormat::sas_transport ? chosen_member(source.bytes, out) : std::nullopt) {
    FileBytes bytes{std::string_view(*member)};
    return read_stat_file({source.format, out.file, bytes}, requests, out);
  }
  out.has_lines = false;
  if (source.format != StatFormat::spss && source.format != StatFormat::spss_portable) out.epoch = kDayOf1960;
  DeletedRows deleted =
      source.format == StatFormat::sas ? find_deleted_rows(source.bytes, source.file) : DeletedRows();
  out.deleted_rows = deleted.count;
  StatReader reader(source, requests, std::move(deleted.rows), out);
  for (const auto& [offset, byte] : deleted.patches) source.bytes.patch(offset, {&byte, 1});
  // ReadStat 1.1.8 refuses a file for its date of creation, which SPSS writes in the user's language.
  constexpr std::uint64_t kCreationDate = 92;
  if (source.format == StatFormat::spss) source.bytes.patch(kCreationDate, "01 Jan 0000:00:00");
  visit_stat_file(source, reader);
  if (!out.format.header_only) reader.finish();
}

}  // namespace simrun::data
