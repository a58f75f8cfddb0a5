// A scramble's moments, less the part of their error that can be known.
//
// Most of the error over trials is in the part of the effects that a quadratic in the points' scores
// explains. The quadratic's terms are orthonormal, so that part's moments are known exactly, and it serves as
// a control variate. Each scramble takes the quadratic that was fitted on the others, which leaves its
// moments unbiased.
#pragma once

#include <Eigen/Core>

#include "study/quasi/scramble_sums.hpp"
#include "study/truth.hpp"

namespace simrun::study::quasi {

// Means of the products of 1, alpha and beta, to which trials that were not kept add nothing. Those of
// several scrambles are pooled by adding them.
using RawMoments = Eigen::Matrix3d;

// `all` includes `own`.
RawMoments controlled_moments(const ScrambleSums& own, const ScrambleSums& all);

FiveMoments central_moments(const RawMoments& raw);

}  // namespace simrun::study::quasi
