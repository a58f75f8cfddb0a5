#include "data/requests.hpp"

#include <fmt/format.h>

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

  RequestPlan(const DataSpec& spec, std::span<const ColumnRequest> wanted, std::size_t first_step)
      : spec_(spec), wanted_(wanted), next_step_(first_step) {
    while (next_step_ < spec.prepare.size() && !widened_) {
      const PrepareStep& step = spec.prepare[next_step_++];
      std::visit([&](const auto& action) { add(action, step.place); }, step.action);
    }
    if (widened_) return;
    for (const ColumnRequest& request : wanted) need(request.name, request);
  }

  // A misspelt name under "missing" or "factors" must not pass unnoticed.
  void add_codes() {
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
  }

  // Hints come last, so that they yield to a column that the config spells in another way.
  std::vector<ColumnRequest> finish() {
    std::stable_partition(requests_.begin(), requests_.end(),
                          [](const ColumnRequest& request) { return request.kind != Kind::hint; });
    return std::move(requests_);
  }

 private:
  void need(const std::string& name, const ColumnRequest& like) {
    need(name, like.kind, like.optional);
    if (made_.contains(name)) return;
    ColumnRequest& request = *find(name);
    request.codes.insert(like.codes.begin(), like.codes.end());
    request.dilutions = request.dilutions || like.dilutions;
    append_new(request.more_na, like.more_na);
  }

  // A column is read in the form that loses least: as labels, else as whatever it holds.
  void need(const std::string& name, Kind kind, bool optional = false) {
    if (made_.contains(name)) return;
    if (kind != Kind::unread && kind != Kind::hint && std::ranges::count(spec_.factors, name) > 0)
      kind = Kind::label;
    ColumnRequest* request = find(name);
    if (request == nullptr) return requests_.push_back({name, kind, optional});
    if (kind == Kind::unread || kind == Kind::hint) return;
    request->optional = request->optional && optional;
    const bool numbers_suffice = kind == Kind::number && !compared_.contains(name);
    if (kind == Kind::label || request->kind == Kind::hint || (request->kind == Kind::any && numbers_suffice))
      request->kind = kind;
  }

  void need_trial_and_arm() {
    for (const std::string& name : spec_.trial) need(name, Kind::label);
    need(spec_.treatment, Kind::label);
  }

  void add(const FilterStep& step, const std::string& /*place*/) { need_variables(step.keep); }

  void add(const DeriveStep& step, const std::string& /*place*/) {
    need_variables(step.value);
    made_.insert(step.column);
    assayed_.erase(step.column);
  }

  // For a step that says how to read a column's cells. Only other such steps may have used it.
  ColumnRequest& cells_of(const std::string& name, const std::string& place, std::string_view key) {
    if (!assayed_.contains(name) && (made_.contains(name) || find(name) != nullptr)) {
      throw InputError(fmt::format("{}: a step with \"{}\" must be the first that uses column {}; move it up",
                                   place, key, quote(name)));
    }
    need(name, Kind::number);
    assayed_.insert(name);
    return *find(name);
  }

  void add(const LimitStep& step, const std::string& place) {
    if (!made_.contains(step.column) && find(step.column) == nullptr) assayed_.insert(step.column);
    for (const std::string& code : step.codes)
      cells_of(step.column, place, "codes").codes[code] = step.upper ? kInfinity : -kInfinity;
    need(step.column, Kind::number);
    made_.insert(step.column);
    if (step.also_where) need_variables(*step.also_where);
  }

  void add(const DilutionsStep& step, const std::string& place) {
    cells_of(step.column, place, "dilutions").dilutions = true;
    made_.insert(step.column);
  }

  void add(const TiterStep& step, const std::string& /*place*/) {
    need_trial_and_arm();
    need(step.column, Kind::number);
    assayed_.erase(step.column);
    for (const auto& share : step.shares) need(share.second, Kind::number);
    made_.insert(step.into);
  }

  void add(const WidenStep& step, const std::string& /*place*/) {
    need(step.by, Kind::label);
    for (const std::string& name : step.participant) need(name, Kind::label);
    std::vector<std::string> made;
    for (ColumnRequest& later : columns_before(next_step_, spec_, wanted_)) {
      const std::string* const source = step.source_of(later.name);
      // The parameters that share a column need not all be used in one way.
      if (source != nullptr && later.kind == Kind::number) later.kind = Kind::any;
      need(source != nullptr ? *source : later.name, later);
      if (source != nullptr) made.push_back(later.name);
    }
    for (const std::string& name : step.values) need(name, Kind::unread);
    made_.insert(made.begin(), made.end());
    for (const PrepareStep& later : std::span(spec_.prepare).subspan(next_step_)) {
      if (const auto* derive = std::get_if<DeriveStep>(&later.action);
          derive != nullptr && find(derive->column) == nullptr)
        made_.insert(derive->column);
    }
    widened_ = true;
  }

  ColumnRequest* find(const std::string& name) {
    const auto found = std::ranges::find(requests_, name, &ColumnRequest::name);
    return found == requests_.end() ? nullptr : &*found;
  }

  void need_variables(const formula::Expression& expression) {
    for (const std::string& name : formula::variables_of(expression)) {
      need(name, Kind::any);
      compared_.insert(name);
      assayed_.erase(name);
    }
  }

  const DataSpec& spec_;
  std::span<const ColumnRequest> wanted_;
  std::size_t next_step_;
  bool widened_ = false;
  std::vector<ColumnRequest> requests_;
  std::set<std::string> made_;
  std::set<std::string> assayed_;   // so far used only by steps for limits and dilutions
  std::set<std::string> compared_;  // an expression may compare these with a string
};

}  // namespace

std::vector<ColumnRequest> columns_before(std::size_t first_step, const DataSpec& spec,
                                          std::span<const ColumnRequest> wanted) {
  return RequestPlan(spec, wanted, first_step).finish();
}

std::vector<ColumnRequest> column_requests(const DataSpec& spec, std::span<const ColumnRequest> wanted) {
  RequestPlan plan(spec, wanted, 0);
  plan.add_codes();
  return plan.finish();
}

}  // namespace simrun::data
