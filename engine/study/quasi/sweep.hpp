#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "study/quasi/scramble_sums.hpp"

namespace simrun::study::quasi {

inline constexpr std::size_t kScrambles = 8;

// The trials so far of all scrambles, at one size. Its points follow from the request's key and that size.
class Sweep {
 public:
  // Each arm has twice `half` participants. One thread integrates `at_once` trials at a time.
  Sweep(const Integrand& integrand, std::size_t half, std::size_t at_once);

  // In each scramble; a multiple of `at_once`.
  std::size_t trials() const { return trials_; }
  void extend_to(std::size_t trials);

  // By scramble. The second means something only if the integrand has a reference.
  std::span<const ScrambleSums> sums() const { return sums_; }
  std::span<const ScrambleSums> reference_sums() const { return reference_sums_; }

 private:
  const Integrand& integrand_;
  random::Key key_;
  std::size_t half_;
  std::size_t at_once_;
  std::size_t coordinates_ = 0;
  std::size_t trials_ = 0;
  std::array<ScrambleSums, kScrambles> sums_;
  std::array<ScrambleSums, kScrambles> reference_sums_;
};

}  // namespace simrun::study::quasi
