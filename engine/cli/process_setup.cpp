#include "cli/process_setup.hpp"

#include <fcntl.h>
#include <malloc.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>

#include "api/process.hpp"

namespace simrun::cli {
namespace {

// Every replicate asks for the same large buffers. Handing them back to the system in between would
// cost a page fault for each page, every time.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
#endif
}

// Otherwise a results file could be opened under the number of a closed stream, and receive the log.
void fill_closed_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/", O_PATH);  // which can be neither read nor written
  }
}

// They choose the library's drivers, plugins and locks, over anything that a program asks for.
void forget_hdf5_variables() {
  for (const std::string& variable : api::own_environment()) {
    if (variable.starts_with("HDF5_")) unsetenv(variable.substr(0, variable.find('=')).c_str());
  }
}

}  // namespace

void set_up_process() {
  keep_freed_memory();
  fill_closed_streams();
  forget_hdf5_variables();
  // If that signal is ignored, the exit code of sbatch or Python is thrown away.
  std::signal(SIGCHLD, SIG_DFL);
  // A limit on the size of files is then an error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace simrun::cli
