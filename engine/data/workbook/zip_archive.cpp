#include "data/workbook/zip_archive.hpp"

#include <fmt/format.h>
#include <minizip/unzip.h>

#include <cstdio>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"
#include "data/tables/table_file.hpp"

namespace simrun::data {
namespace {

FileBytes& bytes_behind(void* stream) { return *static_cast<FileBytes*>(stream); }

unzFile open_zip(FileBytes& bytes) {
  zlib_filefunc64_def io{};
  io.opaque = &bytes;
  io.zopen64_file = [](void* opaque, const void*, int) { return opaque; };
  io.zread_file = [](void*, void* stream, void* into, uLong count) -> uLong {
    return bytes_behind(stream).read(static_cast<char*>(into), count);
  };
  io.ztell64_file = [](void*, void* stream) -> ZPOS64_T { return bytes_behind(stream).position(); };
  io.zseek64_file = [](void*, void* stream, ZPOS64_T offset, int origin) -> long {
    const int whence = origin == ZLIB_FILEFUNC_SEEK_SET   ? SEEK_SET
                       : origin == ZLIB_FILEFUNC_SEEK_CUR ? SEEK_CUR
                                                          : SEEK_END;
    return bytes_behind(stream).seek(static_cast<std::int64_t>(offset), whence) ? 0 : -1;
  };
  io.zclose_file = [](void*, void*) { return 0; };
  io.zerror_file = [](void*, void*) { return 0; };
  return unzOpen2_64("", &io);
}

}  // namespace

ZipArchive::ZipArchive(FileBytes& bytes, std::string file)
    : file_(std::move(file)), zip_(open_zip(bytes), unzClose) {
  if (!zip_) fail_damaged();
}

void ZipArchive::fail_damaged() const {
  throw InputError(file_ + ": the workbook is damaged or cut short; copy or save it again");
}

bool ZipArchive::has(const std::string& part) {
  constexpr int kAnyCase = 2;
  return unzLocateFile(zip_.get(), part.c_str(), kAnyCase) == UNZ_OK;
}

void ZipArchive::open(const std::string& part) {
  unz_file_info64 info{};
  if (!has(part) || unzGetCurrentFileInfo64(zip_.get(), &info, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK)
    fail_damaged();
  // minizip stops at the stated size, so a part cannot be larger than it claims.
  if (info.uncompressed_size > kMaxUnpackedBytes) {
    throw InputError(
        fmt::format("{}: its part {} unpacks to {} bytes, and the limit is {}; save the table as CSV", file_,
                    quote(part), info.uncompressed_size, kMaxUnpackedBytes));
  }
  if (unzOpenCurrentFile(zip_.get()) != UNZ_OK) fail_damaged();
}

std::size_t ZipArchive::read(char* into, std::size_t count) {
  const int got = unzReadCurrentFile(zip_.get(), into, static_cast<unsigned>(count));
  if (got < 0 || (got == 0 && unzCloseCurrentFile(zip_.get()) != UNZ_OK)) fail_damaged();
  return static_cast<std::size_t>(got);
}

}  // namespace simrun::data
