#include "cli/terminal/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "cli/terminal/optional_output.hpp"

namespace simrun::cli {
namespace {

spdlog::logger& error_stream_logger() {
  static spdlog::logger logger = [] {
    spdlog::logger made("simrun", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made.set_pattern("%v");
    return made;
  }();
  return logger;
}

void log_line(spdlog::level::level_enum level, std::string line, std::string_view message) {
  line += message;
  const OptionalOutput reader_may_leave;
  error_stream_logger().log(level, spdlog::string_view_t(line));
}

}  // namespace

void log_info(std::string_view message) { log_line(spdlog::level::info, "", message); }
void log_warning(std::string_view message) { log_line(spdlog::level::warn, "warning: ", message); }
void log_error(std::string_view message) { log_line(spdlog::level::err, "error: ", message); }

void set_quiet(bool quiet) {
  error_stream_logger().set_level(quiet ? spdlog::level::warn : spdlog::level::info);
}

bool is_quiet() { return !error_stream_logger().should_log(spdlog::level::info); }

}  // namespace simrun::cli
