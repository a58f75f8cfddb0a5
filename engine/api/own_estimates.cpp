#include "api/own_estimates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "config/answers_config.hpp"
#include "config/measures_config.hpp"
#include "core/context.hpp"
#include "core/text.hpp"
#include "data/tables/spelling.hpp"
#include "data/tables/table_file.hpp"
#include "output/summary.hpp"
#include "store/collection.hpp"

namespace simrun::api {
namespace {

constexpr std::size_t kMostOwnMethods = 100;
constexpr std::size_t kLongestMethodName = 200;

// R's write.csv keeps 15 digits.
bool is_same_number(std::string_view a, std::string_view b) {
  const auto x = data::parse_decimal(a), y = data::parse_decimal(b);
  return x && y && std::abs(*x - *y) <= 1e-14 * std::abs(*x);
}

// Which of the study's names a cell of the file stands for, once export and a user's program have had it.
std::optional<std::string> study_name_for(const std::string& given, const std::set<std::string>& names) {
  if (names.contains(given)) return given;
  const std::string key = data::label_key(given);
  for (const std::string& name : names) {
    const auto reads_as = [&](const std::string& text) {
      return data::label_key(data::clean_text(text)) == key;
    };
    if (reads_as(name) || reads_as("'" + name) || is_same_number(name, given)) return name;
  }
  return std::nullopt;
}

data::FileTable read_own_table(const std::filesystem::path& file, const study::Study& study) {
  using enum data::ColumnRequest::Kind;
  std::vector<data::ColumnRequest> columns;
  for (std::size_t f = 0; f < study.factors.size(); ++f) {
    const auto as_first = [&](const study::Cell& cell) { return cell.levels[f] == study.cells[0].levels[f]; };
    columns.push_back({study.factors[f].name, label, std::ranges::all_of(study.cells, as_first)});
  }
  columns.insert(columns.end(), {{"replicate", number}, {"index", label}, {"method", label}});
  const std::map<std::string, double> codes = {{"NA", kNaN},       {".", kNaN},
                                               {"Inf", kInfinity}, {"-Inf", -kInfinity},
                                               {"inf", kInfinity}, {"-inf", -kInfinity}};
  for (const char* name : {"estimate", "se", "lower", "upper"})
    columns.push_back({name, number, false, codes});
  if (output::has_estimand_column(study)) columns.push_back({"estimand", label, true});
  columns.push_back({"truth", number, true, codes});
  data::TableFormat format;
  format.na.clear();  // a level may be called NA
  return data::read_table(file, columns, format);
}

// One file's rows, in the study's terms.
class OwnRows {
 public:
  OwnRows(const std::filesystem::path& file, const store::Results& results)
      : results_(results),
        study_(results.study()),
        file_(read_own_table(file, study_)),
        indices_(config::index_names(study_)),
        levels_(study_.factors.size()) {
    for (std::size_t c = 0; c < study_.cells.size(); ++c) {
      cells_.emplace(study_.cells[c].levels, c);
      for (std::size_t f = 0; f < levels_.size(); ++f) levels_[f].insert(study_.cells[c].levels[f]);
    }
  }

  std::size_t size() const { return file_.table.rows(); }
  std::string place(std::size_t row) const { return fmt::format("{}, {}", file_.file, file_.line_name(row)); }

  study::Job job(std::size_t row) const {
    const std::size_t in_cell = cell(row);
    const double number = value(row, "replicate");
    const bool planned = number >= 0 && number < study_.replicates && number == std::floor(number);
    const study::Job job{static_cast<std::uint32_t>(in_cell),
                         planned ? static_cast<std::uint32_t>(number) : 0};
    if (!planned || !results_.collection().has(job)) {
      fail(row, "replicate",
           fmt::format("the study holds no replicate {} of this cell; keep the numbers that 'simrun export "
                       "--trials' gives, which start at 0",
                       exact_text(number)));
    }
    return job;
  }

  std::size_t index(std::size_t row) const {
    const std::string name = known_name(row, "index", "index", index_set_);
    return std::ranges::find(indices_, name) - indices_.begin();
  }

  // Its position in `methods`, to which a new one is added.
  std::size_t method(std::size_t row, std::vector<std::string>& methods) const {
    const std::string& name = label(row, "method");
    const std::size_t position = std::ranges::find(methods, name) - methods.begin();
    if (position < methods.size()) return position;
    if (std::ranges::count(study_.pipeline.inference.methods, name) > 0)
      fail(row, "method", quote(name) + " is a method of the study; give yours another name");
    if (name.size() > kLongestMethodName || name.find_first_of("\t\r\n") != std::string::npos)
      fail(row, "method", fmt::format("a name must be one line of at most {} bytes", kLongestMethodName));
    if (position == kMostOwnMethods)
      fail(row, "method", fmt::format("the limit is {} methods of your own; give fewer", kMostOwnMethods));
    methods.push_back(name);
    return position;
  }

