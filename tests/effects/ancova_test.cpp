#include "effects/ancova.hpp"

#include <gtest/gtest.h>

#include <Eigen/QR>
#include <cmath>

#include "random/stream.hpp"

namespace simrun::effects {
namespace {

Table trial_with_awkward_covariates(std::size_t rows) {
  random::Stream stream{random::Key(rows)};
  std::vector<Column> columns = {{"z", {}},       {"x", {}},      {"w", {}},     {"titer", {}},
                                 {"floored", {}}, {"capped", {}}, {"score", {}}, {"day", {}},
                                 {"site", {}},    {"g", {}},      {"y", {}}};
  for (std::size_t i = 0; i < rows; ++i) {
    const double z = stream.uniform() < 0.4, x = stream.normal(), w = stream.normal(x);
    const double site = std::floor(stream.uniform(0, static_cast<double>(rows) / 20));
    const double g = stream.normal(z + std::sin(2 * x) + site / 30, 1 + z);
    const std::vector<double> row = {z,
                                     x,
                                     w,
                                     std::exp(2 * x),
                                     std::max(x, -0.3),
                                     std::min(x, 0.3),
                                     std::floor(stream.uniform(0, 4)),
                                     19000 + std::round(20 * x),
                                     site,
                                     g,
                                     stream.normal(g + w * w)};
    for (std::size_t j = 0; j < row.size(); ++j) columns[j].values.push_back(row[j]);
  }
  Table table;
  for (Column& column : columns) table.set(std::move(column));
  return table;
}

// The textbook sandwich, from an orthonormal basis of the whole model matrix.
TrialEffect by_dense_qr(const Table& table, const formula::Design& design, Sandwich sandwich) {
  const auto column = [&](const char* name) {
    const std::vector<double>& values = table.at(name).values;
    return Eigen::VectorXd(Eigen::Map<const Eigen::VectorXd>(values.data(), std::ssize(values)));
  };
  const Eigen::Index rows = column("z").size();
  Eigen::MatrixXd x(rows, design.size());
  design.fill(0, rows, x.data(), rows);
  for (Eigen::Index j = 0; j < x.cols(); ++j) x.col(j).normalize();
  Eigen::ColPivHouseholderQR<Eigen::MatrixXd> qr;
  qr.setThreshold(1e-9).compute(x);
  const Eigen::MatrixXd q = qr.householderQ() * Eigen::MatrixXd::Identity(rows, qr.rank());
  const auto unexplained = [&](const char* name) -> Eigen::ArrayXd {
    return column(name) - q * (q.transpose() * column(name));
  };
  const Eigen::ArrayXd z = unexplained("z"), weight = z / z.square().sum();
  const double alpha = (weight * unexplained("g")).sum(), beta = (weight * unexplained("y")).sum();
  const Eigen::ArrayXd rest = 1 - q.array().square().rowwise().sum() - z * weight;
  const double power = sandwich == Sandwich::hc0 ? 0 : sandwich == Sandwich::hc2 ? 0.5 : 1;
  const Eigen::ArrayXd scale = (rest > 1e-9).select(weight / rest.pow(power), 0);
  const Eigen::ArrayXd a = scale * (unexplained("g") - alpha * z), b = scale * (unexplained("y") - beta * z);
  return {alpha, beta, a.square().sum(), b.square().sum(), (a * b).sum()};
}

TEST(Ancova, MatchesDenseLeastSquaresWhetherOrNotRowsAreGrouped) {
  for (const std::size_t rows : {60, 701, 2000}) {
    const Table table = trial_with_awkward_covariates(rows);
    for (const char* source :
         {"w", "w + bs(x, df = 8)", "x + bs(x, df = 12) + w", "bs(x, df = 9, degree = 1)", "ns(x, df = 5)",
          "bs(titer, df = 8)", "bs(floored, df = 9)", "bs(capped, df = 9)", "bs(score, df = 10)",
          "bs(x, df = 8, Boundary.knots = c(-1, 1))", "w * day + bs(day, df = 9)", "w + factor(site)",
          "factor(site) + site + bs(x, df = 6)", "factor(score) * w"}) {
      const formula::Formula adjust = formula::parse_formula(source);
      const formula::Design design(adjust, Rows{table, 0, rows});
      for (const Sandwich sandwich : {Sandwich::hc0, Sandwich::hc2, Sandwich::hc3}) {
        SCOPED_TRACE(testing::Message()
                     << source << " in " << rows << " rows, HC " << static_cast<int>(sandwich));
        const TrialEffect got =
            ancova_effect(table.at("g").values, table.at("y").values, table.at("z").values, design, sandwich);
        const TrialEffect plain = by_dense_qr(table, design, sandwich);
        EXPECT_NEAR(got.alpha, plain.alpha, 1e-8);
        EXPECT_NEAR(got.beta, plain.beta, 1e-8);
        EXPECT_NEAR(got.var_alpha / plain.var_alpha, 1, 1e-6);
        EXPECT_NEAR(got.var_beta / plain.var_beta, 1, 1e-6);
        EXPECT_NEAR(got.cov / plain.cov, 1, 1e-6);
      }
    }
  }
}

}  // namespace
}  // namespace simrun::effects
