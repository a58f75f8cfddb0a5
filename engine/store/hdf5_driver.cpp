#include "store/hdf5_driver.hpp"

#include <hdf5.h>

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace simrun::store::hdf5 {
namespace {

struct DriverFile : H5FD_t {
  Channel* channel = nullptr;
  haddr_t allocated = 0;  // where the library's addresses end
  haddr_t size = 0;       // where the file ends
};

DriverFile& driver_file(H5FD_t* file) { return *static_cast<DriverFile*>(file); }
const DriverFile& driver_file(const H5FD_t* file) { return *static_cast<const DriverFile*>(file); }

// No exception may pass through the library. After one failure the file is left alone.
template <typename Work>
bool attempt(Channel& channel, const Work& work) noexcept {
  if (channel.failure) return false;
  try {
    work(channel.file);
    return true;
  } catch (...) {
    channel.failure = std::current_exception();
    return false;
  }
}

H5FD_t* driver_open(const char*, unsigned, hid_t access, haddr_t) {
  Channel* const channel = *static_cast<Channel* const*>(H5Pget_driver_info(access));
  H5FD_t* opened = nullptr;
  attempt(*channel, [&](const PosixFile& file) { opened = new DriverFile{{}, channel, 0, file.size()}; });
  return opened;
}

herr_t driver_close(H5FD_t* file) {
  delete &driver_file(file);
  return 0;
}

herr_t driver_read(H5FD_t* opened, H5FD_mem_t, hid_t, haddr_t address, std::size_t size, void* buffer) {
  char* const bytes = static_cast<char*>(buffer);
  const auto read = [&](const PosixFile& file) {
    std::fill(bytes + file.read(address, size).copy(bytes, size), bytes + size, '\0');
  };
  return attempt(*driver_file(opened).channel, read) ? 0 : -1;
}

herr_t driver_write(H5FD_t* opened, H5FD_mem_t, hid_t, haddr_t address, std::size_t size,
                    const void* buffer) {
  DriverFile& self = driver_file(opened);
  attempt(*self.channel, [&](const PosixFile& file) {
    file.write(address, {static_cast<const char*>(buffer), size});
  });
  self.size = std::max<haddr_t>(self.size, address + size);
  return 0;
}

herr_t driver_truncate(H5FD_t* opened, hid_t, hbool_t) {
  DriverFile& self = driver_file(opened);
  if (self.size != self.allocated)
    attempt(*self.channel, [&](const PosixFile& file) { file.truncate(self.allocated); });
  self.size = self.allocated;
  return 0;
}

// As the default driver has them, so that the layout of a file is the same.
herr_t driver_features(const H5FD_t*, unsigned long* features) {
  *features = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA | H5FD_FEAT_DATA_SIEVE |
              H5FD_FEAT_AGGREGATE_SMALLDATA | H5FD_FEAT_DEFAULT_VFD_COMPATIBLE;
  return 0;
}

hid_t register_driver() {
  H5FD_class_t driver{};
#ifdef H5FD_CLASS_VERSION
  driver.version = H5FD_CLASS_VERSION;
  driver.value = H5_VFD_RESERVED;  // the first number for private use
#endif
  driver.name = "simrun";
  driver.maxaddr = std::numeric_limits<std::int64_t>::max();
  driver.fc_degree = H5F_CLOSE_WEAK;
  driver.fapl_size = sizeof(Channel*);  // NOLINT(bugprone-sizeof-expression): the properties hold the pointer
  driver.open = driver_open;
  driver.close = driver_close;
  driver.query = driver_features;
  driver.get_eoa = [](const H5FD_t* file, H5FD_mem_t) { return driver_file(file).allocated; };
  driver.set_eoa = [](H5FD_t* file, H5FD_mem_t, haddr_t address) {
    driver_file(file).allocated = address;
    return herr_t{0};
  };
  driver.get_eof = [](const H5FD_t* file, H5FD_mem_t) { return driver_file(file).size; };
  driver.read = driver_read;
  driver.write = driver_write;
  driver.truncate = driver_truncate;
  const H5FD_mem_t free_lists[] = H5FD_FLMAP_DICHOTOMY;  // NOLINT(modernize-avoid-c-arrays)
  std::ranges::copy(free_lists, driver.fl_map);
  return H5FDregister(&driver);
}

}  // namespace

void use_channel(std::int64_t access, Channel& channel) {
  static const hid_t driver = register_driver();
  Channel* const address = &channel;
  if (H5Pset_driver(access, driver, static_cast<const void*>(&address)) < 0) {
    throw std::runtime_error("the HDF5 library does not start");
  }
}

}  // namespace simrun::store::hdf5
