#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace simrun {

// The user can fix it (exit code 2). The message names the place and the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// These data defeat a computation. A study records the cause and carries on.
class NumericalError : public std::runtime_error {
 public:
  NumericalError(std::string cause, const std::string& message)
      : std::runtime_error(message), cause_(std::move(cause)) {}

  // A fixed snake_case word, such as "not_converged", so that summaries can count it.
  const std::string& cause() const { return cause_; }

 private:
  std::string cause_;
};

}  // namespace simrun
