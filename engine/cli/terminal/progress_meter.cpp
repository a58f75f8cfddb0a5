#include "cli/terminal/progress_meter.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "cli/terminal/log.hpp"
#include "text/units.hpp"

namespace simrun::cli {
namespace {

constexpr const char* kClearLine = "\r\033[K";
constexpr double kLeastLogSeconds = 10;

bool errors_go_to_terminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

// For a program that draws the progress itself, as the R and Python packages do.
bool progress_lines_are_wanted() {
  const char* wish = std::getenv("SIMRUN_PROGRESS");
  return wish != nullptr && std::string_view(wish) == "lines";
}

// A line that wraps cannot be redrawn.
std::size_t usable_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 79;
}

std::string progress_line(const WorkDone& work, double elapsed) {
  std::string text = fmt::format("{} of {}{} {} in {}", work.done, work.open_ended ? "at least " : "",
                                 work.total, work.unit, duration_text(elapsed));
  if (work.share <= 0) return text;
  const double share = std::min(1.0, work.share);
  const std::string left = duration_text(std::max(1.0, elapsed * (1 / share - 1)));
  if (work.open_ended) return fmt::format("{}, at least {} left", text, left);
  return fmt::format("{:3d}%  {}, about {} left", static_cast<int>(100 * share), text, left);
}

}  // namespace

ProgressMeter::ProgressMeter() : on_terminal_(errors_go_to_terminal()) {}

ProgressMeter::~ProgressMeter() {
  ticker_.reset();
  clear();
}

void ProgressMeter::update(const WorkDone& work) {
  if (is_quiet()) return;
  if (work.done == work.total && !work.open_ended) return clear();
  const std::scoped_lock lock(mutex_);
  if (work.done == 0) stopwatch_ = {};
  work_ = work;
  if (!ticker_) ticker_.emplace(on_terminal_ ? 0.25 : 1, [this] { show(); });
}

void ProgressMeter::clear() {
  const std::scoped_lock lock(mutex_);
  work_.reset();
  if (std::exchange(drawn_, false)) std::fputs(kClearLine, stderr);
}

void ProgressMeter::show() {
  const std::scoped_lock lock(mutex_);
  if (!work_) return;
  const double elapsed = stopwatch_.seconds();
  if (on_terminal_) {
    std::fputs((kClearLine + progress_line(*work_, elapsed).substr(0, usable_columns())).c_str(), stderr);
    drawn_ = true;
  } else if (progress_lines_are_wanted()) {
    log_info("progress: " + progress_line(*work_, elapsed));
  } else if (since_log_.seconds() >= std::clamp(elapsed / 5, kLeastLogSeconds, 600.0)) {
    log_info(progress_line(*work_, elapsed));
    since_log_ = {};
  }
}

}  // namespace simrun::cli
