#include "data/workbook/zip_archive.hpp"

#include <fmt/format.h>
#include <minizip/unzip.h>

#include <array>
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

std::size_t two_bytes(std::string_view bytes, std::size_t at) {
  return static_cast<unsigned char>(bytes[at]) + 256U * static_cast<unsigned char>(bytes[at + 1]);
}

// In ZIP64 (APPNOTE 4.5.3) a size or an offset that is all ones has its value in an extra field, where
// minizip 1.1 does not look. Those that fit are put back into the directory's entry.
void narrow_entry(FileBytes& bytes, std::uint64_t start) {
  constexpr std::size_t kFixedPart = 46, kNameSize = 28, kExtraSize = 30;
  constexpr std::array<std::size_t, 3> kWidened = {24, 20, 42};  // size, packed size and offset
  const std::string entry = bytes.read_at(start, kFixedPart);
  if (entry.size() < kFixedPart) return;
  const std::string extras =
      bytes.read_at(start + kFixedPart + two_bytes(entry, kNameSize), two_bytes(entry, kExtraSize));
  std::size_t at = 0;
  while (at + 4 <= extras.size() && two_bytes(extras, at) != 1) at += 4 + two_bytes(extras, at + 2);
  at += 4;
  for (const std::size_t field : kWidened) {
    if (entry.substr(field, 4) != "\xFF\xFF\xFF\xFF" || at + 8 > extras.size()) continue;
    if (two_bytes(extras, at + 4) + two_bytes(extras, at + 6) != 0) return;
    bytes.patch(start + field, extras.substr(at, 4));
    at += 8;
  }
}

}  // namespace

ZipArchive::ZipArchive(FileBytes& bytes, std::string file)
    : file_(std::move(file)), zip_(open_zip(bytes), unzClose) {
  if (!zip_) fail_damaged();
  for (int status = unzGoToFirstFile(zip_.get()); status == UNZ_OK; status = unzGoToNextFile(zip_.get()))
    narrow_entry(bytes, unzGetOffset64(zip_.get()));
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
