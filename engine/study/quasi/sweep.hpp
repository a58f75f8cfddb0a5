#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "study/quasi/scramble_sums.hpp"

namespace simrun::study::quasi {

inline constexpr std::size_t kScrambles = 8;
// One thread integrates this many trials at a time.
inline constexpr std::size_t kTrialsAtOnce = 128;

// The trials so far of all scrambles, at one size. Its points follow from the request's key and that size.
class Sweep {
 public:
  // Each arm has twice `half` participants.
  Sweep(const Integrand& integrand, std::size_t half);

  // In each scramble; a multiple of kTrialsAtOnce.
  std::size_t trials() const { return trials_; }
  void extend_to(std::size_t trials);

  std::span<const ScrambleSums> sums() const { return sums_; }

 private:
  const Integrand& integrand_;
  random::Key key_;
  std::size_t half_;
  std::size_t coordinates_ = 0;
  std::size_t trials_ = 0;
  std::vector<ScrambleSums> sums_;
};

}  // namespace simrun::study::quasi
