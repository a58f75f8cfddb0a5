#include "learners/trees/binned_rows.hpp"

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "formula/design.hpp"
#include "learners/evaluator.hpp"

namespace simrun::learners {

BinnedRows::BinnedRows(const formula::Formula& formula, const Table& table) : rows(table.rows()) {
  std::vector<formula::Product> columns =
      formula::Design(formula, table, formula::Design::Columns::as_written).products();
  std::vector<Cuts> all_cuts(columns.size());
  std::vector<std::vector<std::uint8_t>> all_bins(columns.size());
  parallel_for(columns.size(), [&](std::size_t j) {
    throw_if_interrupted();
    // By the path that predictions take, so that a training row always lands in its own leaf.
    FittedIndex column;
    column.models.emplace_back().predictor.products = {columns[j]};
    const std::vector<double> values = predict(column, table);
    all_cuts[j] = Cuts::of_column(values);
    all_bins[j].resize(rows);
    for (std::size_t i = 0; i < rows; ++i) all_bins[j][i] = all_cuts[j].bin(values[i]);
  });
  for (std::size_t j = 0; j < columns.size(); ++j) {
    if (all_cuts[j].values().empty()) continue;
    if (cuts.size() % kPanel == 0) panels.emplace_back(kPanel * rows);
    const std::vector<std::uint8_t> own = std::move(all_bins[j]);
    std::uint8_t* const in_panel = &panels.back()[cuts.size() % kPanel];
    for (std::size_t i = 0; i < own.size(); ++i) in_panel[kPanel * i] = own[i];
    inputs.push_back(std::move(columns[j]));
    cuts.push_back(all_cuts[j]);
  }
}

}  // namespace simrun::learners
