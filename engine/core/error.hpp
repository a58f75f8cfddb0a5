#pragma once

#include <stdexcept>
#include <string>

#include "core/findings.hpp"

namespace simrun {

// The user can fix it (exit code 2). The message names the place and the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// These data defeat a computation. A study records the cause and carries on.
class NumericalError : public std::runtime_error {
 public:
  NumericalError(Cause cause, const std::string& message) : std::runtime_error(message), cause_(cause) {}

  Cause cause() const { return cause_; }

 private:
  Cause cause_;
};

}  // namespace simrun
