#include "cli/command_line.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun::cli {
namespace {

[[noreturn]] void refuse_usage(const Command& command, std::string_view problem) {
  throw InputError(fmt::format("{}\nSee 'simrun {} --help'.", problem, command.name));
}

void check_choice(std::string_view name, const std::string& word, const std::vector<std::string>& choices) {
  if (!choices.empty() && std::find(choices.begin(), choices.end(), word) == choices.end()) {
    throw InputError(fmt::format("{}: {}", name, unknown_name("value", word, choices)));
  }
}

void take_operands(const Command& command, const std::vector<std::string>& words, Arguments& arguments) {
  auto word = words.begin();
  for (const Operand& operand : command.operands) {
    if (word == words.end() && operand.count != Operand::Count::optional) {
      refuse_usage(command, fmt::format("{} is missing", operand.name));
    }
    while (word != words.end()) {
      check_choice(operand.name, *word, operand.choices);
      arguments.add(operand.name, *word++);
      if (operand.count != Operand::Count::one_or_more) break;
    }
  }
  if (word != words.end()) refuse_usage(command, fmt::format("unexpected argument {}", quote(*word)));
}

void take_option(const Command& command, const Option& option, const CLI::Option& given,
                 Arguments& arguments) {
  if (option.required && given.count() == 0) {
    refuse_usage(command, fmt::format("{} {} is missing", option.name, option.value));
  }
  if (!option.repeatable && given.count() > 1) {
    refuse_usage(command, fmt::format("{} is given more than once", option.name));
  }
  for (const std::string& word : given.results()) {
    if (word.empty() || word.starts_with("--")) {
      refuse_usage(command, fmt::format("{} needs a value: {}", option.name, option.value));
    }
    check_choice(option.name, word, option.choices);
    arguments.add(option.name, word);
  }
}

}  // namespace

std::vector<Option> all_options(const Command& command) {
  std::vector<Option> options = command.options;
  options.insert(options.end(), global_options().begin(), global_options().end());
  return options;
}

Arguments parse_arguments(const Command& command, std::vector<std::string> words) {
  const auto separator = std::find(words.begin(), words.end(), "--");
  const std::vector<std::string> verbatim(separator == words.end() ? separator : separator + 1, words.end());
  words.erase(separator, words.end());

  const std::vector<Option> options = all_options(command);
  std::vector<std::string> names = {"--help"};
  CLI::App app;
  app.set_help_flag();
  app.allow_extras();
  for (const Option& option : options) {
    names.push_back(option.name);
    if (option.value.empty()) {
      app.add_flag(option.name)->disable_flag_override();
    } else {
      app.add_option(option.name)->take_all();
    }
  }
  try {
    std::reverse(words.begin(), words.end());
    app.parse(words);
  } catch (const CLI::ParseError& error) {
    refuse_usage(command, error.what());
  }

  std::vector<std::string> operands = app.remaining();
  for (const std::string& word : operands) {
    if (word.size() > 1 && word.front() == '-') {
      refuse_usage(command, unknown_name("option", word.substr(0, word.find('=')), names));
    }
  }
  Arguments arguments;
  for (const std::string& word : verbatim) {
    if (command.passes_on.empty()) {
      operands.push_back(word);
    } else {
      arguments.add("--", word);
    }
  }
  for (const Option& option : options) take_option(command, option, *app.get_option(option.name), arguments);
  take_operands(command, operands, arguments);
  return arguments;
}

}  // namespace simrun::cli
