cmake_minimum_required(VERSION 3.22)
project(simrun VERSION 0.2.0 LANGUAGES C CXX
  DESCRIPTION "Simulation and analysis of trial-level surrogacy with surrogate indices")

option(SIMRUN_TESTS "Build the tests (needs GoogleTest)" OFF)
option(SIMRUN_BENCHMARKS "Build the benchmarks (needs Google Benchmark and OpenBLAS)" OFF)
option(SIMRUN_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

include(scripts/cmake/compiler.cmake)
include(scripts/cmake/dependencies.cmake)
include(scripts/cmake/layers.cmake)

# Each folder may include only the folders listed before it; the build checks that.
simrun_layer(engine/core PUBLIC fmt::fmt PRIVATE TBB::tbb)
simrun_layer(engine/text PRIVATE nlohmann_json::nlohmann_json ZLIB::ZLIB)
simrun_layer(engine/simd PRIVATE hwy::hwy)
# Only these instruction sets: those without fused multiply-add would give other bits, and those of scalable
# width cannot sit in arrays. Plain scalar code is the fallback, whatever the compiler or the CPU's baseline.
target_compile_definitions(simrun_simd PRIVATE "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_NEON|HWY_SCALAR))"
  HWY_BROKEN_EMU128=1 HWY_COMPILE_ALL_ATTAINABLE)
# On x86, GCC interleaves independent chains of vector operations only when asked.
target_compile_options(simrun_simd PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fschedule-insns -fsched-pressure>)
simrun_layer(engine/random PRIVATE Boost::headers)
simrun_layer(engine/formula PUBLIC Eigen3::Eigen)
simrun_layer(engine/learners)
simrun_layer(engine/effects)
simrun_layer(engine/meta PRIVATE Boost::headers)
simrun_layer(engine/analysis)
simrun_layer(engine/study PRIVATE TBB::tbb)
simrun_layer(scenarios)
simrun_layer(engine/data PRIVATE ReadStat::ReadStat EXPAT::EXPAT Minizip::Minizip)
simrun_layer(engine/config)
simrun_layer(engine/store PRIVATE simrun_hdf5 ZLIB::ZLIB)
simrun_layer(engine/output)
simrun_layer(engine/api)
simrun_layer(engine/cli PRIVATE CLI11::CLI11 spdlog::spdlog)
simrun_check_layers()

include(scripts/cmake/commit.cmake)
include(scripts/cmake/examples.cmake)

add_executable(simrun engine/cli/main.cpp)
target_link_libraries(simrun PRIVATE simrun_cli)
# Where `simrun report` finds its scripts before it is installed.
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/scripts/python ${PROJECT_BINARY_DIR}/figure-scripts RESULT linked SYMBOLIC)
include(scripts/cmake/install.cmake)
include(scripts/cmake/bundle.cmake)

if(SIMRUN_BENCHMARKS)
  include(scripts/cmake/benchmarks.cmake)
endif()

if(SIMRUN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
