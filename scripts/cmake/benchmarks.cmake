find_package(benchmark REQUIRED)
find_library(OPENBLAS_LIBRARY openblas REQUIRED)

add_executable(benchmark_kernels scripts/benchmarks/kernels.cpp)
target_link_libraries(benchmark_kernels PRIVATE simrun_io benchmark::benchmark ${OPENBLAS_LIBRARY})
target_compile_definitions(benchmark_kernels PRIVATE SIMRUN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
