#include "data/markers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/labels.hpp"
#include "data/row_values.hpp"

namespace simrun::data {
namespace {

// Shares that were rounded may add up to a little over 1.
constexpr double kLargestShareSum = 1.05;

double on_scale(double value, MarkerScale scale) {
  switch (scale) {
    case MarkerScale::log10:
      return std::log10(value);
    case MarkerScale::log2:
      return std::log2(value);
    case MarkerScale::log:
      return std::log(value);
    default:
      return value;
  }
}

// The table of GMT ratios: a row for each trial, or trial and arm, and a column for each strain.
class RatioTable {
 public:
  RatioTable(const TiterStep& step, const Labels& trials, const Labels& arms) : file_(read_ratios(step)) {
    for (const auto& share : step.shares) strains_.push_back(file_.table.find(share.first));
    if (std::ranges::count(strains_, nullptr) == std::ssize(strains_)) {
      throw InputError(
          fmt::format("{} has no column for any strain under \"shares\", such as {}; name its "
                      "columns after the strains",
                      file_.file, quote(step.shares.front().first)));
    }
    for (std::size_t row = 0; row < file_.lines.size(); ++row) add_row(row, trials, arms);
  }

  const FileTable& file() const { return file_; }

  // The row for this arm, else the one for the whole trial.
  std::optional<std::size_t> find(std::size_t trial, std::size_t arm) const {
    auto found = rows_.find({trial, arm});
    if (found == rows_.end()) found = rows_.find({trial, kEveryArm});
    return found == rows_.end() ? std::nullopt : std::optional(found->second);
  }

  double ratio(std::size_t row, std::size_t strain) const {
    return strains_[strain] == nullptr ? kNaN : strains_[strain]->values[row];
  }

 private:
  static constexpr std::size_t kEveryArm = -1;

  static FileTable read_ratios(const TiterStep& step) {
    std::vector<ColumnRequest> requests = {{"trial", ColumnRequest::Kind::label},
                                           {"arm", ColumnRequest::Kind::label, true}};
    for (const auto& share : step.shares) {
      requests.push_back({share.first, ColumnRequest::Kind::number, true});
    }
    TableFormat format;
    format.na.insert(format.na.end(), {"-", "–"});
    return read_table(step.ratios, requests, format);
  }

  std::optional<std::string> label(std::size_t row, std::string_view name) const {
    const Column* column = file_.table.find(name);
    if (column == nullptr || std::isnan(column->values[row])) return std::nullopt;
    return column->levels.at(static_cast<std::size_t>(column->values[row]));
  }

  void add_row(std::size_t row, const Labels& trials, const Labels& arms) {
    for (const Column* strain : strains_) {
      if (strain == nullptr || !(strain->values[row] <= 0)) continue;
      throw InputError(file_.place(row, strain->name) +
                       ": a GMT ratio must be positive; leave an unknown one blank");
    }
    const auto trial_label = label(row, "trial");
    if (!trial_label) throw InputError(file_.place(row, "trial") + ": the trial is missing; name it");
    const auto trial = trials.find(*trial_label);
    if (!trial) return;
    const auto arm_label = label(row, "arm");
    const auto arm = arm_label ? arms.find(*arm_label) : kEveryArm;
    if (!arm)
      throw InputError(file_.place(row, "arm") + ": " +
                       unknown_name("arm", arm_label.value_or(""), arms.names));
    if (const auto [first, is_new] = rows_.emplace(std::pair(*trial, *arm), row); !is_new) {
      throw InputError(fmt::format("{}: {} has the same trial and arm; keep one of them",
                                   file_.place(row, "trial"), file_.line_name(first->second)));
    }
  }

