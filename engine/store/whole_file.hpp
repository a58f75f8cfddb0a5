#pragma once

#include <filesystem>
#include <functional>
#include <ostream>
#include <string_view>

namespace simrun::store {

// After any crash the file is either the old one or all of the new one.
void write_whole_file(const std::filesystem::path& file, const std::function<void(std::ostream&)>& write);
void write_whole_file(const std::filesystem::path& file, std::string_view text);

}  // namespace simrun::store
