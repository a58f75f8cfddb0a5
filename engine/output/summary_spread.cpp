// The usual table of a simulation paper: one measure, with the methods or a factor across the columns.
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "core/error.hpp"
#include "core/text.hpp"
#include "output/summary_tables.hpp"

namespace simrun::output {
namespace {

using Labels = std::vector<std::string>;

// Numbers things in the order in which they first come.
template <class Item>
struct FirstSeen {
  std::size_t add(const Item& item) {
    const auto [entry, is_new] = numbers.emplace(item, items.size());
    if (is_new) items.push_back(item);
    return entry->second;
  }

  std::vector<Item> items;
  std::map<Item, std::size_t> numbers;
};

// "Median width" of median_width.
std::string measure_in_words(const std::string& measure) {
  static const std::map<std::string, std::string> kSpelt = {
      {"mse", "mean squared error"}, {"se", "SE"}, {"sd", "SD"}, {"all", "among all replicates"}};
  Labels words(1);
  for (const char c : measure) {
    if (c == '_') {
      words.emplace_back();
    } else {
      words.back() += c;
    }
  }
  for (std::string& word : words) {
    if (kSpelt.contains(word)) word = kSpelt.at(word);
  }
  std::string text = join(words, " ");
  text.front() = static_cast<char>(std::toupper(static_cast<unsigned char>(text.front())));
  return text;
}

class SpreadTable {
 public:
  void add(Labels labels, std::size_t across, std::pair<std::string, std::string> parts) {
    const std::size_t column = columns_.add(labels[across]);
    labels.erase(labels.begin() + static_cast<std::ptrdiff_t>(across));
    entries_[{rows_.add(labels), column}] = std::move(parts);
  }

  // `names` are those of the rows' labels. A label that is the same in every row goes to the title.
  TextTable laid_out(std::string title, const Labels& names, std::string_view column_prefix,
                     bool errors_below) const {
    std::vector<std::size_t> varied;
    TextTable table;
    for (std::size_t i = 0; i < names.size(); ++i) {
      const std::string& first = rows_.items.front()[i];
      if (std::ranges::any_of(rows_.items, [&](const Labels& row) { return row[i] != first; })) {
        varied.push_back(i);
        table.header.push_back(names[i]);
      } else if (names[i] != "index" || first != "estimates") {
        title += fmt::format("; {} {}", names[i], first);
      }
    }
    table.title = std::move(title);
    table.label_columns = varied.size();
    for (const std::string& column : columns_.items)
      table.header.push_back(std::string(column_prefix) + column);
    for (std::size_t row = 0; row < rows_.items.size(); ++row) {
      Labels values, errors(varied.size());
      for (const std::size_t i : varied) values.push_back(rows_.items[row][i]);
      for (std::size_t column = 0; column < columns_.items.size(); ++column) {
        const auto found = entries_.find({row, column});
        const auto [value, error] = found == entries_.end() ? decltype(found->second)() : found->second;
        values.push_back(errors_below || error.empty() ? value : fmt::format("{} {}", value, error));
        errors.push_back(error);
      }
      table.rows.push_back(std::move(values));
      if (errors_below) table.rows.push_back(std::move(errors));
    }
    return table;
  }

 private:
  FirstSeen<Labels> rows_;
  FirstSeen<std::string> columns_;
  std::map<std::pair<std::size_t, std::size_t>, std::pair<std::string, std::string>> entries_;
};

}  // namespace

void write_spread_tables(const Summary& summary, const std::string& across, TableStyle style,
                         std::ostream& out) {
  const study::Study& study = summary.study;
  Labels names, valid = names_of(study.factors);
  std::vector<std::size_t> factors;
  for (std::size_t i = 0; i < study.factors.size(); ++i) {
    if (!varies_among_shown(summary, i) && study.factors[i].name != across) continue;
    factors.push_back(i);
    names.push_back(study.factors[i].name);
  }
  for (Labels* list : {&names, &valid}) list->insert(list->end(), {"index", "method"});
  const auto spread = std::ranges::find(names, across);
  if (spread == names.end()) throw InputError("--columns: " + unknown_name("name", across, valid));
  const auto position = static_cast<std::size_t>(spread - names.begin());
  names.erase(spread);

  const Labels wanted =
      summary.measures.empty() ? Labels{"coverage", "median_width", "median_bias"} : summary.measures;
  std::map<Labels, SpreadTable> tables;  // by estimand and measure
  bool shows_doubt = false;
  for (const std::size_t number : summary.cells) {
    for (const Scores& scores : summary.of_cell(number).scores) {
      Labels labels;
      for (const std::size_t factor : factors) labels.push_back(study.cells[number].levels[factor]);
      labels.insert(labels.end(), {scores.label().index, scores.label().method});
      for (const study::Measure& measure : scores.measures) {
        const bool is_wanted =
            std::ranges::count(wanted, measure.name.substr(0, measure.name.rfind(study::kDifferenceSuffix))) >
            0;
        shows_doubt |= is_wanted && measure.mcse_is_doubtful;
        if (is_wanted && (measure.count > 0 || scores.kind != Scores::Kind::prediction))
          tables[{scores.estimand, measure.name}].add(labels, position,
                                                      statistic_parts(measure, style.digits));
      }
    }
  }

  write_summary_heading(summary, style.markup, out);
  const auto print = [&](const std::string& estimand, const std::string& measure) {
    const auto found = tables.extract({estimand, measure});
    if (found.empty()) return;
    const std::string title = fmt::format("{}{}, by {}", measure_in_words(measure),
                                          estimand.empty() ? "" : " for " + estimand, across);
    const std::string_view prefix = across == "trials" ? "N = " : "";
    TextTable table = found.mapped().laid_out(title, names, prefix, false);
    if (style.markup == Markup::latex && !fits_latex_page(table))
      table = found.mapped().laid_out(title, names, prefix, true);
    out << '\n' << render(table, style.markup);
  };
  for (const study::Estimand* estimand : study.estimands) {
    for (const char* suffix : {"", study::kDifferenceSuffix}) {
      for (const std::string& measure : wanted) print(std::string(estimand->name), measure + suffix);
    }
  }
  for (const std::string& measure : wanted) print("", measure);
  if (shows_doubt) out << '\n' << render_paragraph(kDoubtNote, style.markup);
}

}  // namespace simrun::output
