// What the bundle's launcher (engine/cli/launcher) tells the program.
#pragma once

#include <string_view>

namespace simrun::api {

// The launcher's own file, by which the program must be started again.
inline constexpr const char* kLauncherVariable = "SIMRUN_LAUNCHER";

// For each variable NAME that the launcher changes, this and NAME hold the caller's "NAME=VALUE", or nothing.
inline constexpr std::string_view kCallersPrefix = "SIMRUN_CALLERS_";

}  // namespace simrun::api
