#pragma once

#include <gtest/gtest.h>

#include <string>

#include "simd/targets.hpp"

namespace simrun {

// Runs a test's body on every instruction set that this CPU has.
template <class Body>
void on_each_target(const Body& body) {
  for (const std::string& target : simd::available_targets()) {
    SCOPED_TRACE(target);
    simd::use_target(target);
    body();
  }
  simd::use_target(simd::available_targets().front());
}

}  // namespace simrun
