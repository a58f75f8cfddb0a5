// Some consecutive trials of one scramble, integrated.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "learners/tile_buffer.hpp"
#include "study/quasi/scramble_sums.hpp"

namespace simrun::study::quasi {

class Batch {
 public:
  // Trials first, ..., first + count - 1, where `count` is a multiple of simd::kRowStep up to a block. A
  // trial's point has this many `coordinates`.
  Batch(TrialIntegrator& integrator, std::uint32_t first, std::size_t count, std::size_t coordinates,
        bool with_reference);

  // Both keep the same trials.
  ScrambleSums sums_of_index() { return sums_of(of_index_); }
  ScrambleSums sums_of_reference() { return sums_of(of_reference_); }

 private:
  ScrambleSums sums_of(const std::vector<TrueEffects>& effects);

  std::uint32_t first_;
  std::size_t coordinates_;
  learners::TileBuffer<double> rows_;  // one for each trial: the quadratic's terms, then alpha and beta
  std::vector<double> weights_;
  std::vector<TrueEffects> of_index_;
  std::vector<TrueEffects> of_reference_;
};

}  // namespace simrun::study::quasi
