#include "effects/banded_matrix.hpp"

#include "learners/model_matrix.hpp"
#include "simd/pieces.hpp"

namespace simrun::effects {
namespace {

// The design's banded term if grouping repays its padding and its moving of rows; else the intercept alone.
formula::BandedTerm chosen_band(const formula::Design& design, std::size_t columns, std::size_t rows) {
  if (std::optional<formula::BandedTerm> term = design.banded_term()) {
    const std::size_t narrow = columns - term->size + term->basis.width;
    const std::size_t padded = rows + term->basis.origins.size() * simd::kRowStep / 2;
    if (padded * narrow * narrow < rows * columns * columns) return std::move(*term);
  }
  return {.basis = formula::indicators({0})};
}

// Values go to their places, or to the rows from `first` on if they have none.
void place(std::span<const double> values, double centre, std::span<const std::uint32_t> places,
           std::size_t first, double* column) {
  if (places.empty())
    return simd::apply(simd::Binary::subtract, values.data(), centre,
                       std::span(column + first, values.size()));
  const std::uint32_t* to = &places[first];
#pragma GCC unroll 4
  for (std::size_t i = 0; i < values.size(); ++i) column[to[i]] = values[i] - centre;
}

}  // namespace

BandedMatrix::BandedMatrix(const formula::Design& design, std::span<const std::span<const double>> extras) {
  const std::size_t rows = extras[0].size(), dense_columns = design.size() + extras.size();
  const formula::BandedTerm band = chosen_band(design, dense_columns, rows);
  band_size_ = band.size + 1;
  width_ = band.basis.width;
  const std::vector<std::uint32_t> places = group_rows(band, rows);
  buffer_.emplace(dense_columns - band_size_ + width_, groups_.back().first_row + groups_.back().rows);
  fill(design, extras, band, places);
  finish(band.basis);
}

// A counting sort, which gives each row's place. Without a term the rows stay where they are.
std::vector<std::uint32_t> BandedMatrix::group_rows(const formula::BandedTerm& band, std::size_t rows) {
  if (band.size == 0) {
    groups_ = {{.rows = rows}};
    return {};
  }
  std::vector<std::uint32_t> places(rows), next(band.basis.origins.size());
  simd::count_reached(std::span(band.basis.origins).subspan(1), band.values, places.data());
  for (const std::uint32_t piece : places) ++next[piece];
  groups_.reserve(next.size());
  for (std::size_t piece = 0, start = 0; piece < next.size(); ++piece) {
    groups_.push_back({start, next[piece], band.basis.first_functions[piece]});
    next[piece] = static_cast<std::uint32_t>(start);
    start += round_up(groups_.back().rows, simd::kRowStep);
  }
  for (std::uint32_t& place : places) place = next[place]++;
  return places;
}

// Fills the columns after the band, and leaves the band's variable in the first.
void BandedMatrix::fill(const formula::Design& design, std::span<const std::span<const double>> extras,
                        const formula::BandedTerm& band, std::span<const std::uint32_t> places) {
  const simd::Tile<double>& all = buffer_->tile();
  const std::size_t rows = extras[0].size();
  const learners::TileBuffer<double> buffer(design.size(), std::min(rows, simd::kBlock));
  const simd::Tile<double>& block = buffer.tile();
  std::vector<double> centres(all.columns);
  if (band.size == 0) std::fill_n(all.data, rows, 0.0);
  for (std::size_t first = 0; first < rows; first += simd::kBlock) {
    const std::size_t count = std::min(simd::kBlock, rows - first);
    std::size_t j = width_;
    const auto append = [&](std::span<const double> values) {
      if (first == 0) centres[j] = learners::rough_mean(values);
      place(values, centres[j], places, first, all.column(j).data());
      ++j;
    };
    if (band.size > 0) place(band.values.subspan(first, count), 0, places, first, all.data);
    design.fill(first, count, block.data, block.stride, band.first);
    for (std::size_t k = 1; k < design.size(); ++k) {
      if (k < band.first || k >= band.first + band.size) append(block.column(k).first(count));
    }
    for (const std::span<const double> extra : extras) append(extra.subspan(first, count));
  }
}

// Turns the band's variable into its columns, and pads each group.
void BandedMatrix::finish(const formula::LocalBasis& basis) {
  const simd::Tile<double>& all = buffer_->tile();
  for (std::size_t piece = 0; piece < groups_.size(); ++piece) {
    const Group& group = groups_[piece];
    const simd::Tile<double> rows = {all.data + group.first_row, group.rows, all.columns, all.stride};
    simd::expand_in_place(std::span(basis.cubics).subspan(piece * width_, width_), basis.origins[piece],
                          rows);
    for (std::size_t j = 0; j < rows.columns; ++j)
      std::fill_n(rows.column(j).data() + rows.rows, round_up(rows.rows, simd::kRowStep) - rows.rows, 0.0);
  }
}

}  // namespace simrun::effects
