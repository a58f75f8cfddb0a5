#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>

struct gzFile_s;

namespace simrun {

inline constexpr const char* kStandardInput = "standard input";

// A file's bytes, piece by piece, unpacked if it is gzip. The path "-" is standard input. Failures
// are InputErrors that name the file.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);

  // Appends up to `count` bytes; fewer only at the end of the file. False when there were none left.
  bool append_to(std::string& bytes, std::size_t count);
  // Appends the rest, and refuses to let `bytes` pass `max_bytes`.
  void append_rest(std::string& bytes, std::size_t max_bytes);

  bool is_packed() const;
  const std::string& name() const { return name_; }

 private:
  std::string name_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
};

// The whole file as valid UTF-8 without a mark, from UTF-8, UTF-16 or Windows-1252, gzipped or not.
std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes);

}  // namespace simrun
