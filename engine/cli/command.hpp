#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/context.hpp"

namespace simrun::cli {

// An InputError that leaves a command gives bad_input, Interrupted incomplete, any other exception failure.
enum class Exit { done = 0, failure = 1, bad_input = 2, incomplete = 3 };

inline Exit exit_for(bool complete) { return complete ? Exit::done : Exit::incomplete; }

// A word of the command line that is known by its position.
struct Operand {
  enum class Count { one, optional, one_or_more };

  std::string name;  // "STUDY.json"
  std::string help;
  Count count = Count::one;
  std::vector<std::string> choices = {};  // empty allows any text
};

struct Option {
  std::string name;   // "--out"
  std::string value;  // what help calls its value, "FILE"; empty for a flag
  std::string help;
  std::vector<std::string> choices = {};  // empty allows any text
  bool required = false;
  bool repeatable = false;
};

// What the user gave, by the names of operands and options. A bad value is an InputError that names it.
class Arguments {
 public:
  void add(const std::string& name, std::string value);

  bool has(std::string_view name) const { return !all(name).empty(); }
  const std::vector<std::string>& all(std::string_view name) const;
  std::string text(std::string_view name, std::string_view fallback = {}) const;
  std::optional<std::filesystem::path> path(std::string_view name) const;
  // Takes 5e3 as well as 5000.
  std::optional<std::uint64_t> integer(std::string_view name, std::uint64_t min = 0,
                                       std::uint64_t max = std::numeric_limits<std::uint64_t>::max()) const;
  std::optional<double> number(std::string_view name, double min, double max) const;
  std::vector<double> numbers(std::string_view name, double min, double max) const;

  // The words after "--", for a command that has `passes_on`.
  const std::vector<std::string>& passed_on() const { return all("--"); }

 private:
  std::map<std::string, std::vector<std::string>, std::less<>> values_;
};

// Help, completion and parsing are all made from this description.
struct Command {
  std::string name;
  std::string summary;       // one line, without a full stop
  std::string details = {};  // a paragraph for the command's own help
  std::vector<Operand> operands = {};
  std::vector<Option> options = {};
  std::string passes_on = {};              // what may follow "--", such as "SBATCH_OPTIONS"
  std::vector<std::string> examples = {};  // whole command lines
  Exit (*run)(const Arguments&, Context&) = nullptr;
};

// All of them, in the order of `simrun --help`.
const std::vector<Command>& commands();

// The options that every command takes.
const std::vector<Option>& global_options();

}  // namespace simrun::cli
