#include "api/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/auxv.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "api/launcher_variables.hpp"

namespace simrun::api {
namespace {

std::vector<char*> null_terminated(const std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (const std::string& word : words) pointers.push_back(const_cast<char*>(word.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

}  // namespace

std::vector<std::string> own_environment() {
  std::vector<std::string> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) variables.emplace_back(*variable);
  for (const std::string& kept : std::vector(variables)) {
    if (!kept.starts_with(kCallersPrefix)) continue;
    const std::size_t value = kept.find('=') + 1;
    const std::string start = kept.substr(kCallersPrefix.size(), value - kCallersPrefix.size());
    std::erase_if(variables,
                  [&](const std::string& other) { return other == kept || other.starts_with(start); });
    if (value < kept.size()) variables.push_back(kept.substr(value));
  }
  return variables;
}

ProcessResult run_process(const std::vector<std::string>& words,
                          const std::vector<std::string>& environment) {
  const std::vector<char*> argv = null_terminated(words);
  const std::vector<char*> variables = null_terminated(environment);

  std::array<int, 2> pipe{};
  if (pipe2(pipe.data(), O_CLOEXEC) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot run " + words.front());
  }
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, pipe[1], STDOUT_FILENO);
  pid_t child = 0;
  ProcessResult result;
  result.started = posix_spawnp(&child, argv.front(), &actions, nullptr, argv.data(), variables.data()) == 0;
  posix_spawn_file_actions_destroy(&actions);
  close(pipe[1]);

  std::array<char, 4096> buffer{};
  for (ssize_t got = 0; (got = read(pipe[0], buffer.data(), buffer.size())) > 0;) {
    result.output.append(buffer.data(), got);
  }
  close(pipe[0]);
  int state = 0;
  if (result.started && waitpid(child, &state, 0) == child && WIFEXITED(state))
    result.status = WEXITSTATUS(state);
  return result;
}

std::filesystem::path own_executable() {
  if (const char* launcher = std::getenv(kLauncherVariable)) return launcher;
  std::error_code no_proc;
  const std::filesystem::path path = std::filesystem::read_symlink("/proc/self/exe", no_proc);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel hands over the name's address as an integer
  return no_proc ? std::filesystem::canonical(reinterpret_cast<const char*>(getauxval(AT_EXECFN))) : path;
}

}  // namespace simrun::api
