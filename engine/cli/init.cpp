#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>

#include "cli/commands.hpp"
#include "cli/example_configs.hpp"
#include "cli/log.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "io/json.hpp"

namespace simrun::cli {
namespace {

void write_new_file(const std::string& path, std::string_view text) {
  std::FILE* file = std::fopen(path.c_str(), "wx");
  if (file == nullptr) {
    throw InputError(errno == EEXIST
                         ? quote(path) + " exists already; choose another name with --out"
                         : fmt::format("cannot create {}: {}", quote(path), std::strerror(errno)));
  }
  const bool written = std::fwrite(text.data(), 1, text.size(), file) == text.size();
  if (std::fclose(file) != 0 || !written) {
    const std::string problem = fmt::format("cannot write {}: {}", quote(path), std::strerror(errno));
    std::remove(path.c_str());
    throw std::runtime_error(problem);
  }
}

std::string_view next_step(std::string_view text) {
  const io::Json config = io::Json::parse(text, "the example");
  if (config.find("scenario") != nullptr) return "edit it, then give it to 'simrun run'";
  if (config.find("$schema") != nullptr) return R"(name it under "$schema" in a config, for your editor)";
  return "name your own file and columns in it, then give it to 'simrun analyze'";
}

Exit write_example(const Arguments& arguments) {
  const std::string name = arguments.text("NAME");
  const std::string_view text = std::ranges::find(example_configs(), name, &ExampleConfig::name)->text;
  const std::string path = arguments.text("--out", name + ".json");
  if (path == "-") {
    fmt::print("{}", text);
  } else {
    write_new_file(path, text);
    log_info(fmt::format("wrote {}; {}", quote(path), next_step(text)));
  }
  return Exit::done;
}

}  // namespace

Command init_command() {
  std::vector<std::string> names;
  for (const ExampleConfig& example : example_configs()) names.emplace_back(example.name);
  return {.name = "init",
          .summary = "Write an example config to start from",
          .details = "Writes NAME.json in the current folder, and never overwrites a file.",
          .operands = {{"NAME", "Which example", Operand::Count::one, names}},
          .options = {{"--out", "FILE", "Write it here instead; - is standard output"}},
          .examples = {"simrun init quick", "simrun init vaccine --out my-study.json"},
          .run = write_example};
}

}  // namespace simrun::cli
