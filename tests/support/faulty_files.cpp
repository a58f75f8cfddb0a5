// Preloaded into simrun, this imitates a site's file system. The variable FAULT chooses:
//   "smb"              a locked file is barred to other descriptors, and an open file cannot be replaced
//   "ERRNO FIRST N"    N reads in a row fail with that error, from the FIRST on
#include <dlfcn.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#define REAL(function) reinterpret_cast<decltype(&(function))>(dlsym(RTLD_NEXT, #function))

namespace {

std::atomic<int> lock_holder = -1;
std::atomic<long> reads = 0;

char* fault() { return std::getenv("FAULT"); }
bool on_smb() { return std::strcmp(fault(), "smb") == 0; }

ino_t inode_of(int descriptor) {
  struct stat status {};
  return fstat(descriptor, &status) == 0 ? status.st_ino : 0;
}

int fail(int error) {
  errno = error;
  return -1;
}

bool is_barred(int descriptor) {
  const int holder = lock_holder;
  return on_smb() && holder >= 0 && descriptor != holder && inode_of(descriptor) == inode_of(holder);
}

bool is_open(const char* path) {
  struct stat status {};
  if (stat(path, &status) != 0) return false;
  for (int descriptor = 0; descriptor < 256; ++descriptor) {
    if (inode_of(descriptor) == status.st_ino) return true;
  }
  return false;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved
extern "C" {

int flock(int descriptor, int operation) noexcept {
  const int result = REAL(flock)(descriptor, operation);
  if (result == 0 && (operation & LOCK_EX) != 0) lock_holder = descriptor;
  return result;
}

int close(int descriptor) {
  int holder = descriptor;
  lock_holder.compare_exchange_strong(holder, -1);
  return REAL(close)(descriptor);
}

ssize_t pread(int descriptor, void* bytes, size_t count, off_t offset) {
  if (is_barred(descriptor)) return fail(EACCES);
  char* rest = fault();
  const long error = std::strtol(rest, &rest, 10);
  const long since_first = reads++ - std::strtol(rest, &rest, 10);
  if (since_first >= 0 && since_first < std::strtol(rest, &rest, 10)) return fail(static_cast<int>(error));
  return REAL(pread)(descriptor, bytes, count, offset);
}

ssize_t pwrite(int descriptor, const void* bytes, size_t count, off_t offset) {
  return is_barred(descriptor) ? fail(EACCES) : REAL(pwrite)(descriptor, bytes, count, offset);
}

int rename(const char* from, const char* to) noexcept {
  return on_smb() && is_open(to) ? fail(EACCES) : REAL(rename)(from, to);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
