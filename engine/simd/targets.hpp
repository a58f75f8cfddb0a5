#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace simrun::simd {

// The instruction sets that this binary has and this CPU runs, best first: "avx512", "avx2", "neon",
// "scalar".
std::vector<std::string> available_targets();
std::string current_target();

// Holds all kernels to one of available_targets(), or throws an InputError. Call it before starting threads.
void use_target(std::string_view name);

}  // namespace simrun::simd
