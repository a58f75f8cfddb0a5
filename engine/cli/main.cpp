#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <system_error>

#include "api/results_files.hpp"
#include "cli/command_line.hpp"
#include "cli/process_setup.hpp"
#include "cli/terminal/log.hpp"
#include "cli/terminal/progress_meter.hpp"
#include "core/context.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "core/version.hpp"
#include "simd/targets.hpp"
#include "text/config_node.hpp"
#include "text/encoding.hpp"
#include "text/text_file.hpp"

namespace simrun::cli {
namespace {

using Words = std::vector<std::string>;

const Command* find_command(std::string_view name) {
  const auto found = std::find_if(commands().begin(), commands().end(),
                                  [&](const Command& command) { return command.name == name; });
  return found == commands().end() ? nullptr : &*found;
}

// Removes the word if it stands before any "--".
bool take_word(Words& words, std::string_view word) {
  const auto end = std::find(words.begin(), words.end(), "--");
  const auto found = std::find(words.begin(), end, word);
  if (found == end) return false;
  words.erase(found);
  return true;
}

bool takes_value(const std::string& word) {
  return std::any_of(commands().begin(), commands().end(), [&](const Command& command) {
    const std::vector<Option> options = all_options(command);
    return std::any_of(options.begin(), options.end(),
                       [&](const Option& option) { return option.name == word && !option.value.empty(); });
  });
}

// The first word that is no option names the command, and is removed; a file there means `run`.
const Command* take_command(Words& words) {
  for (auto word = words.begin(); word != words.end(); ++word) {
    if (word->starts_with('-')) {
      if (takes_value(*word) && word + 1 != words.end()) ++word;
      continue;
    }
    if (const Command* command = find_command(*word)) {
      words.erase(word);
      return command;
    }
    if (word->ends_with(".h5")) {
      throw InputError(fmt::format("{} is a results file; read it with 'simrun summary' or 'simrun status'",
                                   quote(*word)));
    }
    std::error_code unreadable;
    if (word->find_first_of("./") != std::string::npos ||
        std::filesystem::is_regular_file(*word, unreadable)) {
      return find_command("run");
    }
    Words names;
    for (const Command& command : commands()) names.push_back(command.name);
    throw InputError(unknown_name("command", *word, names));
  }
  return nullptr;
}

void choose_instruction_set(const Arguments& arguments) {
  const char* variable = std::getenv("SIMRUN_SIMD");
  const std::string name = arguments.text("--simd", variable == nullptr ? "" : variable);
  try {
    if (!name.empty()) simd::use_target(name);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", arguments.has("--simd") ? "--simd" : "SIMRUN_SIMD", error.what()));
  }
}

// Such a config is read as Windows-1252, which is a guess. A pipe is left alone: it can be read only once.
void warn_of_legacy_encoding(const std::string& config) {
  std::error_code unreadable;
  if (!std::filesystem::is_regular_file(config, unreadable) || api::holds_study(config)) return;
  std::string bytes, text;
  InputFile(config).append_rest(bytes, kMaxConfigBytes);
  TextDecoder(config).decode(bytes, true, text);
  if (is_utf8(text)) return;
  log_warning(config +
              " is not UTF-8, so it is read as Windows-1252; if a name looks wrong, save it as UTF-8");
}

Exit dispatch(Words words) {
  if (take_word(words, "--version")) {
    fmt::print("simrun {} (commit {})\ninstruction sets: {}\n", program_version(), program_commit(),
               join(simd::available_targets(), ", "));
    return Exit::done;
  }
  if (!words.empty() && words.front() == "help") words.front() = "--help";
  const bool wants_help = take_word(words, "--help") || take_word(words, "-h");
  const Command* command = take_command(words);
  if (wants_help) {
    fmt::print("{}", command == nullptr ? program_help() : command_help(*command));
    return Exit::done;
  }
  if (command == nullptr) {
    if (!words.empty()) throw InputError("give a study's config or a command; 'simrun --help' lists them");
    fmt::print(stderr, "{}", program_help());
    return Exit::bad_input;
  }
  const Arguments arguments = parse_arguments(*command, std::move(words));
  set_quiet(arguments.has("--quiet"));
  choose_instruction_set(arguments);
  for (const Operand& operand : command->operands) {
    if (operand.name.ends_with(".json")) warn_of_legacy_encoding(arguments.text(operand.name));
  }
  ProgressMeter meter;
  const auto in_place_of_meter = [&](void (*log)(std::string_view)) {
    return [&meter, log](std::string_view message) {
      meter.clear();
      log(message);
    };
  };
  Context context({in_place_of_meter(log_info), in_place_of_meter(log_warning),
                   [&](const WorkDone& work) { meter.update(work); }});
  return command->run(arguments, context);
}

Exit run_program(int argc, char** argv) {
  try {
    const Exit exit = dispatch({argv + 1, argv + argc});
    // A full disk must not pass for a complete output.
    if (!std::cout.flush() || std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      throw std::runtime_error("cannot write to standard output");
    }
    return exit;
  } catch (const InputError& error) {
    log_error(error.what());
    return Exit::bad_input;
  } catch (const Interrupted&) {
    log_warning("interrupted");
    return Exit::incomplete;
  } catch (const std::bad_alloc&) {
    log_error("out of memory; give this process more, or use smaller data");
  } catch (const std::system_error& error) {
    const bool may_pass = error.code().value() == ESTALE || error.code().value() == EIO;
    log_error(fmt::format("{}{}", error.what(),
                          may_pass ? "; that is an error of the file system, and may pass: try again" : ""));
  } catch (const std::exception& error) {
    log_error(error.what());
  }
  return Exit::failure;
}

}  // namespace
}  // namespace simrun::cli

int main(int argc, char** argv) {
  simrun::cli::set_up_process();
  return static_cast<int>(simrun::cli::run_program(argc, argv));
}
