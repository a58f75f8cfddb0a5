find_package(benchmark REQUIRED)
find_library(OPENBLAS_LIBRARY openblas REQUIRED)

add_executable(benchmark_kernels scripts/benchmarks/kernels.cpp)
target_link_libraries(benchmark_kernels PRIVATE simrun_config benchmark::benchmark ${OPENBLAS_LIBRARY})
target_compile_definitions(benchmark_kernels PRIVATE SIMRUN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

find_library(XGBOOST_LIBRARY xgboost REQUIRED)
add_executable(benchmark_learners scripts/benchmarks/learners.cpp)
target_link_libraries(benchmark_learners PRIVATE simrun_data ${XGBOOST_LIBRARY})
