#include <fmt/format.h>

#include <algorithm>

#include "cli/command_line.hpp"
#include "core/text.hpp"
#include "text/text_table.hpp"

namespace simrun::cli {
namespace {

using HelpEntries = std::vector<std::pair<std::string, std::string>>;

std::string help_section(std::string_view title, const HelpEntries& entries) {
  if (entries.empty()) return "";
  std::size_t width = 0;
  for (const auto& entry : entries) width = std::max(width, entry.first.size());
  std::string text = fmt::format("\n{}:\n", title);
  for (const auto& [name, help] : entries) {
    text += fmt::format("  {:{}}  {}", name, width, wrap_words(help, width + 4));
  }
  return text;
}

std::string option_usage(const Option& option) {
  return option.value.empty() ? option.name : option.name + " " + option.value;
}

std::string with_choices(const std::string& help, const std::vector<std::string>& choices) {
  return choices.empty() ? help : fmt::format("{} [{}]", help, join(choices, ", "));
}

HelpEntries option_entries(const std::vector<Option>& options) {
  HelpEntries entries;
  for (const Option& option : options) {
    entries.emplace_back(option_usage(option), with_choices(option.help, option.choices));
  }
  entries.emplace_back("-h, --help", "Show this help");
  return entries;
}

}  // namespace

std::string program_help() {
  HelpEntries listed;
  for (const Command& command : commands()) listed.emplace_back(command.name, command.summary);
  HelpEntries options = option_entries(global_options());
  options.emplace_back("--version", "Show the version, the commit and the instruction sets");
  return "Simulates and analyses trial-level surrogacy with surrogate indices.\n\n"
         "Usage: simrun STUDY.json [options]    (short for: simrun run STUDY.json)\n"
         "       simrun COMMAND ...             (simrun COMMAND --help explains each)\n" +
         help_section("Commands", listed) + help_section("Options", options) +
         help_section("Examples",
                      {{"simrun init quick", "Write an example study, quick.json"},
                       {"simrun quick.json", "Run it, or resume it, into results/quick.h5"},
                       {"simrun summary results/quick.h5", "Show bias, MSE and coverage"},
                       {"simrun report results/quick.h5 --out report", "Draw them in report/index.html"},
                       {"simrun analyze analysis.json", "Analyse your own trials"}}) +
         "\nExit codes: 0 done, 1 failure, 2 bad usage or input, 3 incomplete.\n";
}

std::string command_help(const Command& command) {
  std::string usage = "simrun " + command.name;
  HelpEntries operands;
  for (const Operand& operand : command.operands) {
    usage += operand.count == Operand::Count::optional ? " [" + operand.name + "]" : " " + operand.name;
    if (operand.count == Operand::Count::one_or_more) usage += "...";
    operands.emplace_back(operand.name, with_choices(operand.help, operand.choices));
  }
  for (const Option& option : command.options) {
    if (option.required) usage += " " + option_usage(option);
  }
  usage += " [options]";
  if (!command.passes_on.empty()) usage += fmt::format(" [-- {}]", command.passes_on);

  std::string text = fmt::format("{}.\n\nUsage: {}\n", command.summary, usage);
  if (!command.details.empty()) text += '\n' + wrap_words(command.details);
  text += help_section("Arguments", operands) + help_section("Options", option_entries(all_options(command)));
  if (!command.examples.empty()) text += fmt::format("\nExamples:\n  {}\n", join(command.examples, "\n  "));
  return text;
}

}  // namespace simrun::cli
