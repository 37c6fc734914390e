// How a monitor's permission comes to stay with a bias, and how that is revoked.
#include <mutex>

#include <regatta/tasks/detail/monitor.hpp>
#include <regatta/tasks/detail/pool.hpp>

namespace regatta::tasks::detail {
namespace {

// Revoking a worker's bias costs as much as some hundred steps, so the first revocations each make
// the streak that earns the bias four times as long. While activities are spread, another worker is
// likely to come, so it is the longest at once.
constexpr std::uint8_t most_revocations_counted = 2;

// Revoking the readers' bias reads every worker's hazard slot, so more workers need more reads.
std::size_t reads_before_bias(std::size_t workers) noexcept { return 4 + workers / 4; }

void await_exit(const hazard_slot& user, const monitor* used) noexcept {
  for (spin_wait pause; user.inside.load() == used;) pause();
}

}  // namespace

const hazard_slot monitor::all_readers{.how = hazard_slot::mode::unbiased};
const hazard_slot monitor::revoking{.how = hazard_slot::mode::unbiased};

bool monitor::bias_to_writer(worker& here) noexcept {
  const bool spread = here.home().workers_balancer().width() > 1;
  const unsigned lengthenings = spread ? most_revocations_counted : revocations_;
  if (streak_ < shortest_streak << (2 * lengthenings)) return false;
  streak_ = 0;
  const std::lock_guard lock(latch_);
  if ((glance() & queued) != 0) return false;
  bias_.store(&here.hazard());
  return true;
}

// The caller's read permission becomes that of the bias. A writer must take the latch to revoke
// it, so unlocking is the caller's last use of the monitor.
void monitor::release_read_or_bias(worker& here) noexcept {
  const std::uint32_t reads = reads_.load(std::memory_order_relaxed) + 1;
  reads_.store(reads, std::memory_order_relaxed);
  if (reads < reads_before_bias(here.home().size())) return release(false, here);
  std::unique_lock lock(latch_);
  const bool granted = (glance() & queued) == 0 && bias_.load() == nullptr;
  if (granted) bias_.store(&all_readers);
  lock.unlock();
  if (!granted) release(false, here);
}

bool monitor::bias_blocks(bool writes) const noexcept {
  const hazard_slot* const holder = bias_.load();
  return holder != nullptr && holder != &revoking && (writes || holder != &all_readers);
}

bool monitor::take_from_bias(bool writes, worker& here) noexcept {
  if (!bias_blocks(writes)) return false;
  if (writes && revoke_from_readers(here)) return true;
  revoke_from_writer(here);
  return try_acquire(writes, here);
}

void monitor::revoke_from_writer(const worker& here) noexcept {
  const std::lock_guard lock(latch_);
  if (!bias_blocks(false)) return;
  const hazard_slot& holder = *bias_.exchange(nullptr);
  if (&holder != &here.hazard()) {
    if (holder.how == hazard_slot::mode::light) heavy_fence();
    await_exit(holder, this);
  }
  if (revocations_ < most_revocations_counted) ++revocations_;
  state_.store(0, std::memory_order_release);
}

// True if the caller now has write permission, which it gets if the bias was the only reader. It
// waits without the latch, since a reader whose guard is false needs that.
bool monitor::revoke_from_readers(worker& here) noexcept {
  bool taken = false;
  {
    const std::lock_guard lock(latch_);
    if (bias_.load() != &all_readers) return false;
    bias_.store(&revoking);
    std::uint32_t only_the_bias = unit;
    taken = replace(only_the_bias, written_by(here), std::memory_order_acquire);
  }
  const pool& home = here.home();
  for (std::size_t i = 0; i < home.size(); ++i) await_exit(home.worker_at(i).hazard(), this);
  forget_reads();
  bias_.store(nullptr);
  if (!taken) release(false, here);
  return taken;
}

}  // namespace regatta::tasks::detail
