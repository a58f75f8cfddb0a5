# Stamps the program with its version and git commit. The stamp is taken at build time, so that it
# cannot go stale, and sits in a file of its own, so that a new commit recompiles one small file.
if(CMAKE_SCRIPT_MODE_FILE)
  set(commit "")
  if(EXISTS "${ROOT}/.git")
    execute_process(COMMAND git -C "${ROOT}" describe --always --dirty --abbrev=12 --exclude=*
      OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  endif()
  if(NOT commit)
    set(commit unknown)
  endif()
  file(CONFIGURE OUTPUT "${OUTPUT}" CONTENT [[
#include "core/version.hpp"
std::string_view simrun::program_version() { return "@VERSION@"; }
std::string_view simrun::program_commit() { return "@commit@"; }
]] @ONLY)
else()
  set(stamp ${PROJECT_BINARY_DIR}/version.cpp)
  add_custom_target(stamp_commit BYPRODUCTS ${stamp}
    COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION} -DOUTPUT=${stamp}
            -P ${CMAKE_CURRENT_LIST_FILE}
    VERBATIM)
  target_sources(simrun_core PRIVATE ${stamp})
  add_dependencies(simrun_core stamp_commit)
endif()
