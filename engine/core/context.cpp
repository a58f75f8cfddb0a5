#include "core/context.hpp"

namespace simrun {
namespace {

thread_local Context* context_in_scope = nullptr;

}  // namespace

void Context::info(std::string_view message) const {
  if (listener_.info) listener_.info(message);
}

void Context::warn(std::string_view message) const {
  if (listener_.warning) listener_.warning(message);
}

void Context::progress(const WorkDone& work) const {
  if (listener_.progress) listener_.progress(work);
}

std::array<double, kStageNames.size()> Context::stage_seconds() const {
  std::array<double, kStageNames.size()> seconds{};
  for (std::size_t i = 0; i < seconds.size(); ++i) seconds[i] = 1e-9 * stage_nanoseconds_[i].load();
  return seconds;
}

Context& Context::current() {
  if (context_in_scope != nullptr) return *context_in_scope;
  thread_local Context silent;
  return silent;
}

Context::Scope::Scope(Context& context) : outer_(std::exchange(context_in_scope, &context)) {}

Context::Scope::~Scope() { context_in_scope = outer_; }

void throw_if_interrupted() {
  if (Context::current().stop_requested()) throw Interrupted();
}

Steps::Steps(std::string_view unit, std::size_t total) : unit_(unit), total_(total) { report(0); }

// Steps that a failure made needless are never added.
Steps::~Steps() { report(total_); }

void Steps::add(std::size_t count) { report(done_ += count); }

void Steps::report(std::size_t done) const {
  if (!context_.reports_steps_ || total_ == 0) return;
  context_.progress({unit_, done, total_, static_cast<double>(done) / static_cast<double>(total_)});
}

StageTimer::~StageTimer() {
  const std::chrono::nanoseconds elapsed = std::chrono::steady_clock::now() - start_;
  Context::current().stage_nanoseconds_[static_cast<std::size_t>(stage_)].fetch_add(
      elapsed.count(), std::memory_order_relaxed);
}

}  // namespace simrun
