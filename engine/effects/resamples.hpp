// Bootstrap draws of a trial's rows, held as counts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "random/key.hpp"

namespace simrun::effects {

// Some of a trial's rows, in classes of rows that are alike. With few covariates and a marker at its
// floor in the control arm, there are far fewer classes than rows.
struct RowClasses {
  std::vector<std::uint32_t> rows;
  std::vector<std::uint32_t> classes;   // of each of those rows, numbered as they first appear
  std::vector<std::uint32_t> examples;  // each class's first row

  bool operator==(const RowClasses&) const = default;
};

// Rows are alike when `describe`, which writes `width` numbers, gives the same for them.
RowClasses classify_rows(std::vector<std::uint32_t> rows, std::size_t width,
                         const std::function<void(std::size_t row, double* out)>& describe);

// Numbers to add up over rows; they are the same within a class.
struct Summands {
  RowClasses over;
  std::size_t width = 0;
  std::function<void(std::size_t row, double* out)> write;
};

// Some draws of the nonparametric bootstrap, as the number of times that each takes each row. A
// statistic of sums then needs one matrix product for all of them, and no copy of the rows.
class Resamples {
 public:
  // The rows as they are, as one draw.
  explicit Resamples(std::size_t rows);
  // Draws first, ..., first + count - 1. Each depends only on its number and the key.
  Resamples(std::size_t rows, std::size_t first, std::size_t count, random::Key key);

  // How many draws to hold at once.
  static std::size_t batch_size(std::size_t rows);

  std::size_t size() const { return draws_; }
  // A byte is enough: the chance that a row is taken 256 times is below 1e-500.
  const std::uint8_t* counts(std::size_t draw) const { return counts_.data() + draw * rows_; }

  struct Sums {
    std::vector<double> values;
    std::size_t stride = 0;

    const double* operator[](std::size_t draw) const { return values.data() + draw * stride; }
  };
  Sums sums(const Summands& summands) const;

 private:
  std::size_t rows_;
  std::size_t draws_;
  std::vector<std::uint8_t> counts_;
};

}  // namespace simrun::effects
