#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

namespace simrun::meta {

// The median of `value` over at least one item.
template <class Items, class Value>
double median_of(const Items& items, const Value& value) {
  std::vector<double> values;
  values.reserve(items.size());
  for (const auto& item : items) values.push_back(static_cast<double>(std::invoke(value, item)));
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 == 1 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

}  // namespace simrun::meta
