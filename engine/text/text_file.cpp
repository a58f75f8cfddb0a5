#include "text/text_file.hpp"

#include <fmt/format.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <system_error>

#include "core/error.hpp"
#include "text/encoding.hpp"

namespace simrun {
namespace {

constexpr std::size_t kFilePiece = std::size_t{1} << 16U;

InputError unreadable_file(const std::string& name, int code) {
  return InputError(fmt::format("cannot read {}: {}", name, std::generic_category().message(code)));
}

}  // namespace

InputFile::InputFile(const std::filesystem::path& path)
    : name_(path == "-" ? kStandardInput : path.string()),
      file_(path == "-" ? gzdopen(dup(STDIN_FILENO), "rb") : gzopen(path.c_str(), "rbe"), gzclose) {
  if (!file_) throw unreadable_file(name_, errno);
}

bool InputFile::append_to(std::string& bytes, std::size_t count) {
  const std::size_t start = bytes.size();
  bytes.resize(start + count);
  const std::size_t got = gzfread(bytes.data() + start, 1, count, file_.get());
  const int system_code = errno;
  bytes.resize(start + got);
  int code = Z_OK;
  gzerror(file_.get(), &code);
  if (code == Z_ERRNO) throw unreadable_file(name_, system_code);
  if (code != Z_OK) {
    throw InputError(fmt::format("{}: the gzip data are damaged or cut short; copy or pack it again", name_));
  }
  return got > 0;
}

bool InputFile::is_packed() const { return gzdirect(file_.get()) == 0; }

void InputFile::append_rest(std::string& bytes, std::size_t max_bytes) {
  while (bytes.size() <= max_bytes && append_to(bytes, kFilePiece)) {
  }
  if (bytes.size() > max_bytes) {
    throw InputError(
        fmt::format("{} is larger than the limit of {} bytes; is it the right file?", name_, max_bytes));
  }
}

std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes) {
  InputFile file(path);
  std::string bytes, text;
  file.append_rest(bytes, max_bytes);
  TextDecoder(file.name()).decode(bytes, true, text);
  return as_utf8(text);
}

}  // namespace simrun
