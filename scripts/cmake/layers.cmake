# Makes the library simrun_NAME from a folder's sources, on top of the layer declared before it.
function(simrun_layer folder)
  cmake_parse_arguments(PARSE_ARGV 1 USES "" "" "PUBLIC;PRIVATE")
  get_filename_component(name ${folder} NAME)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  if(NOT sources)
    set(sources ${PROJECT_BINARY_DIR}/empty.cpp)
    file(CONFIGURE OUTPUT ${sources} CONTENT "")
  endif()
  add_library(simrun_${name} STATIC ${sources})
  target_include_directories(simrun_${name} PUBLIC ${PROJECT_SOURCE_DIR}/engine ${PROJECT_SOURCE_DIR})
  target_link_libraries(simrun_${name} PUBLIC ${SIMRUN_TOP_LAYER} ${USES_PUBLIC} PRIVATE ${USES_PRIVATE})
  set(SIMRUN_TOP_LAYER simrun_${name} PARENT_SCOPE)
  set(SIMRUN_LAYERS ${SIMRUN_LAYERS} ${folder} PARENT_SCOPE)
endfunction()

function(simrun_check_layers)
  list(JOIN SIMRUN_LAYERS "," folders)
  add_custom_target(check_layers ALL
    COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DFOLDERS=${folders}
            -P ${PROJECT_SOURCE_DIR}/scripts/cmake/check_layers.cmake
    VERBATIM)
endfunction()
