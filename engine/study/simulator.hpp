#pragma once

#include <cstddef>
#include <vector>

#include "analysis/pipeline.hpp"
#include "study/replicate.hpp"
#include "study/study.hpp"
#include "study/training.hpp"
#include "study/truths.hpp"

namespace simrun::study {

// Computes replicates. Each depends only on the seed, its cell's values and its number, and
// threads may share one Simulator. The study must outlive it.
class Simulator {
 public:
  explicit Simulator(const Study& study) : study_(study), truths_(study) {}

  Truths& truths() { return truths_; }
  // Does now what the first replicate of this cell's setting would do for all.
  void prepare(std::size_t cell) const;

  // With `details`, also gives each index's full result. Throws Interrupted on request, and an
  // InputError when a custom scenario's statement fails.
  Replicate run(std::size_t cell, std::size_t number,
                std::vector<analysis::IndexResult>* details = nullptr) const;

  // Trials first, ..., first + count - 1 of a replicate with all their columns, labelled from "1".
  analysis::Trials participants(std::size_t cell, std::size_t number, std::size_t first,
                                std::size_t count) const;

  // The same for a scenario of trials alone.
  std::vector<analysis::LabelledEffect> estimates(std::size_t cell, std::size_t number,
                                                  std::size_t count) const;

  // The pipeline that this replicate's trials go through.
  Trained trained(std::size_t cell, std::size_t number) const;

  // Gives a replicate of an earlier config of this study, with its trials' effects, the answers and the true
  // moments that it lacks, just as a fresh run would. What it holds stays, its true rho above all, but for
  // results of an earlier revision.
  void complete(const Study& stored, Replicate& replicate) const;

 private:
  std::vector<analysis::IndexResult> effects_in(std::size_t cell, std::size_t number, bool with_evidence,
                                                bool with_whole_fits) const;
  void add_moments(Replicate& replicate) const;
  JudgedTruth column_truth(const Cell& cell, const analysis::IndexSpec& index) const;
  JudgedTruth fit_truth(const Cell& cell, std::size_t number, const analysis::IndexSpec& index,
                        const learners::FittedIndex& fit) const;

  const Study& study_;
  mutable Truths truths_;
};

// Whether a replicate of the first study must be completed before it is one of the second.
bool lacks_answers(const Study& stored, const Study& wanted);

// The sizes of a replicate's trials, which are not stored; 0 for trials alone that have none.
std::vector<std::size_t> replicate_sizes(const Study& study, const Cell& cell, std::size_t number);

// An analysis with this seed repeats the replicate's bootstrap draws.
std::uint64_t pipeline_seed(const Study& study, const Cell& cell, std::size_t number);

// A model of one replicate's needs from the config alone, so every machine gets the same figures.
struct Cost {
  double seconds = 0;  // of one core of the reference machine
  double bytes = 0;    // while it runs
};
Cost replicate_cost(const Study& study, const Cell& cell);
// Its seconds as every release counts them, however much quicker the work has become.
double dealing_weight(const Study& study, const Cell& cell);

}  // namespace simrun::study
