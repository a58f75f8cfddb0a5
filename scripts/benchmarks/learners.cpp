// Times one learner's fit and prediction on one thread, for learners.R.
//
//   benchmark_learners TRAIN.csv TEST.csv LEARNER_JSON
//
// The files have the columns trial, Y and X1, X2, ... The type "xgboost" hands its other keys to that
// library.
#include <xgboost/c_api.h>

#include <iostream>

#include "core/parallel.hpp"
#include "core/ticker.hpp"
#include "data/tables/table_file.hpp"
#include "learners/evaluator.hpp"
#include "learners/fit.hpp"
#include "learners/learner_config.hpp"
#include "text/config_node.hpp"

namespace {

using namespace simrun;

Table read_all(const char* file) {
  data::TableFormat header_only;
  header_only.header_only = true;
  std::vector<data::ColumnRequest> columns = {{"Y"}};
  const std::vector<std::string> names = data::read_table(file, columns, header_only).header;
  columns.clear();
  for (const std::string& name : names) columns.push_back({name, data::ColumnRequest::Kind::number});
  return data::read_table(file, columns).table;
}

Json timed(double fit, double predict, const std::vector<double>& predictions) {
  return Json::object({{"fit", fit}, {"predict", predict}, {"predictions", predictions}});
}

Json time_own(const ConfigNode& learner, const Table& train, const Table& test) {
  const auto formula = [](const ConfigNode& source) { return formula::parse_formula(source.text()); };
  const learners::LearnerSpec spec = learners::read_learner(learner, {false, formula});
  const std::vector<double>& trial = train.at("trial").values;
  std::vector<std::size_t> starts = {0};
  for (std::size_t row = 1; row <= trial.size(); ++row) {
    if (row == trial.size() || trial[row] != trial[row - 1]) starts.push_back(row);
  }
  const Stopwatch fitting;
  const learners::FittedIndex index = learners::fit(spec, {train, starts, train.at("Y").values});
  const double fit = fitting.seconds();
  const Stopwatch predicting;
  const std::vector<double> predictions = learners::predict(index, test);
  Json result = timed(fit, predicting.seconds(), predictions);
  for (const auto& [name, value] : index.models.front().settings) result.set(name, value);
  return result;
}

void check_xgboost(int status) {
  if (status != 0) throw std::runtime_error(XGBGetLastError());
}

DMatrixHandle xgboost_matrix(const Table& table) {
  const std::span<const Column> inputs = std::span(table.columns()).subspan(2);
  std::vector<float> cells;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    for (const Column& column : inputs) cells.push_back(static_cast<float>(column.values[row]));
  }
  const std::vector<float> outcome(table.at("Y").values.begin(), table.at("Y").values.end());
  DMatrixHandle matrix = nullptr;
  check_xgboost(XGDMatrixCreateFromMat(cells.data(), table.rows(), inputs.size(), kNaN, &matrix));
  check_xgboost(XGDMatrixSetFloatInfo(matrix, "label", outcome.data(), outcome.size()));
  return matrix;
}

Json time_xgboost(const ConfigNode& learner, const Table& train, const Table& test) {
  DMatrixHandle rows = xgboost_matrix(train), fresh = xgboost_matrix(test);
  const Stopwatch fitting;
  BoosterHandle booster = nullptr;
  check_xgboost(XGBoosterCreate(&rows, 1, &booster));
  for (const ConfigNode& key : learner.at("parameters").members())
    check_xgboost(XGBoosterSetParam(booster, key.key().c_str(), key.label().c_str()));
  for (int round = 0; round < learner.at("rounds").number(); ++round)
    check_xgboost(XGBoosterUpdateOneIter(booster, round, rows));
  const double fit = fitting.seconds();
  const Stopwatch predicting;
  bst_ulong count = 0;
  const float* values = nullptr;
  check_xgboost(XGBoosterPredict(booster, fresh, 0, 0, 0, &count, &values));
  return timed(fit, predicting.seconds(), {values, values + count});
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 4) throw std::runtime_error("usage: benchmark_learners TRAIN.csv TEST.csv LEARNER_JSON");
  const Table train = read_all(arguments[1]), test = read_all(arguments[2]);
  const ConfigNode learner = ConfigNode::parse(arguments[3], "the learner");
  with_threads(1, [&] {
    std::cout
        << (learner.at("type").text() == "xgboost" ? time_xgboost : time_own)(learner, train, test).dump()
        << '\n';
  });
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
