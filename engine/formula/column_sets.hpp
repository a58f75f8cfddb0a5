// Many columns named briefly: columns(M1, M200), or columns("IgG_*").
#pragma once

#include <string>
#include <vector>

#include "formula/formula.hpp"

namespace simrun::formula {

// The names that a call of columns() stands for; at least one.
std::vector<std::string> names_in_set(const Expression& call, const ColumnLister& list_columns);

}  // namespace simrun::formula
