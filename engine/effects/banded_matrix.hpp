// A B-spline or a factor has few columns that are not zero in any one row. With the rows grouped by the
// spline's piece or the factor's level, least squares needs only those.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "formula/design.hpp"
#include "learners/tile_buffer.hpp"

namespace simrun::effects {

// Columns that span a design with an intercept, and then some extra ones. The first few, the band, span the
// intercept and at most one term. The others are roughly centred, which keeps their Gram matrix well
// conditioned. Rows are in no useful order, and some are zero padding.
class BandedMatrix {
 public:
  // Rows in which the band is zero but for a few columns, from first_column on. Its tiles hold those and
  // then all columns after the band.
  struct Group {
    std::size_t first_row = 0;
    std::size_t rows = 0;
    std::size_t first_column = 0;
  };

  BandedMatrix(const formula::Design& design, std::span<const std::span<const double>> extras);

  std::size_t columns() const { return band_size_ + tile_columns() - width_; }
  std::size_t tile_columns() const { return buffer_->tile().columns; }
  std::span<const Group> groups() const { return groups_; }
  // The column of the whole that a group's tiles hold in this place.
  std::size_t column_of(const Group& group, std::size_t place) const {
    return place < width_ ? group.first_column + place : band_size_ + place - width_;
  }

  template <class Body>
  void for_tiles(const Group& group, const Body& body) const {
    const simd::Tile<double>& all = buffer_->tile();
    for (std::size_t done = 0; done < group.rows; done += simd::kBlock) {
      const std::size_t rows = round_up(std::min(simd::kBlock, group.rows - done), simd::kRowStep);
      body(simd::Tile<double>{all.data + group.first_row + done, rows, all.columns, all.stride});
    }
  }

 private:
  std::vector<std::uint32_t> group_rows(const formula::BandedTerm& band, std::size_t rows);
  void fill(const formula::Design& design, std::span<const std::span<const double>> extras,
            const formula::BandedTerm& band, std::span<const std::uint32_t> places);
  void finish(const formula::LocalBasis& basis);

  std::size_t band_size_ = 1;
  std::size_t width_ = 1;
  std::vector<Group> groups_;
  std::optional<learners::TileBuffer<double>> buffer_;
};

}  // namespace simrun::effects
