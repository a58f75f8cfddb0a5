#pragma once

#include <algorithm>
#include <cstddef>

#include "simd/elementwise.hpp"
#include "study/scenario.hpp"

namespace simrun::study {

// Draws a trial's participants, the treated first, and calls body(treated, columns, count) for each block.
template <class Body>
void for_each_block(Sampler& sampler, ArmSizes arms, const Body& body) {
  for (const bool treated : {true, false}) {
    const std::size_t size = treated ? arms.treated : arms.control;
    for (std::size_t done = 0; done < size; done += simd::kBlock) {
      const std::size_t count = std::min(simd::kBlock, size - done);
      body(treated, sampler.next_block(treated, count), count);
    }
  }
}

}  // namespace simrun::study
