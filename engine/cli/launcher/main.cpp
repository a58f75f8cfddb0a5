// The bundle's bin/simrun. It is linked statically, and starts the program with the loader, libraries, locale
// and conversion tables of lib/simrun. A program cannot name its loader by a relative path, and a shell
// script would alter the environment that jobs inherit.
#include <fcntl.h>
#include <sys/auxv.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

#include "api/launcher_variables.hpp"

namespace {

[[noreturn]] void fail(const std::string& path) {
  std::fprintf(stderr,
               "error: cannot start %s: %s; unpack the whole bundle where programs may run, and link to "
               "bin/simrun rather than copy it\n",
               path.c_str(), std::strerror(errno));
  std::exit(1);
}

std::string own_file() {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel hands over the name's address as an integer
  for (const char* name : {"/proc/self/exe", reinterpret_cast<const char*>(getauxval(AT_EXECFN))}) {
    if (const char* path = realpath(name, nullptr)) return path;
  }
  fail("simrun");
}

std::string parent(const std::string& path) { return path.substr(0, path.rfind('/')); }

// The C library splits its search paths at colons and semicolons, and expands names after a dollar sign.
std::string searchable(const std::string& folder) {
  if (folder.find_first_of(":;$") == std::string::npos) return folder;
  const int descriptor = open(folder.c_str(), O_PATH);
  const int past_the_streams = descriptor < 0 ? -1 : fcntl(descriptor, F_DUPFD, STDERR_FILENO + 1);
  if (past_the_streams < 0) fail(folder);
  close(descriptor);
  return "/proc/self/fd/" + std::to_string(past_the_streams);
}

// An empty value removes the variable.
void replace_variable(const std::string& name, const std::string& value) {
  const char* callers = std::getenv(name.c_str());
  const std::string kept = callers != nullptr ? name + "=" + callers : "";
  setenv((std::string(simrun::api::kCallersPrefix) + name).c_str(), kept.c_str(), 1);
  value.empty() ? unsetenv(name.c_str()) : setenv(name.c_str(), value.c_str(), 1);
}

}  // namespace

int main(int argc, char** argv) {
  const std::string launcher = own_file();
  const std::string folder = parent(parent(launcher)) + "/lib/simrun";
  std::string libraries = searchable(folder);
  replace_variable(simrun::api::kLauncherVariable, launcher);
  replace_variable("GCONV_PATH", libraries + "/gconv");
  replace_variable("LOCPATH", libraries + "/locale");
  // What a site injects into every program was built for its own C library.
  replace_variable("LD_PRELOAD", "");
  replace_variable("LD_AUDIT", "");

  // The loader bears the program's name, since that is what ps and Slurm show.
  std::string loader = folder + "/simrun";
  std::string program = libraries + "/program";
  std::string library_option = "--library-path";
  std::vector<char*> words = {loader.data(), library_option.data(), libraries.data(), program.data()};
  if (argc > 0) words.insert(words.end(), argv + 1, argv + argc);
  words.push_back(nullptr);
  execv(loader.c_str(), words.data());
  fail(loader);
}
