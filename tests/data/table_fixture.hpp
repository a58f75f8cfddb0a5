#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "../support/with_files.hpp"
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

}  // namespace simrun::data::table_test
