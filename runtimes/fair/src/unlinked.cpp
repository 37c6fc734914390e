// Threads that have left their scheduler for an OS thread.
#include <sched.h>

#include <stdexcept>
#include <system_error>

#include <regatta/fair/detail/kernel.hpp>

namespace regatta::fair::detail {
namespace {

// A new OS thread inherits the one CPU of the worker that started it; it may use any worker's.
void spread_over(const placement& where) noexcept {
  cpu_set_t allowed;
  CPU_ZERO(&allowed);
  for (const int cpu : where.cpus) {
    if (cpu < 0 || cpu >= CPU_SETSIZE) return;
    CPU_SET(cpu, &allowed);
  }
  sched_setaffinity(0, sizeof allowed, &allowed);
}

}  // namespace

void kernel::start_os_thread(record& leaver) noexcept {
  unlink(leaver);
  leaver.now = stage::away;
  try {
    unlinked_.emplace(&leaver, std::thread([this, &leaver] { run_unlinked(leaver); }));
  } catch (const std::system_error&) {
    // It stays with this scheduler, and its `co_await` throws in the next instant.
    leaver.error = std::current_exception();
    leaver.now = stage::ready;
    plan_link(leaver);
  }
}

// A thread that ends while unlinked comes back to have that recorded, in a turn that runs nothing.
void kernel::run_unlinked(record& leaver) noexcept {
  if (where_ != nullptr) spread_over(*where_);
  const thread handle(leaver);
  leaver.frame.resume();
  kernel* destination = this;
  if (leaver.now == stage::moving) {
    destination = leaver.destination;
  } else {
    leaver.frame = std::noop_coroutine();
  }
  leaver.now = stage::ready;
  destination->post_link(leaver);
  mail_.post([&](agenda& posted) { posted.orders.push_back({order::kind::reap, handle}); });
}

// If the thread has unlinked again since, the older OS thread is the first of the two.
void kernel::reap(const record& leaver) noexcept {
  const auto oldest = unlinked_.lower_bound(&leaver);
  oldest->second.join();
  unlinked_.erase(oldest);
}

}  // namespace regatta::fair::detail
