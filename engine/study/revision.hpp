// Results whose definition or fit has changed since a release stored them. One file never holds two
// definitions.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "study/study.hpp"

namespace simrun::study {

// 2: the verdict rests on `calibrated`, and it and `predictive` use cross-fitted effects.
inline constexpr int kRevision = 2;
inline constexpr std::string_view kRevisionNote =
    "the study was stored under earlier definitions of the verdict, and of predictions from an index fitted "
    "in "
    "sample";

// Whether this answer, or this index's score of `predictive`, was otherwise under revision 1.
bool was_revised(const Study& study, Answer answer);
bool predictions_were_revised(const Study& study, std::size_t index);

// Whether the study has any such result. If it has none, its revision stays 1.
bool has_revised_results(const Study& study);
// Whether a stored study holds such results under an earlier definition.
bool is_outdated(const Study& stored);

// The indices that this version of simrun fitted otherwise. Their stored replicates are kept, since they are
// sound draws of a like method and only the whole work could replace them.
std::vector<std::string> indices_fitted_otherwise(const Study& study, std::string_view version);

}  // namespace simrun::study
