// Completion scripts, made from the list of commands.
#include <fmt/format.h>

#include "cli/command_line.hpp"
#include "cli/commands/commands.hpp"
#include "core/text.hpp"

namespace simrun::cli {
namespace {

bool names_a_path(const std::string& placeholder) {
  return placeholder == "FILE" || placeholder == "DIR" || placeholder.find('.') != std::string::npos;
}

std::string with_backslashes(std::string_view text, std::string_view special) {
  std::string escaped;
  for (const char c : text) {
    if (special.find(c) != std::string_view::npos) escaped += '\\';
    escaped += c;
  }
  return escaped;
}

std::string in_double_quotes(std::string_view text, std::string_view special = "\\\"$`") {
  return '"' + with_backslashes(text, special) + '"';
}

std::vector<Option> completed_options(const Command& command) {
  std::vector<Option> options = all_options(command);
  options.push_back({"--help", "", "Show help"});
  return options;
}

// What may stand in an operand's or an option's place, as statements of the bash function.
std::string bash_offer(const std::string& placeholder, const std::vector<std::string>& choices) {
  return fmt::format("words={} files={}", in_double_quotes(join(choices, " ")),
                     names_a_path(placeholder) ? 1 : 0);
}

std::string bash_script() {
  std::vector<std::string> names;
  std::string cases;
  for (const Command& command : commands()) {
    names.push_back(command.name);
    std::vector<std::string> flags;
    for (const Option& option : completed_options(command)) {
      flags.push_back(option.name);
      if (option.value.empty()) continue;
      cases += fmt::format("    \"{} {} \"*) {} ;;\n", command.name, option.name,
                           bash_offer(option.value, option.choices));
    }
    cases += fmt::format("    \"{} \"*\" -\"*) words=\"{}\" ;;\n", command.name, join(flags, " "));
    if (command.operands.empty()) continue;
    const Operand& operand = command.operands.front();
    cases += fmt::format("    \"{} \"*) {} ;;\n", command.name, bash_offer(operand.name, operand.choices));
  }
  return fmt::format(R"bash(# bash completion for simrun
_simrun() {{
  local current=${{COMP_WORDS[COMP_CWORD]}} command=${{COMP_WORDS[1]}} words="" files=0
  case $command in
    {}) ;;
    *) command=run ;;
  esac
  if ((COMP_CWORD == 1)); then command=first; fi
  case "$command ${{COMP_WORDS[COMP_CWORD - 1]}} $current" in
    "first "*) words="{} --help --version" files=1 ;;
{}  esac
  mapfile -t COMPREPLY < <(
    compgen -W "$words" -- "$current"
    if ((files)); then compgen -f -- "$current"; fi
  )
}}
complete -o filenames -F _simrun simrun
)bash",
                     join(names, " | "), join(names, " "), cases);
}

std::string zsh_action(const std::string& placeholder, const std::vector<std::string>& choices) {
  const std::string action = names_a_path(placeholder) ? "_files" : " ";
  return fmt::format(":{}:{}", with_backslashes(placeholder, ":"),
                     choices.empty() ? action : "(" + join(choices, " ") + ")");
}

std::string zsh_script() {
  std::string described, cases;
  std::vector<std::string> names;
  for (const Command& command : commands()) {
    names.push_back(command.name);
    described += fmt::format("    {}\n", in_double_quotes(command.name + ":" + command.summary));
    cases += fmt::format("    {}) _arguments", command.name);
    for (const Option& option : completed_options(command)) {
      cases += " \\\n      " + in_double_quotes(fmt::format(
                                   "{}{}[{}]{}", option.repeatable ? "*" : "", option.name,
                                   with_backslashes(option.help, "[]:\\"),
                                   option.value.empty() ? "" : zsh_action(option.value, option.choices)));
    }
    for (const Operand& operand : command.operands) {
      const char* repeat = operand.count == Operand::Count::one_or_more ? "*" : "";
      cases += " \\\n      " + in_double_quotes(repeat + zsh_action(operand.name, operand.choices));
    }
    cases += " ;;\n";
  }
  return fmt::format(R"zsh(#compdef simrun
_simrun() {{
  local command=run
  local -a described=(
{}  )
  if ((CURRENT == 2)); then
    _describe command described
    _files -g '*.json'
    return
  fi
  case $words[2] in
    {}) command=$words[2]; shift words; ((CURRENT--)) ;;
  esac
  case $command in
{}  esac
}}
if [[ $funcstack[1] == _simrun ]]; then _simrun "$@"; else compdef _simrun simrun; fi
)zsh",
                     described, join(names, "|"), cases);
}

// Without any other command, it is `run`.
std::string fish_condition(const Command& command) {
  if (command.name != "run") return "__fish_seen_subcommand_from " + command.name;
  std::string condition = "not __fish_seen_subcommand_from";
  for (const Command& other : commands()) {
    if (other.name != command.name) condition.append(" ").append(other.name);
  }
  return condition;
}

std::string fish_script() {
  const auto quoted = [](const std::string& text) { return in_double_quotes(text, "\\\"$"); };
  std::string script = "# fish completion for simrun\n";
  for (const Command& command : commands()) {
    script += fmt::format("complete -c simrun -n __fish_use_subcommand -a {} -d {}\n", command.name,
                          quoted(command.summary));
    const std::string start = "complete -c simrun -n " + quoted(fish_condition(command));
    for (const Operand& operand : command.operands) {
      if (operand.choices.empty()) continue;
      script += fmt::format("{} -f -a {}\n", start, quoted(join(operand.choices, " ")));
    }
    for (const Option& option : completed_options(command)) {
      script += fmt::format("{} -l {} -d {}", start, option.name.substr(2), quoted(option.help));
      if (!option.value.empty()) script += names_a_path(option.value) ? " -r" : " -x";
      if (!option.choices.empty()) script += " -a " + quoted(join(option.choices, " "));
      script += '\n';
    }
  }
  return script;
}

Exit print_completion(const Arguments& arguments, Context& /*context*/) {
  const std::string shell = arguments.text("SHELL");
  fmt::print("{}", shell == "bash" ? bash_script() : shell == "zsh" ? zsh_script() : fish_script());
  return Exit::done;
}

}  // namespace

Command completion_command() {
  return {.name = "completion",
          .summary = "Print a script that completes simrun's commands in a shell",
          .operands = {{"SHELL", "Which shell", Operand::Count::one, {"bash", "zsh", "fish"}}},
          .examples = {"source <(simrun completion bash)",
                       "simrun completion fish > ~/.config/fish/completions/simrun.fish"},
          .run = print_completion};
}

}  // namespace simrun::cli
