#include "api/time_trial.hpp"

#include <algorithm>
#include <numeric>

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "core/ticker.hpp"
#include "study/plan.hpp"
#include "study/simulator.hpp"

namespace simrun::api {
namespace {

constexpr double kUsualTimingSeconds = 3;
constexpr double kLongestTimingSeconds = 15;
constexpr double kSecondsForEachCell = 0.15;

// The cheapest, the costliest, and then ever finer steps between them.
std::vector<std::size_t> timing_order(std::span<const double> modelled) {
  std::vector<std::size_t> by_cost(modelled.size());
  std::iota(by_cost.begin(), by_cost.end(), 0);
  std::ranges::stable_sort(by_cost, {}, [&](std::size_t cell) { return modelled[cell]; });
  std::vector<std::size_t> order = {by_cost.front()};
  if (by_cost.size() > 1) order.push_back(by_cost.back());
  for (std::size_t step = std::bit_ceil(by_cost.size()); step > 0; step /= 2) {
    for (std::size_t rank = step; rank + 1 < by_cost.size(); rank += 2 * step) order.push_back(by_cost[rank]);
  }
  return order;
}

class TimeTrial {
 public:
  explicit TimeTrial(const study::Study& study)
      : study_(study), simulator_(study), modelled_(study::cell_seconds(study)) {
    times_.each_replicate.assign(modelled_.size(), kNaN);
  }

  void run() {
    for (const std::size_t cell : timing_order(modelled_)) {
      const double expected = times_.each_setting + modelled_[cell] * measured_over_modelled();
      if (times_.replicates_timed > 0 && clock_.seconds() + expected > kUsualTimingSeconds) continue;
      time_cell(cell);
    }
  }

  double seconds() const { return clock_.seconds(); }

  MeasuredTimes finish() {
    // A replicate that had to be stopped still shows the least that it takes.
    const double least = times_.replicates_timed == 0 ? clock_.seconds() / std::ranges::min(modelled_) : 0;
    for (std::size_t cell = 0; cell < modelled_.size(); ++cell) {
      if (std::isnan(times_.each_replicate[cell]))
        times_.each_replicate[cell] = modelled_[cell] * std::max(least, measured_over_modelled());
    }
    return times_;
  }

 private:
  double measured_over_modelled() const { return modelled_sum_ > 0 ? measured_sum_ / modelled_sum_ : 1; }

  void time_cell(std::size_t cell) {
    const Stopwatch preparing;
    simulator_.prepare(cell);
    times_.each_setting = std::max(times_.each_setting, preparing.seconds());
    const Stopwatch running;
    std::size_t count = 0;
    while (count < study_.replicates && running.seconds() < kSecondsForEachCell)
      simulator_.run(cell, count++);
    measured_sum_ += times_.each_replicate[cell] = running.seconds() / static_cast<double>(count);
    modelled_sum_ += modelled_[cell];
    times_.replicates_timed += count;
  }

  const study::Study& study_;
  study::Simulator simulator_;
  std::vector<double> modelled_;
  Stopwatch clock_;
  MeasuredTimes times_;
  double measured_sum_ = 0;
  double modelled_sum_ = 0;
};

}  // namespace

MeasuredTimes time_replicates(const study::Study& study) {
  TimeTrial trial(study);
  const Context& caller = Context::current();
  Context own;
  try {
    const Context::Scope scope(own);
    const Ticker alarm(0.05, [&] {
      if (trial.seconds() > kLongestTimingSeconds || caller.stop_requested()) own.request_stop();
    });
    with_threads(1, [&] { trial.run(); });
  } catch (const Interrupted&) {
    throw_if_interrupted();
  }
  return trial.finish();
}

}  // namespace simrun::api
