#include "data/requests.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"

namespace simrun::data {
namespace {

class RequestPlan {
 public:
  using Kind = ColumnRequest::Kind;

  explicit RequestPlan(const DataSpec& spec) : spec_(spec) {}

  // A column is read in the form that loses least: as labels, else as whatever it holds.
  void need(const std::string& name, Kind kind, bool optional = false) {
    if (made_.contains(name)) return;
    if (kind != Kind::unread && std::ranges::count(spec_.factors, name) > 0) kind = Kind::label;
    ColumnRequest* request = find(name);
    if (request == nullptr) return requests_.push_back({name, kind, optional});
    if (kind == Kind::unread) return;
    request->optional = request->optional && optional;
    const bool numbers_suffice = kind == Kind::number && !compared_.contains(name);
    if (kind == Kind::label || (request->kind == Kind::any && numbers_suffice)) request->kind = kind;
  }

  void need_trial_and_arm() {
    for (const std::string& name : spec_.trial) need(name, Kind::label);
    need(spec_.treatment, Kind::label);
  }

  void add(const FilterStep& step, const std::string& /*place*/) { need_variables(step.keep); }

  void add(const DeriveStep& step, const std::string& /*place*/) {
    need_variables(step.value);
    made_.insert(step.column);
  }

  void add(const FloorStep& step, const std::string& place) {
    if (!step.codes.empty() && (made_.contains(step.column) || find(step.column) != nullptr)) {
      throw InputError(
          fmt::format("{}: a step with \"codes\" must be the first that uses column {}; move it up", place,
                      quote(step.column)));
    }
    need(step.column, Kind::number);
    for (const std::string& code : step.codes) find(step.column)->codes[code] = -kInfinity;
    made_.insert(step.column);
    if (step.also_where) need_variables(*step.also_where);
  }

  void add(const TiterStep& step, const std::string& /*place*/) {
    need_trial_and_arm();
    need(step.column, Kind::number);
    for (const auto& share : step.shares) need(share.second, Kind::number);
    made_.insert(step.into);
  }

  // A misspelt name under "missing" or "factors" must not pass unnoticed.
  std::vector<ColumnRequest> finish() {
    for (const std::string& name : spec_.factors) need(name, Kind::unread);
    for (const auto& [name, codes] : spec_.missing) {
      need(name, Kind::unread);
      ColumnRequest* request = find(name);
      if (request == nullptr) {
        throw InputError(
            fmt::format("{}: \"missing\" names {}, which a step makes; give the codes for the "
                        "column that it is made from",
                        spec_.place, quote(name)));
      }
      for (const std::string& code : codes) request->codes.emplace(code, kNaN);
    }
    return std::move(requests_);
  }

 private:
  ColumnRequest* find(const std::string& name) {
    const auto found = std::ranges::find(requests_, name, &ColumnRequest::name);
    return found == requests_.end() ? nullptr : &*found;
  }

  void need_variables(const formula::Expression& expression) {
    for (const std::string& name : formula::variables_of(expression)) {
      need(name, Kind::any);
      compared_.insert(name);
    }
  }

  const DataSpec& spec_;
  std::vector<ColumnRequest> requests_;
  std::set<std::string> made_;
  std::set<std::string> compared_;  // an expression may compare these with a string
};

}  // namespace

std::vector<ColumnRequest> column_requests(const DataSpec& spec, const ColumnNeeds& needs) {
  using Kind = ColumnRequest::Kind;
  RequestPlan plan(spec);
  for (const PrepareStep& step : spec.prepare) {
    std::visit([&](const auto& action) { plan.add(action, step.place); }, step.action);
  }
  plan.need_trial_and_arm();
  plan.need(spec.outcome.value, Kind::number, needs.outcome_optional);
  if (spec.outcome.time) plan.need(*spec.outcome.time, Kind::number, needs.outcome_optional);
  for (const TiterPair& titer : spec.adjusted_titers) {
    for (const std::string& name : {titer.raw, titer.adjusted}) plan.need(name, Kind::number);
  }
  for (const std::string& name : needs.numbers) plan.need(name, Kind::number);
  for (const std::string& name : needs.weights) plan.need(name, Kind::number);
  for (const std::string& name : needs.covariates) {
    if (name != analysis::kControlRiskLogit) plan.need(name, Kind::any);
  }
  return plan.finish();
}

}  // namespace simrun::data
