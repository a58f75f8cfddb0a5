# Embeds the example configs and the schema, so that `simrun init` needs no file beside the binary.
if(CMAKE_SCRIPT_MODE_FILE)
  set(entries "")
  foreach(config IN LISTS CONFIGS)
    get_filename_component(name "${config}" NAME_WLE)
    file(READ "${config}" text)
    string(APPEND entries "      {\"${name}\", R\"config(${text})config\"},\n")
  endforeach()
  file(WRITE "${OUTPUT}" "#include \"api/example_configs.hpp\"
const std::vector<simrun::api::ExampleConfig>& simrun::api::example_configs() {
  static const std::vector<ExampleConfig> all = {
${entries}  };
  return all;
}
")
else()
  file(GLOB configs CONFIGURE_DEPENDS configs/*.json configs/schema/*.json)
  set(embedded ${PROJECT_BINARY_DIR}/example_configs.cpp)
  add_custom_command(OUTPUT ${embedded}
    COMMAND ${CMAKE_COMMAND} "-DCONFIGS=${configs}" -DOUTPUT=${embedded} -P ${CMAKE_CURRENT_LIST_FILE}
    DEPENDS ${configs} ${CMAKE_CURRENT_LIST_FILE}
    VERBATIM)
  target_sources(simrun_api PRIVATE ${embedded})
endif()
