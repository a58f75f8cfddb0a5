// How a piece of work talks to whoever asked for it: stopping, logging, progress and timing.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <string_view>
#include <utility>

namespace simrun {

// Abandons work that is under way. It is not a result, and is computed afresh on resuming.
class Interrupted : public std::exception {
 public:
  const char* what() const noexcept override { return "interrupted"; }
};

struct WorkDone {
  std::string_view unit;  // a literal in the plural, such as "replicates"
  std::size_t done = 0;
  std::size_t total = 0;
  double share = 0;         // of the expected time, since items differ in cost
  bool open_ended = false;  // the total may grow
};

// Each may be empty, and is called from any thread.
struct Listener {
  std::function<void(std::string_view)> info = {};
  std::function<void(std::string_view)> warning = {};
  std::function<void(const WorkDone&)> progress = {};
};

enum class Stage { generate, index, effects, intervals, truth, store };

inline constexpr std::array<std::string_view, 6> kStageNames = {"generate",  "index", "effects",
                                                                "intervals", "truth", "store"};

// Serves one call at a time. Calls with contexts of their own do not affect each other.
class Context {
 public:
  explicit Context(Listener listener = {}) : listener_(std::move(listener)) {}

  // Lock-free, so a signal handler may call it.
  void request_stop() { stop_.store(true, std::memory_order_relaxed); }
  bool stop_requested() const { return stop_.load(std::memory_order_relaxed); }
  // For work that has obeyed the request and must still tidy up. A new request stops that too.
  void acknowledge_stop() { stop_ = false; }

  void info(std::string_view message) const;
  void warn(std::string_view message) const;
  void progress(const WorkDone& work) const;

  // Steps are silent unless asked for, since a study reports whole replicates instead.
  void report_steps() { reports_steps_ = true; }

  // Seconds so far, summed over threads, in the order of kStageNames.
  std::array<double, kStageNames.size()> stage_seconds() const;

  // The context of the work that this thread is doing, which spares every numerical routine a parameter.
  // Parallel loops hand it on. Outside a Scope it is a silent one of the thread's own.
  static Context& current();

  class Scope {
   public:
    explicit Scope(Context& context);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    Context* outer_;
  };

 private:
  friend class StageTimer;
  friend class Steps;

  Listener listener_;
  bool reports_steps_ = false;
  std::atomic<bool> stop_{false};
  std::array<std::atomic<std::int64_t>, kStageNames.size()> stage_nanoseconds_{};
};

// Long loops call this often enough that work stops within a second or so.
void throw_if_interrupted();

// The progress of one piece of work in the current context. Threads may share it.
class Steps {
 public:
  Steps(std::string_view unit, std::size_t total);
  Steps(const Steps&) = delete;
  Steps& operator=(const Steps&) = delete;
  ~Steps();

  void add(std::size_t count);

 private:
  void report(std::size_t done) const;

  const Context& context_ = Context::current();
  std::string_view unit_;
  std::size_t total_;
  std::atomic<std::size_t> done_{0};
};

// Adds its lifetime to the current context's total for a stage. Stages do not nest.
class StageTimer {
 public:
  explicit StageTimer(Stage stage) : stage_(stage) {}
  StageTimer(const StageTimer&) = delete;
  StageTimer& operator=(const StageTimer&) = delete;
  ~StageTimer();

 private:
  Stage stage_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace simrun
