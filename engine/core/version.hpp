#pragma once

#include <string_view>

namespace simrun {

std::string_view program_version();
std::string_view program_commit();

}  // namespace simrun
