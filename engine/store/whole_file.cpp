#include "store/whole_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <fstream>
#include <stdexcept>

#include "core/error.hpp"
#include "core/text.hpp"
#include "store/posix_file.hpp"

namespace simrun::store {

void write_whole_file(const std::filesystem::path& file, const std::function<void(std::ostream&)>& write) {
  const ScratchFile scratch(companion(file, ".tmp"));
  std::ofstream out(scratch.path(), std::ios::binary);
  if (!out)
    throw InputError(
        fmt::format("cannot create {}; name a folder that you may write to", quote(file.string())));
  PosixFile(scratch.path(), O_WRONLY).share_like(file, S_IWUSR);
  write(out);
  out.close();
  if (!out) throw std::runtime_error(fmt::format("cannot write {}; is the disk full?", quote(file.string())));
  scratch.replace(file);
}

void write_whole_file(const std::filesystem::path& file, std::string_view text) {
  write_whole_file(file, [&](std::ostream& out) { out << text; });
}

}  // namespace simrun::store
