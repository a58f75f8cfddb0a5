#include "data/tables/column_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/meaning/words.hpp"
#include "data/tables/printed_interval.hpp"
#include "data/tables/spelling.hpp"
#include "text/encoding.hpp"
#include "text/recoder.hpp"

namespace simrun::data {
namespace {

using CellKind = ColumnRequest::Kind;

bool has_control_character(std::string_view text) {
  for (std::size_t position = 0; position < text.size();) {
    const char32_t c = next_character(text, position);
    if ((c < ' ' && c != '\t' && c != '\n' && c != '\r') || (c >= 0x7F && c < 0xA0)) return true;
  }
  return false;
}

// Programs that hold identifiers as floating point write 12 as 12.0 or 1.2E+01.
bool is_whole_in_disguise(std::string_view text, double number) {
  return text.find_first_of(".,eE") != std::string_view::npos && !mark_may_group(text) &&
         (text.find_first_of("eE") == std::string_view::npos ||
          text.find_first_of("+.,") != std::string_view::npos) &&
         number == std::round(number) && std::abs(number) < 1e15;
}

bool is_date(const std::string& text, const TableFormat& format) {
  return parse_date(text) || (format.date_format && parse_date(text, *format.date_format));
}

bool is_above_limit(std::string_view text) {
  return text.starts_with('>') || text.starts_with("≥") || text.starts_with("＞") || text.ends_with('+') ||
         mentions(text, {"uloq", "ulq", "alq", "aloq", "ulod", "above", "over", "greater", "tntc"});
}

bool is_below_limit(std::string_view text) {
  return !is_above_limit(text) && (text.starts_with('<') || text.starts_with("≤") || text.starts_with("＜") ||
                                   mentions(text, {"lloq", "llod", "lod", "loq", "blq", "bloq", "bdl",
                                                   "below", "less", "undetectable", "not detected"}));
}

// (1.5) or 1.5-
bool is_accounting_negative(std::string_view text) {
  const bool bracketed = text.starts_with('(') && text.ends_with(')');
  if (!bracketed && !text.ends_with('-')) return false;
  text.remove_suffix(1);
  return parse_decimal(text.substr(bracketed ? 1 : 0)).has_value();
}

}  // namespace

ColumnBuilder::ColumnBuilder(const ColumnRequest& request, FileTable& out)
    : name_(request.name),
      kind_(request.kind),
      labels_(request.wants_labels()),
      dilutions_(request.dilutions),
      passed_over_(request.passed_over),
      out_(&out) {
  for (const auto& [code, value] : request.codes) codes_.emplace(clean_text(code), Code{value, true});
  for (const std::string& mark : out.format.na) codes_.emplace(clean_text(mark), Code{kNaN});
  for (const std::string& mark : request.more_na) codes_.emplace(mark, Code{kNaN});
  if (kind_ != CellKind::label) codes_.insert({{"NaN", {kNaN}}, {"nan", {kNaN}}});
  for (const auto& code : codes_) {
    if (const auto number = parse_decimal(code.first)) number_codes_.emplace_back(*number, code.first);
  }
}

bool ColumnBuilder::is_code(double value) const {
  return std::ranges::any_of(number_codes_, [&](const auto& code) { return code.first == value; });
}

bool ColumnBuilder::passes_over() const {
  return passed_over_ && std::ranges::binary_search(*passed_over_, out_->lines.at(values_.size()));
}

std::optional<double> ColumnBuilder::meaning_of(const std::string& text) {
  if (text.empty()) return kNaN;
  if (is_spreadsheet_error(text)) codes_.emplace(text, Code{kNaN});
  const auto found = codes_.find(text);
  if (found == codes_.end()) return std::nullopt;
  if (!found->second.first_row) found->second.first_row = values_.size();
  return found->second.meaning;
}

std::optional<double> ColumnBuilder::meaning_of(double value) {
  if (std::isinf(value)) return meaning_of(exact_text(value));
  for (const auto& [number, text] : number_codes_) {
    if (number == value) return meaning_of(text);
  }
  return std::nullopt;
}

void ColumnBuilder::add_text(std::string_view cell) {
  cell = trim_cell(cell);
  if (cell.empty() || passes_over()) return add_number(kNaN);
  if (!labels_) {
    if (const auto value = parse_decimal(cell)) return add_spelled_number(*value, cell);
  }
  add_word(cell, std::nullopt);
}

void ColumnBuilder::add_labelled(std::optional<double> number, std::string_view label) {
  if (passes_over()) return add_number(kNaN);
  add_word(trim_cell(label), number);
}

void ColumnBuilder::add_number(double value) {
  if (passes_over()) return values_.push_back(kNaN);
  if (std::isnan(value)) {
    ++blanks_;
    return values_.push_back(kNaN);
  }
  if (const auto code = meaning_of(value)) return values_.push_back(*code);
  if (std::isinf(value) && kind_ != CellKind::hint) fail_not_a_number({values_.size(), exact_text(value)});
  if (dilutions_ && value > 0 && value < 2 && value != 1) {
    fail(values_.size(),
         fmt::format("{:g} is no titer; a spreadsheet may have turned a dilution into a time or a "
                     "fraction. Store the column as text",
                     value));
  }
  if (labels_) return add_word(exact_text(value), value);
  if (!first_number_) {
    first_number_ = values_.size();
    if (first_word_) fail_not_a_number(*first_word_);
  }
  values_.push_back(value);
}

void ColumnBuilder::add_spelled_number(double value, std::string_view text) {
  const auto mark = std::ranges::find_if(text, [](char c) { return c == '.' || c == ','; });
  if (mark != text.end()) {
    MarkUse& use = *mark == '.' ? points_ : commas_;
    if (!use.sure && !is_code(value)) {
      std::optional<Sighting>& first = mark_may_group(text) ? use.doubtful : use.sure;
      if (!first) first = {values_.size(), std::string(text)};
    }
  }
  add_number(value);
}

void ColumnBuilder::add_word(std::string_view cell, std::optional<double> behind) {
  if (const auto seen = seen_cells_.find(cell); seen != seen_cells_.end()) {
    return values_.push_back(seen->second);
  }
  const std::string text = clean_text(cell);
  if (!behind) {
    std::string ascii;
    behind = parse_typeset_decimal(text, ascii);
    if (behind && !labels_) return add_spelled_number(*behind, ascii);
  }
  if (const auto titer = dilutions_ && !is_code(text) ? parse_dilution(text) : std::nullopt)
    return add_number(*titer);
  constexpr std::size_t kMostKept = 100;
  if (guessed_text_.size() < kMostKept && !is_utf8(cell)) guessed_text_.push_back({values_.size(), text});
  const double value = value_of_word(text, behind);
  if (seen_cells_.size() < 2 * kMaxLabels) seen_cells_.emplace(cell, value);
  values_.push_back(value);
}

double ColumnBuilder::value_of_word(const std::string& text, std::optional<double> behind) {
  if (const auto code = meaning_of(text)) return *code;
  if (const auto code = behind ? meaning_of(*behind) : std::nullopt) return *code;
  if (kind_ == CellKind::text && !number_codes_.empty()) {
    // As in "999 (999-999)".
    const std::vector<double> numbers = read_printed_interval(text, 3).numbers;
    if (const auto code = numbers.empty() ? std::nullopt : meaning_of(numbers.front())) return *code;
  }
  if (kind_ == CellKind::text || kind_ == CellKind::hint) return level_as_it_is(text, behind);
  const Sighting word{values_.size(), text};
  if (has_control_character(text)) {
    fail(word.row, fmt::format("{} holds a control character; remove it, or name the file's \"encoding\"",
                               quote(text)));
  }
  if (out_->format.encoding && text.find(kReplacementCharacter) != std::string::npos) {
    fail(word.row, fmt::format("{} has bytes that are not {}; correct \"encoding\"", quote(text),
                               *out_->format.encoding));
  }
  if (kind_ != CellKind::label && !behind && has_digit_groups(text) && !is_date(text, out_->format)) {
    fail(word.row,
         fmt::format("{} has its digits in groups; write it without thousands separators", quote(text)));
  }
  if (!first_word_) first_word_ = word;
  if (first_number_) fail_not_a_number(word);
  if (kind_ != CellKind::number) return level_of(text, behind);
  const auto answer = parse_yes_no(text);
  if (!answer) fail_not_a_number(word);
  return *answer;
}

double ColumnBuilder::level_as_it_is(const std::string& text, std::optional<double> behind) {
  if (kind_ == CellKind::hint && levels_.size() >= kMaxFactorLevels) return kNaN;
  const auto [entry, is_new] = level_by_key_.emplace(text, levels_.size());
  if (is_new) levels_.push_back({{values_.size(), text}, behind});
  return static_cast<double>(entry->second);
}

double ColumnBuilder::level_of(std::string text, std::optional<double> behind) {
  const std::size_t row = values_.size();
  if (const auto number = parse_decimal(text); number && is_whole_in_disguise(text, *number)) {
    text = fmt::format("{:.0f}", *number + 0.0);
  }
  if (const auto logical = parse_logical(text); logical && !behind) {
    behind = logical;
    text = *logical == 1 ? "TRUE" : "FALSE";
  }
  const auto [entry, is_new] = level_by_key_.emplace(label_key(text), levels_.size());
  if (is_new) {
    const std::size_t limit = kind_ == CellKind::label ? kMaxLabels : kMaxFactorLevels;
    if (levels_.size() >= limit &&
        (kind_ == CellKind::label || !is_date(levels_.back().first.text, out_->format))) {
      fail(row, fmt::format("more than {} different labels, which is the limit; group them, or write "
                            "numbers without units",
                            limit));
    }
    levels_.push_back({{row, std::move(text)}, behind});
  } else if (const Sighting& other = levels_[entry->second].first;
             other.text != text && !is_date(text, out_->format)) {
    fail(row, fmt::format("{} differs from {} ({}) only by letter case or spacing; spell them alike, or "
                          "give them names that differ",
                          quote(text), quote(other.text), out_->line_name(other.row)));
  }
  return static_cast<double>(entry->second);
}

void ColumnBuilder::finish() {
  Column column{name_, std::move(values_)};
  const auto logical = [](const Level& level) { return parse_logical(level.first.text).has_value(); };
  if (kind_ == CellKind::any && !levels_.empty() && std::ranges::all_of(levels_, logical)) {
    for (double& value : column.values) {
      if (!std::isnan(value)) value = parse_logical(levels_[std::size_t(value)].first.text).value_or(kNaN);
    }
  } else if (kind_ == CellKind::text || kind_ == CellKind::hint) {
    for (const Level& level : levels_) column.levels.push_back(level.first.text);
  } else if (!levels_.empty()) {
    sort_levels(column);
  }
  out_->table.set(std::move(column));
  if (kind_ == CellKind::hint) return;
  ColumnFacts& facts = out_->facts[name_];
  facts.source = name_;
  facts.blanks = blanks_;
  for (const Sighting& cell : guessed_text_) facts.guessed_text.push_back(cell.text);
  if (!guessed_text_.empty()) {
    out_->notes.push_back(fmt::format(
        "Column {} is not in UTF-8 and was read as Windows-1252, as in {} ({}). If that looks wrong, set "
        "\"encoding\".",
        quote(name_), quote(guessed_text_[0].text), out_->line_name(guessed_text_[0].row)));
  }
  note_codes();
}

void ColumnBuilder::note_codes() {
  for (const auto& [text, code] : codes_) {
    if (code.requested && !code.first_row && std::isnan(code.meaning)) {
      out_->notes.push_back(
          fmt::format("No cell of column {} holds {}, which \"missing\" lists.", quote(name_), quote(text)));
    }
    // Unlike NA, these may mean "not applicable", or hide a mistake.
    if (!code.requested && code.first_row && (label_key(text) == "n/a" || is_spreadsheet_error(text))) {
      out_->notes.push_back(fmt::format("In column {}, {} was read as missing, first at {}.", quote(name_),
                                        quote(text), out_->line_name(*code.first_row)));
    }
  }
}

// As R sorts them: by value where all are digits, else by their text.
void ColumnBuilder::sort_levels(Column& column) {
  std::vector<double> spelled;
  for (const Level& level : levels_) {
    if (const auto number = parse_decimal(level.first.text)) spelled.push_back(*number);
  }
  const bool digits = spelled.size() == levels_.size();
  std::vector<std::size_t> order(levels_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](std::size_t a, std::size_t b) {
    return digits ? spelled[a] < spelled[b] : levels_[a].first.text < levels_[b].first.text;
  });

