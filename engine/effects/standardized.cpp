#include "effects/standardized.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "effects/kaplan_meier.hpp"
#include "effects/resamples.hpp"

namespace simrun::effects {
namespace {

double contrast_of(double treated, double control, Contrast contrast) {
  return on_scale(treated, contrast).value - on_scale(control, contrast).value;
}

// The same from a regression, which gives the control arm's mean and the treatment's shift of it.
double contrast_of_shift(double control, double shift, Contrast contrast) {
  if (!is_ratio(contrast)) return shift;
  // A mean at an end of the scale comes out of the regression with rounding error, and would seem inside it.
  const double low = std::min(control, control + shift), high = std::max(control, control + shift);
  if (low <= 1e-11 * std::abs(shift)) return kNaN;
  const double log_ratio = std::log1p(shift / control);
  if (contrast == Contrast::log_ratio) return log_ratio;
  return high < 1 - 1e-11 ? contrast_of(control + shift, control, contrast) : kNaN;
}

// The Cholesky factor of a packed lower triangle, in which a column that earlier ones explain is left out.
class PackedFactor {
 public:
  explicit PackedFactor(std::size_t size) : size_(size), factor_(size * (size + 1) / 2) {}

  void factorise(const double* gram) {
    for (std::size_t i = 0; i < size_; ++i) {
      double* const row = factor_.data() + start(i);
      solve(gram + start(i), row, i);
      const double diagonal = gram[start(i) + i];
      const double pivot = diagonal - std::inner_product(row, row + i, row, 0.0);
      row[i] = pivot > 1e-10 * diagonal ? 1 / std::sqrt(pivot) : 0;
    }
  }

  // Forward substitution in the first `count` unknowns.
  void solve(const double* right, double* out, std::size_t count) const {
    for (std::size_t i = 0; i < count; ++i) {
      const double* const row = factor_.data() + start(i);
      out[i] = (right[i] - std::inner_product(row, row + i, out, 0.0)) * row[i];
    }
  }

  // Zero if the last column was left out.
  double last_inverse_pivot() const { return factor_.back(); }

 private:
  static std::size_t start(std::size_t row) { return row * (row + 1) / 2; }

  std::size_t size_;
  std::vector<double> factor_;  // with the diagonal inverted
};

// One draw's least squares on an intercept, covariates and, last, the treatment. With X'X = L L', the
// fitted value at x is (L^-1 x)' (L^-1 X'g), so no coefficient is needed but the treatment's.
class Regression {
 public:
  explicit Regression(std::size_t size) : factor_(size), control_point_(size), work_(size) {}

  // `covariate_totals` are over all `rows` rows, sampled or not.
  void prepare(const double* gram, const double* covariate_totals, std::size_t rows) {
    factor_.factorise(gram);
    // The regressors' means, with treatment set to 0.
    work_.front() = 1;
    for (std::size_t j = 1; j + 1 < work_.size(); ++j) work_[j] = covariate_totals[j - 1] / rows;
    work_.back() = 0;
    factor_.solve(work_.data(), control_point_.data(), work_.size());
  }

  // Of an index with these products X'g. NaN where the covariates explain the treatment.
  double effect(const double* products, Contrast contrast) {
    if (!(factor_.last_inverse_pivot() > 0)) return kNaN;
    factor_.solve(products, work_.data(), work_.size());
    const double control = std::inner_product(work_.begin(), work_.end(), control_point_.begin(), 0.0);
    return contrast_of_shift(control, work_.back() * factor_.last_inverse_pivot(), contrast);
  }

