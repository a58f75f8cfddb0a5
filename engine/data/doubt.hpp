#pragma once

#include <string>

namespace simrun::data {

// A warning that a file probably means something else than it says; see meaning/checks.hpp.
struct Doubt {
  std::string code;
  std::string message;
};

}  // namespace simrun::data
