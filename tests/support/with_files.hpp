#pragma once

#include <gtest/gtest.h>
#include <unistd.h>
#include <zlib.h>

#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

namespace simrun {

class WithFiles : public testing::Test {
 protected:
  WithFiles() { std::filesystem::create_directory(folder_); }
  ~WithFiles() override {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  std::filesystem::path write(const std::string& name, std::string_view bytes) const {
    std::ofstream(folder_ / name, std::ios::binary) << bytes;
    return folder_ / name;
  }

  std::filesystem::path write_gzip(const std::string& name, std::string_view bytes) const {
    gzFile file = gzopen((folder_ / name).c_str(), "wb1");
    gzfwrite(bytes.data(), 1, bytes.size(), file);
    gzclose(file);
    return folder_ / name;
  }

 private:
  std::filesystem::path folder_ =
      std::filesystem::path(testing::TempDir()) / ("simrun-test-" + std::to_string(getpid()));
};

}  // namespace simrun
