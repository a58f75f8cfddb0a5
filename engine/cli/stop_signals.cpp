#include "cli/stop_signals.hpp"

#include <csignal>
#include <initializer_list>

#include "core/interrupt.hpp"

namespace simrun::cli {

void stop_on_signals() {
  struct sigaction stop {};
  stop.sa_handler = [](int) { interrupt_requested = true; };
  stop.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) sigaction(signal, &stop, nullptr);

  // Under nohup, a closed terminal must not stop the work.
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) sigaction(SIGHUP, &stop, nullptr);

  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace simrun::cli
