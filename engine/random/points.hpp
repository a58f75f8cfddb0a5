// Scrambled Sobol points that streams can follow in place of pseudo-random numbers. Each draw takes the next
// coordinate, so a scenario need not declare how many it has.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "random/stream.hpp"
#include "simd/elementwise.hpp"
#include "simd/points.hpp"

namespace simrun::random {

// The point of one trial's parameters. Second moments of unbounded variables hang on a few points far out, so
// those coordinates visit their tails too often, and the point has a weight that makes up for it.
class TrialPoint {
 public:
  // Polynomials of degrees 1 and 2 in a coordinate, orthonormal under the weights.
  using Scores = std::array<double, 2>;

  explicit TrialPoint(Key scramble) : scramble_(scramble) {}

  // `number` is below 2^kSobolBits.
  void start(std::uint32_t number);

  // The next coordinate, as for the draws of a Stream.
  double uniform();
  double level();
  double normal();
  // Student's t. Its tails are visited so often that its square, times the weight, stays bounded.
  double student_t(double df);

  // Of the coordinates taken so far.
  double weight() const { return weight_; }
  std::span<const Scores> scores() const { return scores_; }
  // Whether one of them is rarer than one in ten thousand.
  bool is_far_out() const { return is_far_out_; }

 private:
  struct Stretched {
    double tail;    // the level's distance from the nearer of 0 and 1
    double normal;  // whose sign tells which that is
  };

  double next_coordinate();
  Stretched next_stretched(double power = 2);

  Key scramble_;
  std::vector<std::uint64_t> seeds_;
  std::vector<Scores> scores_;
  std::uint32_t number_ = 0;
  std::size_t stretched_ = 0;
  double weight_ = 1;
  bool is_far_out_ = false;
};

// The points of an arm's participants: two halves, each the same net under a random digital shift of its own,
// and so independent. Both arms of a trial get the same points.
class ParticipantPoints {
 public:
  // `half` is a power of two, from simd::kRandomStep to 2^kSobolBits.
  ParticipantPoints(Key scramble, std::size_t half);

  // A block has this many rows: first some of one half, then as many of the other.
  std::size_t block_rows() const { return 2 * run_; }
  std::size_t blocks() const { return half_ / run_; }

  void start_block(Key trial, std::size_t block);
  // Goes back to the block's first coordinate, for the other arm.
  void rewind() { next_ = 0; }

  // Draws that start from equal places get the same numbers.
  struct Place {
    std::size_t blocks_started = 0;
    std::size_t coordinate = 0;

    bool operator==(const Place&) const = default;
  };
  Place place() const { return {blocks_started_, next_}; }
  // To a later place in this block, at which the other arm has been.
  void skip_to(Place place) { next_ = place.coordinate; }

  // The next coordinate of all the block's rows.
  const float* next(simd::Variate variate);
  // For the further tries of rejection sampling. It starts alike in both arms.
  BlockStream& pseudo_random();

 private:
  struct Coordinate {
    alignas(64) std::array<float, simd::kBlock> values;
    std::optional<simd::Variate> held;  // what `values` are, in this block
    std::vector<std::uint32_t> words;
  };

  Key scramble_;
  Key trial_{0};
  std::size_t half_;
  std::size_t run_;
  std::size_t block_ = 0;
  std::size_t blocks_started_ = 0;
  std::size_t next_ = 0;
  std::deque<Coordinate> coordinates_;
  BlockStream pseudo_random_;
};

}  // namespace simrun::random
