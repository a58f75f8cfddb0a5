#include "cli/progress_meter.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "cli/log.hpp"
#include "cli/units.hpp"

namespace simrun::cli {
namespace {

constexpr const char* kClearLine = "\r\033[K";

bool errors_go_to_terminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

// A line that wraps cannot be redrawn.
std::size_t usable_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 79;
}

}  // namespace

ProgressMeter::ProgressMeter(const study::Study& study)
    : costs_(study::cell_seconds(study)),
      open_ended_(study.precision.has_value()),
      on_terminal_(errors_go_to_terminal()) {
  if (!is_quiet()) ticker_.emplace(on_terminal_ ? 0.25 : 1, [this] { show(); });
}

ProgressMeter::~ProgressMeter() {
  if (!ticker_) return;
  ticker_.reset();
  if (on_terminal_) std::fputs(kClearLine, stderr);
}

void ProgressMeter::expect(std::span<const study::Job> jobs) {
  const std::scoped_lock lock(mutex_);
  expected_.replicates += jobs.size();
  for (const study::Job job : jobs) expected_.cost += costs_[job.cell];
}

void ProgressMeter::finish(study::Job job) {
  const std::scoped_lock lock(mutex_);
  ++finished_.replicates;
  finished_.cost += costs_[job.cell];
}

std::size_t ProgressMeter::finished() const {
  const std::scoped_lock lock(mutex_);
  return finished_.replicates;
}

std::string ProgressMeter::line(double elapsed) const {
  const std::scoped_lock lock(mutex_);
  std::string text =
      fmt::format("{} of {}{} replicates in {}", finished_.replicates, open_ended_ ? "at least " : "",
                  expected_.replicates, duration_text(elapsed));
  if (finished_.cost <= 0) return text;
  const double share = std::min(1.0, finished_.cost / expected_.cost);
  const std::string left = duration_text(std::max(1.0, elapsed * (1 / share - 1)));
  if (open_ended_) return fmt::format("{}, at least {} left", text, left);
  return fmt::format("{:3d}%  {}, about {} left", static_cast<int>(100 * share), text, left);
}

void ProgressMeter::show() {
  const double elapsed = stopwatch_.seconds();
  if (on_terminal_) {
    std::fputs((kClearLine + line(elapsed).substr(0, usable_columns())).c_str(), stderr);
  } else if (elapsed >= next_log_) {
    log_info(line(elapsed));
    next_log_ += std::clamp(elapsed / 4, 10.0, 600.0);
  }
}

}  // namespace simrun::cli
