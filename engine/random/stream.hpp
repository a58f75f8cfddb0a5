#pragma once

#include <cstdint>
#include <pcg_random.hpp>
#include <span>

#include "random/key.hpp"
#include "simd/random.hpp"

namespace simrun::random {

class TrialPoint;
class ParticipantPoints;

// Where a stream gets its numbers: from the generator that the key names or, given points of its kind, from
// their next coordinate. The points must outlive the stream.
struct Source {
  Source(Key key, TrialPoint* trial = nullptr, ParticipantPoints* participants = nullptr)
      : key(key), trial(trial), participants(participants) {}

  template <class Name>
  Source child(const Name& name) const {
    return {key.child(name), trial, participants};
  }

  Key key;
  TrialPoint* trial;                // for a Stream
  ParticipantPoints* participants;  // for a BlockStream
};

// Single draws in double precision, for trial-level parameters and the like.
class Stream {
 public:
  explicit Stream(Source source);

  bool follows_points() const { return points_ != nullptr; }
  TrialPoint& point() const { return *points_; }

  // Pseudo-random, whatever the source.
  std::uint64_t bits() { return engine_(); }
  // Strictly between 0 and 1.
  double uniform() { return points_ ? coordinate() : (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }
  double uniform(double min, double max) { return min + (max - min) * uniform(); }
  // A uniform draw whose extremes matter, as when it goes into an unbounded quantile function.
  double level();
  double normal(double mean = 0, double sd = 1);

 private:
  double coordinate();

  pcg64 engine_;
  TrialPoint* points_;
};

// Bulk draws in single precision from 32 PCG generators side by side, the same on every CPU.
// Each call uses whole steps of simd::kRandomStep values and drops what is left of the last one.
class BlockStream {
 public:
  explicit BlockStream(Source source = Key(0));

  bool follows_points() const { return points_ != nullptr; }
  // For draws that use a varying count of numbers: itself, unless it follows points.
  BlockStream& pseudo_random();

  // Pseudo-random, whatever the source.
  void bits(std::span<std::uint32_t> out) { simd::random_bits(lanes_, out); }
  // Strictly between 0 and 1.
  void uniform(std::span<float> out);
  void normal(std::span<float> out, float mean = 0, float sd = 1);
  void exponential(std::span<float> out);
  void bernoulli(std::span<float> out, float p);
  void bernoulli(std::span<float> out, std::span<const float> p);

 private:
  simd::PcgLanes lanes_;
  ParticipantPoints* points_;
};

}  // namespace simrun::random