 private:
  PackedFactor factor_;
  std::vector<double> control_point_;
  std::vector<double> work_;
};

// Indices that are known in the same classes of rows with the same weights, and so share a Gram matrix.
struct Sample {
  Summands summands;  // the packed Gram matrix, then each member's right-hand side
  std::span<const double> weights;
  std::vector<std::size_t> members;
};

// Beta and then each index's alpha, as functions of sums over rows.
class Standardization {
 public:
  Standardization(std::span<const SampledIndex> indices, const Endpoint& outcome,
                  std::span<const double> treated, const formula::Design& adjust)
      : indices_(indices), outcome_(outcome), rows_(treated.size()), size_(adjust.size() + 1) {
    build_regressors(treated, adjust);
    for (std::size_t index = 0; index < indices.size(); ++index) join_sample(index);
    for (Sample& sample : samples_) {
      sample.summands.width = gram_size() + sample.members.size() * size_;
      sample.summands.write = [this, &sample](std::size_t row, double* out) {
        write_products(sample, row, out);
      };
    }
    if (!outcome.time.empty()) {
      for (const double arm : {0.0, 1.0}) {
        arms_.emplace_back(FollowUp{outcome.time, outcome.value, treated}, arm, outcome.horizon);
      }
    }
  }
  Standardization(const Standardization&) = delete;
  Standardization& operator=(const Standardization&) = delete;

  std::size_t width() const { return 1 + indices_.size(); }
  std::size_t sampled(std::size_t index) const { return sampled_[index]; }

  // Writes width() effects for each draw.
  void evaluate(const Resamples& resamples, double* out) const {
    const Resamples::Sums totals = resamples.sums(everyone_);
    for (std::size_t draw = 0; draw < resamples.size(); ++draw) {
      out[draw * width()] = clinical_effect(totals[draw], resamples.counts(draw));
    }
    Regression regression(size_);
    for (const Sample& sample : samples_) {
      const Resamples::Sums sums = resamples.sums(sample.summands);
      for (std::size_t draw = 0; draw < resamples.size(); ++draw) {
        regression.prepare(sums[draw], totals[draw], rows_);
        for (std::size_t k = 0; k < sample.members.size(); ++k) {
          const std::size_t index = sample.members[k];
          out[draw * width() + 1 + index] =
              regression.effect(sums[draw] + gram_size() + k * size_, indices_[index].contrast);
        }
      }
    }
  }

 private:
  std::size_t gram_size() const { return size_ * (size_ + 1) / 2; }

  // Treatment comes last, so that it is what drops out when the covariates explain it. They are
  // centred, since normal equations square the condition number.
  void build_regressors(std::span<const double> treated, const formula::Design& adjust) {
    std::vector<double> columns(rows_ * adjust.size());
    adjust.fill(0, rows_, columns.data(), rows_);
    x_.resize(rows_ * size_);
    for (std::size_t j = 0; j < adjust.size(); ++j) {
      const double* const column = columns.data() + j * rows_;
      const double centre = j == 0 ? 0 : std::accumulate(column, column + rows_, 0.0) / rows_;
      for (std::size_t i = 0; i < rows_; ++i) x_[i * size_ + j] = column[i] - centre;
    }
    for (std::size_t i = 0; i < rows_; ++i) x_[i * size_ + size_ - 1] = treated[i];

    // All regressors but the intercept; then, for arm means, the outcome in each arm.
    const bool arm_means = outcome_.time.empty() && !outcome_.value.empty();
    everyone_.width = size_ - 1 + (arm_means ? 2 : 0);
    everyone_.write = [this, arm_means, treated](std::size_t row, double* out) {
      out = std::copy_n(x_.data() + row * size_ + 1, size_ - 1, out);
      if (!arm_means) return;
      out[0] = (1 - treated[row]) * outcome_.value[row];
      out[1] = treated[row] * outcome_.value[row];
    };
    std::vector<std::uint32_t> rows(rows_);
    std::iota(rows.begin(), rows.end(), 0);
    everyone_.over = classify_rows(std::move(rows), everyone_.width, everyone_.write);
  }

  void join_sample(std::size_t index) {
    const SampledIndex& joining = indices_[index];
    std::vector<std::uint32_t> rows;
    for (std::uint32_t i = 0; i < rows_; ++i) {
      if (std::isfinite(joining.g[i]) && (joining.weights.empty() || joining.weights[i] > 0))
        rows.push_back(i);
    }
    sampled_.push_back(rows.size());
    RowClasses classes = classify_rows(std::move(rows), 3, [&](std::size_t row, double* out) {
      out[0] = everyone_.over.classes[row];
      out[1] = joining.weights.empty() ? 1 : joining.weights[row];
      out[2] = joining.g[row];
    });
    for (Sample& sample : samples_) {
      if (sample.weights.data() != joining.weights.data() || sample.summands.over != classes) continue;
      sample.members.push_back(index);
      return;
    }
    samples_.push_back({{std::move(classes), 0, {}}, joining.weights, {index}});
  }

