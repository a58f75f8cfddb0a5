find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(EXPAT REQUIRED)
find_package(fmt REQUIRED)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
find_package(hwy 1.0.3 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(spdlog REQUIRED)
find_package(TBB 2021 REQUIRED)
find_package(ZLIB REQUIRED)

# Debian's shared HDF5 brings curl and thirty more libraries. A program with the property STATIC_HDF5 takes
# what it needs from the archive instead.
list(TRANSFORM HDF5_C_LIBRARIES REPLACE "(libhdf5[^/]*)\\.so$" "\\1.a" OUTPUT_VARIABLE hdf5_archive)
add_library(simrun_hdf5 INTERFACE)
target_link_libraries(simrun_hdf5 INTERFACE
  "$<IF:$<BOOL:$<TARGET_PROPERTY:STATIC_HDF5>>,${hdf5_archive},HDF5::HDF5>")

find_path(PCG_INCLUDE_DIR pcg_random.hpp REQUIRED)
include_directories(SYSTEM ${PCG_INCLUDE_DIR})

find_path(READSTAT_INCLUDE_DIR readstat.h REQUIRED)
find_library(READSTAT_LIBRARY readstat REQUIRED)
add_library(ReadStat::ReadStat UNKNOWN IMPORTED)
set_target_properties(ReadStat::ReadStat PROPERTIES
  IMPORTED_LOCATION ${READSTAT_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${READSTAT_INCLUDE_DIR})

find_path(MINIZIP_INCLUDE_DIR minizip/unzip.h REQUIRED)
find_library(MINIZIP_LIBRARY minizip REQUIRED)
add_library(Minizip::Minizip UNKNOWN IMPORTED)
set_target_properties(Minizip::Minizip PROPERTIES IMPORTED_LOCATION ${MINIZIP_LIBRARY}
  INTERFACE_INCLUDE_DIRECTORIES ${MINIZIP_INCLUDE_DIR} INTERFACE_LINK_LIBRARIES ZLIB::ZLIB)
