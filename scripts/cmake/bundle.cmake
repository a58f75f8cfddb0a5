# The two programs of scripts/bundle. The first is simrun itself, from the same objects.
add_executable(simrun_bundled EXCLUDE_FROM_ALL $<TARGET_OBJECTS:simrun>)
set_target_properties(simrun_bundled PROPERTIES STATIC_HDF5 ON SKIP_BUILD_RPATH ON LINKER_LANGUAGE CXX)
target_link_libraries(simrun_bundled PRIVATE simrun_cli)
target_link_options(simrun_bundled PRIVATE -s LINKER:--as-needed)

add_executable(simrun_launcher EXCLUDE_FROM_ALL engine/cli/launcher/main.cpp)
target_include_directories(simrun_launcher PRIVATE engine)
target_link_options(simrun_launcher PRIVATE -s -static)
