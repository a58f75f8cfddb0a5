// A file driver (HDF5's "virtual file layer") that does the library's reading and writing through a
// PosixFile.
//
// The library's own driver takes locks that fail on NFS and Lustre, gives a system error only as text, and
// can crash on closing a file after a failed write.
#pragma once

#include <cstdint>
#include <exception>

#include "store/posix_file.hpp"

namespace simrun::store::hdf5 {

struct Channel {
  PosixFile file;
  // The first system error. The library is not told of a failed write, so look here after every call.
  std::exception_ptr failure = {};
};

// Whatever is opened with these file access properties is the channel's file. The channel must outlive it.
void use_channel(std::int64_t access, Channel& channel);

}  // namespace simrun::store::hdf5