  void write_products(const Sample& sample, std::size_t row, double* out) const {
    const double weight = sample.weights.empty() ? 1 : sample.weights[row];
    const double* const x = x_.data() + row * size_;
    const auto write_multiple = [&](double factor, std::size_t count) {
      for (std::size_t j = 0; j < count; ++j) *out++ = factor * x[j];
    };
    for (std::size_t i = 0; i < size_; ++i) write_multiple(weight * x[i], i + 1);
    for (const std::size_t index : sample.members) write_multiple(weight * indices_[index].g[row], size_);
  }

  double clinical_effect(const double* totals, const std::uint8_t* counts) const {
    if (outcome_.value.empty()) return kNaN;
    const double treated = totals[size_ - 2];
    const double controls = rows_ - treated;
    if (arms_.empty())
      return contrast_of(totals[size_] / treated, totals[size_ - 1] / controls, outcome_.contrast);
    return contrast_of(arms_[1].risk(counts, treated), arms_[0].risk(counts, controls), outcome_.contrast);
  }

  std::span<const SampledIndex> indices_;
  Endpoint outcome_;
  std::size_t rows_;
  std::size_t size_;
  std::vector<double> x_;  // row-major
  Summands everyone_;
  std::vector<Sample> samples_;
  std::vector<std::size_t> sampled_;
  std::vector<KaplanMeier> arms_;  // control, treated
};

// The covariance of column `column` with column 0 over the draws in which both are finite.
BootstrappedEffect summarise_draws(std::span<const double> draws, std::size_t width, std::size_t column,
                                   double alpha, double beta) {
  BootstrappedEffect result{{.alpha = alpha, .beta = beta}};
  double count = 0;
  TrialEffect sums{0, 0, 0, 0, 0};
  for (std::size_t at = 0; at < draws.size(); at += width) {
    const double a = draws[at + column] - alpha;
    const double b = std::isfinite(beta) ? draws[at] - beta : 0;
    if (!std::isfinite(a + b)) {
      ++result.draws_left_out;
      continue;
    }
    count += 1;
    sums = {sums.alpha + a, sums.beta + b, sums.var_alpha + a * a, sums.var_beta + b * b, sums.cov + a * b};
  }
  if (count < 2) return result;
  result.effect.var_alpha = std::max(0.0, sums.var_alpha - square(sums.alpha) / count) / (count - 1);
  if (!std::isfinite(beta)) return result;
  result.effect.var_beta = std::max(0.0, sums.var_beta - square(sums.beta) / count) / (count - 1);
  result.effect.cov = (sums.cov - sums.alpha * sums.beta / count) / (count - 1);
  return result;
}

}  // namespace

std::vector<BootstrappedEffect> standardized_effects(std::span<const SampledIndex> indices,
                                                     const Endpoint& outcome, std::span<const double> treated,
                                                     const formula::Design& adjust, std::size_t draws,
                                                     random::Key key) {
  const Standardization standardization(indices, outcome, treated, adjust);
  const std::size_t width = standardization.width();
  std::vector<double> estimates(width);
  standardization.evaluate(Resamples(treated.size()), estimates.data());

  std::vector<double> resampled(draws * width);
  const std::size_t batch = Resamples::batch_size(treated.size());
  parallel_for(ceil_div(draws, batch), [&](std::size_t number) {
    throw_if_interrupted();
    const std::size_t first = number * batch;
    standardization.evaluate(Resamples(treated.size(), first, std::min(batch, draws - first), key),
                             resampled.data() + first * width);
  });

  std::vector<BootstrappedEffect> results;
  results.reserve(indices.size());
  for (std::size_t index = 0; index < indices.size(); ++index) {
    results.push_back(summarise_draws(resampled, width, 1 + index, estimates[1 + index], estimates[0]));
    results.back().sampled = standardization.sampled(index);
  }
  return results;
}

}  // namespace simrun::effects
