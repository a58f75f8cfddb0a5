#include "learners/trees/grow.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/numbers.hpp"
#include "learners/trees/histogram.hpp"
#include "random/stream.hpp"

namespace simrun::learners {
namespace {

// The rows that one tree is grown on.
struct Sample {
  Sample(std::span<const float> pull, std::span<const float> weight, double share, random::Stream& draws)
      : pull(pull), weight(weight), rows(pull.size()) {
    const auto limit = static_cast<std::uint64_t>(share * 0x1p16);
    std::size_t taken = 0;
    std::uint64_t bits = 0;
    for (std::uint32_t row = 0; row < pull.size(); ++row, bits >>= 16U) {
      if (row % 4 == 0) bits = draws.bits();
      rows[taken] = row;
      taken += static_cast<std::size_t>((bits & 0xFFFFU) < limit) & static_cast<std::size_t>(weight[row] > 0);
    }
    rows.resize(taken);
  }

  bool is_plain() const {
    return std::ranges::all_of(rows, [&](std::uint32_t row) { return weight[row] == 1; });
  }

  // The factor that makes these values fill 30 bits together, which leaves one for their rounding.
  double unit_factor(std::span<const float> values, double extra = 0) const {
    for (const std::uint32_t row : rows) extra += std::abs(values[row]);
    return extra > 0 ? 0x1p30 / extra : 1;
  }

  std::span<const float> pull, weight;
  std::vector<std::uint32_t> rows;
};

// Splits are chosen on rounded values. The leaves' values come from the exact ones.
template <class Sums>
class Grower {
 public:
  Grower(const BinnedRows& data, const TreeShape& shape, Sample sample, random::Stream draws)
      : data_(data),
        shape_(shape),
        sample_(std::move(sample)),
        draws_(draws),
        by_row_(std::make_unique_for_overwrite<Sums[]>(data.rows)),
        passing_(sample_.rows.size()),
        columns_(data.cuts.size()),
        tried_(std::min(shape.columns, columns_.size())),
        cuts_(data.panels.size()) {
    std::iota(columns_.begin(), columns_.end(), 0U);
    const double pull_factor = sample_.unit_factor(sample_.pull),
                 weight_factor = kPlain ? 1 : sample_.unit_factor(sample_.weight, shape.ridge);
    for (const std::uint32_t row : sample_.rows) {
      by_row_[row] = Sums::of_row(whole(pull_factor * sample_.pull[row]),
                                  std::max(1, whole(weight_factor * sample_.weight[row])));
    }
    const std::size_t min_leaf = std::max(shape.min_leaf, ceil_div(sample_.rows.size(), simd::kMostLeaves));
    rule_ = {static_cast<std::int32_t>(min_leaf), static_cast<float>(weight_factor * shape.ridge)};
  }

  Tree grow() && {
    Part root = {sample_.rows, sum_of(sample_.rows), shape_.depth};
    if (wants_histogram(root)) root.histogram.emplace(data_, rows_of(root));
    write_out(grow_node(std::move(root)));
    return {std::move(splits_), leaves_};
  }

 private:
  static constexpr bool kPlain = std::is_same_v<Sums, simd::PlainSums>;

  // The rows of a node that is yet to be grown.
  struct Part {
    std::span<std::uint32_t> rows;
    Sums total;
    std::size_t depth;  // that is left
    std::optional<Histogram<Sums>> histogram = {};
  };

  struct Choice {
    float score = 0;
    std::uint32_t column = 0;
    std::uint32_t cut = 0;
  };

  struct Node {
    float value = 0;
    std::optional<std::uint32_t> test = {};
    std::array<std::size_t, 2> children = {};
  };

  static std::int32_t whole(double value) {
    return static_cast<std::int32_t>(value + std::copysign(0.5, value));
  }

  NodeRows<Sums> rows_of(const Part& part) const { return {part.rows, by_row_.get()}; }

  Sums sum_of(std::span<const std::uint32_t> rows) const {
    Sums total = {};
    for (const std::uint32_t row : rows) total.fields += by_row_[row].fields;
    return total;
  }

  bool may_split(const Part& part) const { return part.depth > 0 && part.total.rows() >= 2 * rule_.min_rows; }

  // With all columns' sums, the larger child gets its own by subtraction. That pays unless most go untried,
  // or the rows are few beside the bins. The splits are the same either way.
  bool wants_histogram(const Part& part) const {
    constexpr std::size_t kManyRows = 4 * kBins;
    return may_split(part) &&
           (tried_ == columns_.size() || (4 * tried_ >= columns_.size() && part.rows.size() >= kManyRows));
  }