  // A row that names none is of rho, or of the study's only estimand.
  std::size_t estimand(std::size_t row) const {
    const Column* column = output::has_estimand_column(study_) ? file_.table.find("estimand") : nullptr;
    const bool is_named =
        column != nullptr && !std::isnan(column->values[row]) && label(row, "estimand") != "NA";
    if (!is_named && estimands_.size() == 1) return 0;
    const std::string name = is_named ? label(row, "estimand") : "rho";
    if (const auto found = std::ranges::find(estimands_, name); found != estimands_.end())
      return found - estimands_.begin();
    if (!is_named) {
      throw InputError(fmt::format("{}: the study scores {}; say in a column 'estimand' which one this is of",
                                   place(row), join(estimands_, ", ")));
    }
    fail(row, "estimand",
         study::find_estimand(name) != nullptr
             ? fmt::format(
                   "the study does not score {}; add it to the config's 'estimands', and run the study again",
                   name)
             : unknown_name("estimand", name, estimands_));
  }

  // Scores rest on the study's truth, so a user who brings another must hear of it. Rounding aside.
  void warn_of_other_truth() const {
    if (file_.table.find("truth") == nullptr) return;
    std::optional<study::Replicate> stored;
    std::vector<std::pair<study::Job, std::size_t>> rows;
    for (std::size_t row = 0; row < size(); ++row) rows.emplace_back(job(row), row);
    std::ranges::sort(rows);  // as the results file has them
    for (const auto& [at, row] : rows) {
      if (std::isnan(value(row, "truth"))) continue;
      if (!stored || stored->cell != at.cell || stored->number != at.number)
        stored = results_.collection().find(at, store::Detail::without_trials);
      const study::Estimand& of = *study_.estimands[estimand(row)];
      const double truth = true_value(of, stored.value().indices[index(row)].truth).value;
      if (std::abs(value(row, "truth") - truth) <= 5e-4 * std::max(1.0, std::abs(truth))) continue;
      return Context::current().warn(fmt::format(
          "{}: it is {:.6g}, but the study's true {} is {:.6g}. Your estimates are scored against the "
          "study's truth, and "
          "this column is not used. If they are of another estimand, name it in a column 'estimand'",
          file_.place(row, "truth"), value(row, "truth"), of.name, truth));
    }
  }

  study::Estimate estimate(std::size_t row) const {
    const study::Estimate given{value(row, "estimate"), value(row, "se"), value(row, "lower"),
                                value(row, "upper")};
    if (given.se < 0) fail(row, "se", "a standard error cannot be negative; write NA where there is none");
    if (given.lower > given.upper) fail(row, "lower", "it is above the upper limit; swap the two");
    return given;
  }

 private:
  [[noreturn]] void fail(std::size_t row, std::string_view column, std::string_view problem) const {
    throw InputError(fmt::format("{}: {}", file_.place(row, column), problem));
  }

  double value(std::size_t row, std::string_view column) const { return file_.table.at(column).values[row]; }

  const std::string& label(std::size_t row, std::string_view name) const {
    const Column& column = file_.table.at(name);
    if (std::isnan(column.values[row])) fail(row, name, "it is blank; fill it in, or delete the row");
    return column.levels[static_cast<std::size_t>(column.values[row])];
  }

  std::string known_name(std::size_t row, std::string_view column, std::string_view kind,
                         const std::set<std::string>& names) const {
    const std::string& given = label(row, column);
    if (const auto name = study_name_for(given, names)) return *name;
    fail(row, column, unknown_name(kind, given, std::vector(names.begin(), names.end())));
  }

  std::size_t cell(std::size_t row) const {
    std::vector<std::string> levels = study_.cells[0].levels;
    for (std::size_t f = 0; f < levels.size(); ++f) {
      const std::string& factor = study_.factors[f].name;
      if (file_.table.find(factor) != nullptr) levels[f] = known_name(row, factor, "level", levels_[f]);
    }
    const auto found = cells_.find(levels);
    if (found != cells_.end()) return found->second;
    throw InputError(place(row) + ": no cell of the study has these levels together; delete the row");
  }

  const store::Results& results_;
  const study::Study& study_;
  data::FileTable file_;
  std::vector<std::string> indices_;
  std::set<std::string> index_set_{indices_.begin(), indices_.end()};
  std::vector<std::string> estimands_ = config::estimand_names(study_);
  std::vector<std::set<std::string>> levels_;  // of each factor
  std::map<std::vector<std::string>, std::size_t> cells_;
};

}  // namespace

study::OwnEstimates read_own_estimates(std::span<const std::filesystem::path> files,
                                       const store::Results& results) {
  study::OwnEstimates own;
  std::vector<OwnRows> tables;
  const auto key_of = [&](const OwnRows& rows, std::size_t row) {
    return study::OwnEstimates::Key{
        rows.job(row), rows.index(row), {rows.method(row, own.methods), rows.estimand(row)}};
  };
  const auto first_place = [&](const study::OwnEstimates::Key& key) {
    for (const OwnRows& rows : tables) {
      for (std::size_t row = 0; row < rows.size(); ++row) {
        if (key_of(rows, row) == key) return rows.place(row);
      }
    }
    return std::string();
  };
  for (const std::filesystem::path& file : files) {
    const OwnRows& rows = tables.emplace_back(file, results);
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const study::OwnEstimates::Key key = key_of(rows, row);
      if (own.estimates.emplace(key, rows.estimate(row)).second) continue;
      throw InputError(
          fmt::format("{}: a duplicate of {}, with the same replicate, index, method and estimand; keep one",
                      rows.place(row), first_place(key)));
    }
    rows.warn_of_other_truth();
  }
  return own;
}

}  // namespace simrun::api
