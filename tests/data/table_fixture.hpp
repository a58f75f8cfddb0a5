#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>
#include <zlib.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <functional>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/table.hpp"
#include "core/text.hpp"

namespace simrun::data::table_test {

using Texts = std::vector<std::string>;

// A column's cells as text, so that one comparison covers numbers, labels and missing values.
inline Texts cells(const Table& table, std::string_view name) {
  const Column& column = table.at(name);
  Texts texts;
  for (const double value : column.values) {
    const bool label = column.is_factor() && !std::isnan(value);
    texts.push_back(label ? column.levels.at(static_cast<std::size_t>(value)) : exact_text(value));
  }
  return texts;
}

inline void expect_refusal(const std::function<void()>& work, const Texts& parts) {
  try {
    work();
    ADD_FAILURE() << "no error; expected one with: " << join(parts, " | ");
  } catch (const InputError& error) {
    for (const std::string& part : parts) EXPECT_THAT(error.what(), testing::HasSubstr(part));
  }
}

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
      std::filesystem::path(testing::TempDir()) / ("simrun-tables-" + std::to_string(getpid()));
};

}  // namespace simrun::data::table_test
