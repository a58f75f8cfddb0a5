find_package(GTest REQUIRED)

# One test program for each layer that has a folder here, linked to that layer and those below it.
foreach(folder IN LISTS SIMRUN_LAYERS)
  get_filename_component(name ${folder} NAME)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  if(sources)
    add_executable(test_${name} ${sources})
    simrun_unit_per_folder(test_${name} ${sources})
    target_link_libraries(test_${name} PRIVATE simrun_${name} GTest::gmock GTest::gtest_main)
    target_compile_definitions(test_${name} PRIVATE SIMRUN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    # The code under test is optimised; optimising the assertions would triple the build time.
    target_compile_options(test_${name} PRIVATE -O0)
    add_test(NAME ${name} COMMAND test_${name})
  endif()
endforeach()
set_tests_properties(store PROPERTIES ENVIRONMENT LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/store/leaks.supp)

# Tests of the finished program, as a user runs it.
include(${PROJECT_SOURCE_DIR}/scripts/cmake/python.cmake)
add_library(faulty_files MODULE support/faulty_files.cpp)
target_link_libraries(faulty_files PRIVATE ${CMAKE_DL_LIBS})
file(GLOB programs CONFIGURE_DEPENDS program/test_*.py)
foreach(program IN LISTS programs)
  get_filename_component(name ${program} NAME_WE)
  string(REGEX REPLACE "^test_" "program_" name ${name})
  add_test(NAME ${name} COMMAND ${SIMRUN_PYTHON} -B ${program})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT SIMRUN=${PROJECT_BINARY_DIR}/simrun)
endforeach()
