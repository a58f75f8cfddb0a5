#include "cli/terminal/stop_signals.hpp"

#include <csignal>
#include <initializer_list>

namespace simrun::cli {
namespace {

std::atomic<Context*> signalled_context{nullptr};

}  // namespace

StopOnSignals::~StopOnSignals() { signalled_context = nullptr; }

StopOnSignals::StopOnSignals(Context& context) {
  signalled_context = &context;
  struct sigaction stop {};
  stop.sa_handler = [](int) {
    if (Context* const told = signalled_context) told->request_stop();
  };
  stop.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) sigaction(signal, &stop, nullptr);

  // Under nohup, a closed terminal must not stop the work.
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) sigaction(SIGHUP, &stop, nullptr);
}

}  // namespace simrun::cli
