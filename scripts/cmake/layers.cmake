# With CMAKE_UNITY_BUILD, which the scripts set, each folder is compiled as one unit: file by file,
# most of a build goes on reading the same library headers again.
function(simrun_unit_per_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    # Highway includes such a file once more for each instruction set, so it stays alone.
    file(STRINGS ${source} per_target REGEX "foreach_target")
    if(NOT per_target)
      get_filename_component(folder ${source} DIRECTORY)
      file(RELATIVE_PATH folder ${CMAKE_CURRENT_SOURCE_DIR} ${folder})
      string(MAKE_C_IDENTIFIER "${folder}" group)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

# Makes the library simrun_NAME from a folder's sources, on top of the layer declared before it.
function(simrun_layer folder)
  cmake_parse_arguments(PARSE_ARGV 1 USES "" "" "PUBLIC;PRIVATE")
  get_filename_component(name ${folder} NAME)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(simrun_${name} STATIC ${sources})
  simrun_unit_per_folder(simrun_${name} ${sources})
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
