// The truth of each index, by the study's method, with the causes that put it in doubt.
#pragma once

#include <cstddef>
#include <map>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "study/quasi/quasi_truth.hpp"
#include "study/replicate.hpp"
#include "study/study.hpp"

namespace simrun::study {

struct JudgedTruth {
  Truth truth;
  std::vector<Cause> causes;
};

// Threads may share one. The study must outlive it.
class Truths {
 public:
  explicit Truths(const Study& study) : study_(study) {}

  // The same in all replicates and for all N and n, so the first thread to ask finds it for all.
  JudgedTruth of_column(const Cell& cell, const analysis::IndexSpec& index, random::Key key);
  JudgedTruth of_fit(const Cell& cell, const analysis::IndexSpec& index, const learners::FittedIndex& fit,
                     random::Key key, const Reference* reference) const;
  // For the fits of this index in this cell, from trials of its own; null if it would not help. The first
  // thread to ask finds it for all.
  const Reference* reference(const Cell& cell, const analysis::IndexSpec& index, random::Key key);

  // Takes the columns' truths from a stored replicate, where its setting has none yet and they serve the
  // study's estimands.
  void remember(const Replicate& replicate);
  // Whether some column's truth is still to be found.
  bool lacks(const Cell& cell);

 private:
  struct Slot {
    std::mutex mutex;
    std::optional<JudgedTruth> value;
  };

  struct ReferenceSlot {
    std::mutex mutex;
    bool was_sought = false;
    std::optional<Reference> value;
  };

  Slot& slot(const Cell& cell, const analysis::IndexSpec& index);

  const Study& study_;
  std::mutex mutex_;
  std::map<std::pair<const Scenario*, const analysis::IndexSpec*>, Slot> slots_;
  std::map<std::pair<const Cell*, const analysis::IndexSpec*>, ReferenceSlot> references_;
};

}  // namespace simrun::study
