#include "warden.hpp"

#include <poll.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <csignal>

#include "files.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

// Leaves the child unreaped, so that the number of its group cannot be reused before it is killed.
bool has_ended(pid_t child) {
  siginfo_t info{};
  return waitid(P_PID, child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

// False if the time ran out.
bool wait_for_end(pid_t child, int child_signals, int lifeline, double timeout_s) {
  const auto start = std::chrono::steady_clock::now();
  while (!has_ended(child)) {
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
    const double left_ms = std::ceil(1e3 * (timeout_s - spent.count()));
    if (left_ms <= 0) return false;
    std::array<pollfd, 2> watched{{{lifeline, POLLIN, 0}, {child_signals, POLLIN, 0}}};
    ::poll(watched.data(), watched.size(), static_cast<int>(std::min(left_ms, 1e9)));
    if (watched[0].revents != 0) break;
    for (signalfd_siginfo info; ::read(child_signals, &info, sizeof info) > 0;) {
    }
  }
  return true;
}

void kill_own_children() {
  const std::string self = std::to_string(getpid());
  std::error_code unreadable;
  for (const fs::directory_entry& entry : fs::directory_iterator("/proc", unreadable)) {
    const auto pid = whole_number(entry.path().filename().string());
    if (pid && kernel_field(entry.path() / "status", "PPid") == self) {
      ::kill(static_cast<pid_t>(*pid), SIGKILL);
    }
  }
}

// Those who left the child's group come here one generation at a time, as their parents die.
void reap_descendants() {
  for (pid_t reaped = 0; (reaped = waitpid(-1, nullptr, WNOHANG)) >= 0;) {
    if (reaped > 0) continue;
    kill_own_children();
    waitpid(-1, nullptr, 0);
  }
}

}  // namespace

warden_report keep_watch(const std::function<void()>& become_child, int lifeline,
                         double timeout_s) {
  setpgid(0, 0);
  prctl(PR_SET_NAME, "warden");
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  sigset_t ended;
  sigemptyset(&ended);
  sigaddset(&ended, SIGCHLD);
  sigprocmask(SIG_BLOCK, &ended, nullptr);
  const descriptor child_signals(signalfd(-1, &ended, SFD_CLOEXEC | SFD_NONBLOCK));

  const pid_t warden = getpid();
  const pid_t child = child_signals ? fork() : -1;
  if (child < 0) return {.fork_error = errno};
  if (child == 0) {
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() == warden) become_child();
    _exit(127);
  }

  warden_report report;
  report.timed_out = !wait_for_end(child, child_signals.get(), lifeline, timeout_s);
  ::kill(child, SIGKILL);
  ::kill(-child, SIGKILL);
  waitpid(child, &report.wait_status, 0);
  reap_descendants();
  return report;
}

}  // namespace regatta::harness::detail
