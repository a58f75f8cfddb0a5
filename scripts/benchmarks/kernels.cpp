// The hot kernels on the vaccine study's shapes. The twin NAME_limit of a case NAME is OpenBLAS on the
// same matrices, or only the random bits and transcendental calls that the work cannot do without.
#include <benchmark/benchmark.h>
#include <cblas.h>
#include <malloc.h>

#include <array>
#include <cmath>
#include <vector>

#include "config/study_config.hpp"
#include "core/parallel.hpp"
#include "effects/hazard_ratio.hpp"
#include "learners/evaluator.hpp"
#include "learners/fit.hpp"
#include "learners/tile_buffer.hpp"
#include "random/stream.hpp"
#include "study/participants.hpp"

namespace simrun {
namespace {

using simd::kBlock;
using Block = std::array<float, kBlock>;

// The GAM's model matrix at N = 12, in whole blocks.
constexpr std::size_t kColumns = 29, kFolds = 12, kTiles = 117, kRows = kTiles * kBlock;

const study::Study& vaccine() {
  static const auto config = config::load_study(SIMRUN_SOURCE_DIR "/configs/vaccine.json");
  return config.study;
}

const study::Scenario& scenario() { return *vaccine().cells.back().scenario; }

analysis::Trials simulated(std::size_t trials, std::uint64_t seed) {
  return study::simulate_trials(vaccine().cells.back(), scenario().columns(), random::Key(seed), 0, trials);
}

learners::FittedIndex fit_superlearner(const analysis::Trials& trials) {
  return learners::fit(*vaccine().pipeline.indices.back().learner(),
                       {trials.table, trials.starts, trials.table.at("Y").values});
}

const learners::FittedIndex& typical_index() {
  static const learners::FittedIndex index = fit_superlearner(simulated(12, 1));
  return index;
}

std::unique_ptr<study::Sampler> ready_sampler() {
  std::unique_ptr<study::Sampler> sampler = scenario().sampler(scenario().columns());
  sampler->seed(random::Key(1));
  sampler->next_trial(kBlock);
  return sampler;
}

template <class Work>
void repeat(benchmark::State& state, std::size_t rows, const Work& work) {
  while (state.KeepRunning()) {
    work();
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(rows));
}

void generation(benchmark::State& state) {
  const std::unique_ptr<study::Sampler> sampler = ready_sampler();
  repeat(state, kBlock, [&] { sampler->next_block(true, kBlock); });
}

// Five words for each participant; half a log, root, sine and cosine for each of three normals; the risk.
void generation_limit(benchmark::State& state) {
  using simd::Unary;
  random::BlockStream stream;
  alignas(64) std::array<std::uint32_t, kBlock> words;
  alignas(64) std::array<float, 3 * kBlock / 2> in, out;
  stream.uniform(in);
  repeat(state, kBlock, [&] {
    for (int variable = 0; variable < 5; ++variable) stream.bits(words);
    for (const Unary f : {Unary::log, Unary::sqrt, Unary::sin, Unary::cos}) simd::apply(f, in.data(), out);
    for (const Unary f : {Unary::expit, Unary::sin, Unary::exp})
      simd::apply(f, in.data(), std::span(out).first(kBlock));
  });
}

void prediction(benchmark::State& state) {
  std::vector<formula::Input> inputs;
  for (const std::string& name : scenario().columns()) inputs.push_back({name});
  const learners::Evaluator evaluator(typical_index(), inputs);
  const std::unique_ptr<study::Sampler> sampler = ready_sampler();
  const std::span<const float* const> columns = sampler->next_block(true, kBlock);
  alignas(64) Block out;
  repeat(state, kBlock, [&] { evaluator.run(columns, out); });
}

// One expit for each candidate in use. The splines' table look-ups have no counterpart here.
void prediction_limit(benchmark::State& state) {
  alignas(64) Block in, out;
  random::BlockStream().normal(in);
  const std::vector<learners::Model>& models = typical_index().models;
  repeat(state, kBlock, [&] {
    for (const learners::Model& model : models) {
      if (model.weight != 0) simd::apply(simd::Unary::expit, in.data(), out);
    }
  });
}

std::vector<float> random_floats(std::size_t count) {
  std::vector<float> values(count);
  random::BlockStream().uniform(values);
  return values;
}

std::vector<learners::TileBuffer<float>> random_tiles() {
  std::vector<learners::TileBuffer<float>> tiles;
  random::BlockStream stream;
  for (std::size_t i = 0; i < kTiles; ++i) {
    const simd::Tile<float> tile = tiles.emplace_back(kColumns).tile();
    for (std::size_t j = 0; j < kColumns; ++j) stream.uniform(tile.column(j));
  }
  return tiles;
}

void gram(benchmark::State& state) {
  const std::vector<learners::TileBuffer<float>> tiles = random_tiles();
  const std::vector<float> weights = random_floats(kBlock);
  std::vector<double> sums(kColumns * kColumns);
  repeat(state, kRows, [&] {
    for (const auto& buffer : tiles) simd::add_gram(buffer.tile(), weights.data(), sums.data());
  });
}

// OpenBLAS is spared the weighting.
void gram_limit(benchmark::State& state) {
  const std::vector<float> x = random_floats(kRows * kColumns);
  std::vector<float> sums(kColumns * kColumns);
  repeat(state, kRows, [&] {
    cblas_ssyrk(CblasColMajor, CblasLower, CblasTrans, kColumns, kRows, 1, x.data(), kRows, 0, sums.data(),
                kColumns);
  });
}

// The two products of a pass for all folds: linear predictors, then gradients.
void gradient(benchmark::State& state) {
  const std::vector<learners::TileBuffer<float>> tiles = random_tiles();
  const std::vector<float> coefficients = random_floats(kColumns * kFolds);
  const learners::TileBuffer<float> residuals(kFolds);
  std::vector<double> sums(kColumns * kFolds);
  repeat(state, kRows, [&] {
    for (const auto& buffer : tiles) {
      simd::multiply(buffer.tile(), coefficients.data(), residuals.tile());
      simd::add_cross(buffer.tile(), residuals.tile(), sums.data());
    }
  });
}

void gradient_limit(benchmark::State& state) {
  const std::vector<float> x = random_floats(kRows * kColumns),
                           coefficients = random_floats(kColumns * kFolds);
  std::vector<float> residuals(kRows * kFolds), sums(kColumns * kFolds);
  repeat(state, kRows, [&] {
    cblas_sgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, kRows, kFolds, kColumns, 1, x.data(), kRows,
                coefficients.data(), kColumns, 0, residuals.data(), kRows);
    cblas_sgemm(CblasColMajor, CblasTrans, CblasNoTrans, kColumns, kFolds, kRows, 1, x.data(), kRows,
                residuals.data(), kRows, 0, sums.data(), kColumns);
  });
}

// Fresh data each time, since the number of iterations varies with them.
void superlearner(benchmark::State& state) {
  for (std::uint64_t seed = 1; state.KeepRunning(); ++seed) {
    state.PauseTiming();
    const analysis::Trials trials = simulated(state.range(0), seed);
    state.ResumeTiming();
    benchmark::DoNotOptimize(fit_superlearner(trials));
  }
}

// Two log hazard ratios and their joint covariance in each of twenty trials, with times like those of
// large_data.py.
void hazard_ratios(benchmark::State& state) {
  constexpr std::size_t kTrials = 20, kSize = 5000;
  random::Stream stream(random::Key(1));
  std::vector<double> treated;
  std::array<std::vector<double>, 2> times, events;
  for (std::size_t i = 0; i < kTrials * kSize; ++i) {
    treated.push_back(static_cast<double>(i % 2));
    const double end = stream.uniform(18, 42);
    double time = 0;
    for (const std::size_t k : {0, 1}) {
      time -= std::log(stream.uniform()) * (k == 0 ? 9 + 3 * treated.back() : 6);
      times[k].push_back(std::round(1000 * std::min(time, end)) / 1000);
      events[k].push_back(time <= end ? 1 : 0);
    }
  }
  repeat(state, treated.size(), [&] {
    for (std::size_t first = 0; first < treated.size(); first += kSize) {
      const auto influence = [&](std::size_t k) {
        return effects::hazard_ratio_influence(
            {{&times[k][first], kSize}, {&events[k][first], kSize}, {&treated[first], kSize}});
      };
      benchmark::DoNotOptimize(effects::joint_effect(influence(0), influence(1)));
    }
  });
}

BENCHMARK(hazard_ratios);
BENCHMARK(generation);
BENCHMARK(generation_limit);
BENCHMARK(prediction);
BENCHMARK(prediction_limit);
BENCHMARK(gram);
BENCHMARK(gram_limit);
BENCHMARK(gradient);
BENCHMARK(gradient_limit);
BENCHMARK(superlearner)->Arg(12)->Iterations(30);
BENCHMARK(superlearner)->Arg(24)->Iterations(10);
BENCHMARK(superlearner)->Arg(240)->Iterations(1);

}  // namespace
}  // namespace simrun

int main(int argc, char** argv) {
  // Freed memory is kept, as in simrun itself.
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  openblas_set_num_threads(1);
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::AddCustomContext("openblas_core", openblas_get_corename());
  simrun::with_threads(1, [] { benchmark::RunSpecifiedBenchmarks(); });
}
