#include "simd/targets.hpp"

#include <fmt/format.h>
#include <hwy/targets.h>

#include <cstdint>

#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun::simd {
namespace {

struct NamedTarget {
  const char* name;
  std::int64_t bits;
};

std::vector<NamedTarget> runnable_targets() {
  // Asked once: Highway's query also resets its choice of target.
  static const std::int64_t runnable = hwy::SupportedTargets() & HWY_TARGETS;
  std::vector<NamedTarget> targets;
  for (const NamedTarget target : {NamedTarget{"avx512", HWY_AVX3}, {"avx2", HWY_AVX2}, {"neon", HWY_NEON}}) {
    if (runnable & target.bits) targets.push_back(target);
  }
  targets.push_back({"scalar", HWY_SCALAR | HWY_EMU128});
  return targets;
}

const char* held_target = nullptr;

}  // namespace

std::vector<std::string> available_targets() {
  std::vector<std::string> names;
  for (const NamedTarget& target : runnable_targets()) names.emplace_back(target.name);
  return names;
}

std::string current_target() { return held_target ? held_target : runnable_targets().front().name; }

void use_target(std::string_view name) {
  for (const NamedTarget& target : runnable_targets()) {
    if (name != target.name) continue;
    hwy::GetChosenTarget().Update(target.bits);
    held_target = target.name;
    return;
  }
  throw InputError(fmt::format("this CPU cannot run the instruction set {}; choose one of: {}", quote(name),
                               join(available_targets(), ", ")));
}

}  // namespace simrun::simd
