#include "study/quasi/control_variate.hpp"

#include <array>

#include "learners/cholesky.hpp"

namespace simrun::study::quasi {
namespace {

// Columns of coefficients: those that give 1, and those that fit alpha and beta by least squares.
Eigen::MatrixXd fitted_quadratics(const Eigen::MatrixXd& gram, Eigen::Index terms) {
  const learners::Cholesky factor(gram.topLeftCorner(terms, terms));
  Eigen::MatrixXd coefficients = Eigen::MatrixXd::Identity(terms, 3);
  for (const Effect effect : kEffects)
    coefficients.col(1 + effect) = factor.solve(gram.row(terms + effect).head(terms).transpose());
  return coefficients;
}

// By how much some points miss the raw moments of these quadratics. Over the whole population the means of
// the terms' products would be the identity.
RawMoments error_on_quadratics(const Eigen::MatrixXd& mean_products, const Eigen::MatrixXd& coefficients) {
  const Eigen::Index terms = coefficients.rows();
  const Eigen::MatrixXd excess =
      mean_products.topLeftCorner(terms, terms) - Eigen::MatrixXd::Identity(terms, terms);
  return coefficients.transpose().lazyProduct(excess.lazyProduct(coefficients).eval());
}

// What the participants' points add to the products of the effects.
RawMoments noise_in(const ScrambleSums& sums) {
  const Eigen::Vector3d noise = sums.noise / sums.count;
  return RawMoments{{0, 0, 0}, {0, noise[0], noise[2]}, {0, noise[2], noise[1]}};
}

}  // namespace

RawMoments controlled_moments(const ScrambleSums& own, const ScrambleSums& all) {
  const Eigen::MatrixXd mean_products = Eigen::MatrixXd(own.gram.selfadjointView<Eigen::Lower>()) / own.count;
  const std::array<Eigen::Index, 3> one_alpha_beta = {0, own.terms() + kAlpha, own.terms() + kBeta};
  RawMoments at_points = mean_products(one_alpha_beta, one_alpha_beta);
  at_points(0, 0) = own.kept / own.count;

  const Eigen::MatrixXd fitted_on_others = fitted_quadratics(all.gram - own.gram, own.terms());
  return at_points - error_on_quadratics(mean_products, fitted_on_others) - noise_in(own);
}

FiveMoments central_moments(const RawMoments& raw) {
  const RawMoments mean = raw / raw(0, 0);
  const double alpha = mean(1, 0), beta = mean(2, 0);
  return {alpha, beta, mean(1, 1) - square(alpha), mean(2, 2) - square(beta), mean(2, 1) - alpha * beta};
}

}  // namespace simrun::study::quasi