  std::optional<Choice> choose_split(const Part& part) {
    for (std::size_t k = 0; k < tried_; ++k)
      std::swap(columns_[k], columns_[k + ((draws_.bits() >> 32U) * (columns_.size() - k) >> 32U)]);
    if (part.histogram) {
      part.histogram->find_cuts(part.total, rule_, cuts_);
    } else {
      simd::PanelHistogram<Sums> histogram;
      for (std::size_t first = 0; first < tried_; first += kPanel) {
        const std::size_t count = std::min(kPanel, tried_ - first);
        fill_picked(data_, rows_of(part), std::span(columns_).subspan(first, count), histogram);
        simd::best_cuts(histogram, count, part.total, rule_, cuts_[first / kPanel]);
      }
    }
    // A smaller gain is rounding error.
    const auto pull = static_cast<float>(part.total.pull());
    const float unsplit = pull * pull / (static_cast<float>(part.total.weight()) + rule_.ridge) * (1 + 1e-5F);
    Choice best{unsplit};
    for (std::size_t k = 0; k < tried_; ++k) {
      const std::size_t place = part.histogram ? columns_[k] : k;
      const simd::PanelCuts& cuts = cuts_[place / kPanel];
      if (cuts.scores[place % kPanel] > best.score)
        best = {cuts.scores[place % kPanel], columns_[k],
                static_cast<std::uint32_t>(cuts.bins[place % kPanel])};
    }
    return best.score > unsplit ? std::optional(best) : std::nullopt;
  }

  // Puts the rows that pass the test last, and returns the count of the others. The cut moves to the middle
  // of the empty bins between the two.
  std::size_t partition(std::span<std::uint32_t> rows, Choice& choice) {
    const std::uint8_t* const bins = data_.bins(choice.column);
    const std::uint32_t first_passing = choice.cut + 1;
    std::uint32_t* const passing = passing_.data();
    std::uint32_t empty_bins = kBins;
    std::size_t left = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::uint32_t row = rows[i], bin = bins[kPanel * row];
      rows[left] = passing[i - left] = row;
      left += static_cast<std::size_t>(bin < first_passing);
      empty_bins = std::min(empty_bins, bin - first_passing);  // which wraps around on the left
    }
    std::copy_n(passing, rows.size() - left, &rows[left]);
    choice.cut += empty_bins / 2;
    return left;
  }

  float leaf_value(std::span<const std::uint32_t> rows) const {
    double pull = 0, weight = shape_.ridge;
    for (const std::uint32_t row : rows) {
      pull += sample_.pull[row];
      weight += sample_.weight[row];
    }
    return rows.empty() ? 0 : static_cast<float>(shape_.scale * pull / weight);
  }

  std::size_t add(Node node) {
    nodes_.push_back(node);
    return nodes_.size() - 1;
  }

  // The smaller child goes first, so that few histograms wait for their turn.
  std::size_t grow_node(Part part) {
    std::optional<Choice> choice = may_split(part) ? choose_split(part) : std::nullopt;
    if (!choice) return add({leaf_value(part.rows)});
    const std::size_t left = partition(part.rows, *choice);
    const std::array sides = {part.rows.first(left), part.rows.subspan(left)};
    const std::size_t side = sides[1].size() < left ? 1 : 0;
    Part smaller = {sides[side], sum_of(sides[side]), part.depth - 1};
    Part larger = {sides[1 - side], {part.total.fields - smaller.total.fields}, part.depth - 1};
    if (part.histogram && wants_histogram(larger)) {
      smaller.histogram.emplace(data_, rows_of(smaller), &*part.histogram);
      larger.histogram = std::move(part.histogram);
    }
    part.histogram.reset();
    Node node = {.test = static_cast<std::uint32_t>(kBins * choice->column + choice->cut)};
    node.children[side] = grow_node(std::move(smaller));
    node.children[1 - side] = grow_node(std::move(larger));
    return add(node);
  }

  void write_out(std::size_t at) {
    const Node& node = nodes_[at];
    if (!node.test) return leaves_.push_back(node.value);
    const std::size_t split = splits_.size();
    const auto next_leaf = [&] { return static_cast<std::uint16_t>(leaves_.size()); };
    splits_.push_back({next_leaf(), 0, 0, *node.test});
    write_out(node.children[0]);
    splits_[split].middle = next_leaf();
    write_out(node.children[1]);
    splits_[split].end = next_leaf();
  }

  const BinnedRows& data_;
  TreeShape shape_;
  Sample sample_;  // the rows of a node lie together
  random::Stream draws_;
  std::unique_ptr<Sums[]> by_row_;
  simd::CutRule rule_ = {};
  std::vector<std::uint32_t> passing_;
  std::vector<std::uint32_t> columns_;  // the first `tried_` are the node's
  std::size_t tried_;
  std::vector<simd::PanelCuts> cuts_;
  std::vector<Node> nodes_;
  std::vector<simd::Split> splits_;
  std::vector<float> leaves_;
};

}  // namespace

Tree grow_tree(const BinnedRows& data, std::span<const float> pull, std::span<const float> weight,
               const TreeShape& shape, random::Key key) {
  random::Stream draws(key);
  Sample sample(pull, weight, shape.subsample, draws);
  if (sample.is_plain()) return Grower<simd::PlainSums>(data, shape, std::move(sample), draws).grow();
  return Grower<simd::WeightedSums>(data, shape, std::move(sample), draws).grow();
}

}  // namespace simrun::learners