  std::vector<double> position(order.size()), numbers;
  for (std::size_t i = 0; i < order.size(); ++i) {
    const Level& level = levels_[order[i]];
    // Identifiers of more digits than a double holds can round to one number.
    if (digits && i > 0 && spelled[order[i]] == spelled[order[i - 1]] && std::abs(spelled[order[i]]) < 1e15) {
      const Sighting& other = levels_[order[i - 1]].first;
      fail(level.first.row,
           fmt::format("{} and {} ({}) are one number spelt in two ways; spell them alike, or give them "
                       "names that differ",
                       quote(level.first.text), quote(other.text), out_->line_name(other.row)));
    }
    position[order[i]] = static_cast<double>(i);
    column.levels.push_back(level.first.text);
    if (level.number) numbers.push_back(*level.number);
  }
  for (double& value : column.values) {
    if (!std::isnan(value)) value = position[static_cast<std::size_t>(value)];
  }
  if (numbers.size() == order.size()) out_->level_numbers[name_] = std::move(numbers);
}

void ColumnBuilder::fail(std::size_t row, std::string_view problem) const {
  throw InputError(fmt::format("{}: {}", out_->place(row, name_), problem));
}

void ColumnBuilder::fail_not_a_number(const Sighting& word) const {
  std::string problem = quote(word.text) + " is not a finite number";
  if (first_number_) problem += fmt::format(", but {} has one", out_->line_name(*first_number_));
  if (is_below_limit(word.text)) {
    problem += "; if it means below a detection limit, list it under \"codes\" in a \"floor\" step";
  } else if (is_above_limit(word.text)) {
    problem += "; if it means above an upper limit, list it under \"codes\" in a \"ceiling\" step";
  } else if (parse_dilution(word.text)) {
    problem += "; if it is a dilution, name the column in a \"dilutions\" step";
  } else if (word.text.ends_with('%')) {
    problem += "; remove the percent signs, or, in a table of estimates, give efficacies under \"efficacy\"";
  } else if (is_date(word.text, out_->format)) {
    problem += first_number_
                   ? "; a spreadsheet may have turned a number into this date, or shown a date as a number"
                   : "; it is a date, so derive the time from two of them, as in \"end - start\"";
  } else if (is_accounting_negative(word.text)) {
    problem += "; write a negative number with a minus in front";
  } else if (kind_ == CellKind::any) {
    problem += "; if the column holds categories, list the column under \"factors\"";
  } else {
    problem += "; correct it, or recode the column with a \"derive\" step";
  }
  fail(word.row, problem + "; if it means missing, list it under \"missing\"");
}

}  // namespace simrun::data