  FileTable file_;
  std::vector<const Column*> strains_;
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> rows_;
};

struct StrainMix {
  double factor = 0;   // Σ share / ratio
  double covered = 0;  // Σ share, over the strains that have a ratio
};

// Marks in `unmatched` the strains that have a share here, but no ratio.
StrainMix mix_strains(const FileTable& data, std::size_t row, std::span<const Column> shares,
                      const RatioTable& ratios, std::size_t ratio_row, std::vector<bool>& unmatched) {
  StrainMix mix;
  double total = 0;
  for (std::size_t strain = 0; strain < shares.size(); ++strain) {
    const double share = shares[strain].values[row];
    const double ratio = ratios.ratio(ratio_row, strain);
    const auto place = [&] { return data.place(row, shares[strain].name); };
    if (std::isnan(share) && std::isnan(ratio)) continue;
    if (std::isnan(share))
      throw InputError(place() + ": the share is missing; write 0 for a strain that did not circulate");
    total += share;
    if (share < 0 || total > kLargestShareSum) {
      throw InputError(
          fmt::format("{}: the share is {:g}, which brings their sum to {:g}; shares are fractions "
                      "from 0 to 1 that add up to at most 1",
                      place(), share, total));
    }
    if (!std::isnan(ratio)) {
      mix.factor += share / ratio;
      mix.covered += share;
    } else if (share > 0) {
      unmatched[strain] = true;
    }
  }
  if (mix.factor > 0) return mix;
  throw InputError(fmt::format(
      "{}: no strain has both a share here and a ratio at {} of {}; add a ratio, or "
      "filter the row out",
      data.place(row, shares.front().name), ratios.file().line_name(ratio_row), ratios.file().file));
}

}  // namespace

void limit_marker(const LimitStep& step, const std::string& place, FileTable& data) {
  Column marker = numeric_column(data, step.column);
  const double limit = on_scale(step.limit, step.scale);
  const double instead = step.upper ? limit : on_scale(step.limit / 2, step.scale);
  const std::vector<double> known = step.also_where ? evaluate_condition(*step.also_where, data, place)
                                                    : std::vector<double>(marker.values.size());
  std::size_t beyond = 0, assumed = 0;
  for (std::size_t row = 0; row < marker.values.size(); ++row) {
    double& value = marker.values[row];
    if (!(step.upper ? value > limit : value < limit) && known[row] != 1) continue;
    ++(known[row] == 1 ? assumed : beyond);
    value = instead;
  }
  std::string note = fmt::format("Column {} is set to {:.4g}, for {} limit of {:g}, in {} {} that limit",
                                 quote(step.column), instead, step.upper ? "the upper" : "half the",
                                 step.limit, counted(beyond, "row"), step.upper ? "above" : "below");
  if (step.also_where)
    note += fmt::format(" and {} where {}", counted(assumed, "row"), formula::deparse(*step.also_where));
  data.notes.push_back(note + ".");
  set_column(data, std::move(marker));
}

void adjust_titer(const TiterStep& step, const DataSpec& spec, FileTable& data) {
  const Labels trials = trials_of(data, spec);
  const Labels arms = labels_of(data, spec.treatment);
  const RatioTable ratios(step, trials, arms);
  std::vector<Column> shares;
  shares.reserve(step.shares.size());
  for (const auto& share : step.shares) shares.push_back(numeric_column(data, share.second));

  Column titer{step.into, numeric_column(data, step.column).values};
  std::vector<bool> unmatched(shares.size());
  std::size_t adjusted = 0;
  double least_covered = 1;
  for (std::size_t row = 0; row < titer.values.size(); ++row) {
    double& value = titer.values[row];
    if (std::isnan(trials.positions[row] + arms.positions[row])) value = kNaN;
    if (std::isnan(value)) continue;
    const auto trial = static_cast<std::size_t>(trials.positions[row]);
    const auto arm = static_cast<std::size_t>(arms.positions[row]);
    const auto ratio_row = ratios.find(trial, arm);
    if (!ratio_row) {
      throw InputError(fmt::format("{} has no row for trial {} and arm {}, which {} of {} needs; add one",
                                   ratios.file().file, quote(trials.names[trial]), quote(arms.names[arm]),
                                   data.line_name(row), data.file));
    }
    const StrainMix mix = mix_strains(data, row, shares, ratios, *ratio_row, unmatched);
    value = step.scale == MarkerScale::linear ? value * mix.factor : value + on_scale(mix.factor, step.scale);
    least_covered = std::min(least_covered, mix.covered);
    ++adjusted;
  }

  std::vector<std::string> without_ratio;
  for (std::size_t i = 0; i < shares.size(); ++i) {
    if (unmatched[i]) without_ratio.push_back(quote(step.shares[i].first));
  }
  for (const std::string& note : ratios.file().notes) data.notes.push_back("GMT ratios: " + note);
  data.notes.push_back(fmt::format(
      "Column {} is {} adjusted to the circulating strains, in {}. Strains with a GMT ratio have at least "
      "{:.1f}% of the shares in each{}.",
      quote(step.into), quote(step.column), counted(adjusted, "row"), 100 * least_covered,
      without_ratio.empty() ? "" : "; these weigh zero where they have none: " + join(without_ratio, ", ")));
  set_column(data, std::move(titer));
}

}  // namespace simrun::data
