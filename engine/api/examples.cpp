#include "api/examples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>

#include "api/example_configs.hpp"
#include "core/error.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "output/participants_csv.hpp"
#include "scenarios/stand-in/stand_in.hpp"
#include "store/whole_file.hpp"
#include "text/json.hpp"

namespace simrun::api {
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
  const Json config = Json::parse(text, "the example");
  if (config.find("scenario") != nullptr) return "edit it, then give it to 'simrun run'";
  if (config.find("$schema") != nullptr) return R"(name it under "$schema" in a config, for your editor)";
  return "name your own file and columns in it, then give it to 'simrun analyze'";
}

}  // namespace

std::string_view example_config(std::string_view name) {
  const auto found = std::ranges::find(example_configs(), name, &ExampleConfig::name);
  if (found == example_configs().end())
    throw InputError(unknown_name("example", name, names_of(example_configs())));
  return found->text;
}

void write_config(std::string_view text, const std::filesystem::path& file, Context& context) {
  write_new_file(file, text);
  context.info(fmt::format("wrote {}; {}", quote(file.string()), next_step(text)));
}

void write_worked_example(const std::filesystem::path& folder, const WorkedExampleOptions& options,
                          Context& context) {
  const Context::Scope scope(context);
  const std::filesystem::path config = folder / "analysis.json", data = folder / "simulated-trials.csv";
  std::error_code error;
  for (const auto& path : {config, data}) {
    if (!std::filesystem::exists(path, error)) continue;
    throw InputError(quote(path.string()) + " exists already; remove it, or name another folder");
  }
  std::filesystem::create_directories(folder, error);
  if (error) throw InputError(fmt::format("cannot create {}: {}", quote(folder.string()), error.message()));

  std::size_t rows = 0;
  store::write_whole_file(data, [&](std::ostream& out) {
    stand_in::simulate(random::Key(options.seed), options.scale, [&](const analysis::Trials& arm) {
      if (rows == 0) output::write_participants_header(out, arm);
      output::write_participants(out, arm);
      rows += arm.table.rows();
    });
  });
  store::write_whole_file(config, example_config("covid-stand-in"));
  context.info(fmt::format("wrote {} simulated participants to {}; give {} to 'simrun analyze'", rows,
                           quote(data.string()), quote(config.string())));
}

}  // namespace simrun::api
