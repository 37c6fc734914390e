#include "signals.hpp"

#include <poll.h>
#include <sys/signalfd.h>

#include <csignal>

#include "errors.hpp"

namespace regatta::harness::detail {

stop_signals::stop_signals() {
  sigset_t held;
  sigemptyset(&held);
  sigaddset(&held, SIGINT);
  sigaddset(&held, SIGTERM);
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) sigaddset(&held, SIGHUP);  // nohup keeps its meaning
  sigprocmask(SIG_BLOCK, &held, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  fd_ = descriptor(signalfd(-1, &held, SFD_CLOEXEC | SFD_NONBLOCK));
  if (!fd_) throw_errno("cannot watch for signals");
}

void stop_signals::check(int wait_ms) const {
  pollfd watched{fd(), POLLIN, 0};
  signalfd_siginfo info{};
  if (::poll(&watched, 1, wait_ms) > 0 && ::read(fd(), &info, sizeof info) > 0) {
    throw interrupted{static_cast<int>(info.ssi_signo)};
  }
}

void stop_signals::restore() noexcept {
  std::signal(SIGPIPE, SIG_DFL);
  std::signal(SIGXFSZ, SIG_DFL);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
}

}  // namespace regatta::harness::detail
