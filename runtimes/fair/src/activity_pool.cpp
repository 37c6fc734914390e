#include <regatta/fair/detail/activity_pool.hpp>

#include <array>
#include <mutex>
#include <utility>

#include <regatta/fair/detail/activity_record.hpp>

namespace regatta::fair::detail {
namespace {

// Threads pass between two queues in batches, so that neither lock is held for long.
using thread_batch = std::array<activity_record*, 64>;

// Above the rank of any other thread.
constexpr std::uint64_t first_activity_rank = std::uint64_t{1} << 63;

}  // namespace

activity_worker::activity_worker(activity_pool& all, std::size_t number)
    : objects(number, all.epoch_),
      progress(all.schedulers().balancer().signals_of(number).progress),
      own(all.schedulers()[number].inside()),
      signals(all.schedulers().balancer().signals_of(number)),
      balancer(all.schedulers().balancer()),
      pool(all),
      index(number),
      alone(balancer.size() == 1),
      next_reactor(number) {
  if (alone) objects.start_biasing();
}

// Gathering starts only at the end of a turn. So a program that takes few steps never hides its
// threads or objects behind a long computation.
void activity_worker::next_turn() noexcept {
  balancer.checkpoint(index);
  if (index != 0 || alone) return;
  if (balancer.width() > 1) return stop_gathering();
  if (!gathered()) objects.start_biasing();
  if (!seems_gathered.load(std::memory_order_relaxed))
    seems_gathered.store(true, std::memory_order_relaxed);
}

void activity_worker::stop_gathering() noexcept {
  if (!gathered() || alone) return;
  objects.revoke_biases();
  seems_gathered.store(false, std::memory_order_relaxed);
}

bool activity_worker::has_only_current_thread() const noexcept {
  return offered.empty() && own.threads() == 1 && balancer.reactor_of(index).pending() == 0;
}

void activity_worker::link(activity_record& ready) noexcept {
  if (ready.started() && &ready.here() != this) ++handoffs;
  ready.assign_to(*this);
  own.plan_link(ready);
}

void activity_worker::offer(std::span<activity_record* const> ready) noexcept {
  offered.push(ready);
  announce();
}

activity_pool::activity_pool(cluster& schedulers) : schedulers_(schedulers) {
  for (std::size_t worker = 0; worker < schedulers.size(); ++worker) {
    workers_.emplace_back(*this, worker);
  }
}

// The first activity is not offered, so a run that spawns no other wakes nobody.
void activity_pool::run(std::unique_ptr<activity_record> first) {
  schedulers_.require_not_running();
  activity_worker& caller = workers_.front();
  caller.stop_gathering();
  caller.starting_up = true;
  caller.link(register_activity(caller, std::move(first)));
  try {
    schedulers_.run_from(*this);
  } catch (...) {
    destroy_remaining();
    throw;
  }
  destroy_remaining();
}

// Threads that talk take their turns in a regular pattern, which the processor learns. An activity
// has the same rank wherever it links, so that a trial of another width does not shuffle it.
activity_record& activity_pool::register_activity(activity_worker& here,
                                                  std::unique_ptr<activity_record> born) noexcept {
  born->rank = first_activity_rank + here.spawns++ * workers_.size() + here.index;
  born->keeps_rank = true;
  born->entry().spawner = &here;
  const std::lock_guard lock(here.spawned.lock);
  if (here.spawned.activities.empty()) occupied_.fetch_add(1, std::memory_order_relaxed);
  here.spawned.activities.push_back(born->entry());
  return *born.release();
}

// A spawn counts as a step, or the balancer would take a burst of them for a long computation.
void activity_pool::spawn(activity_worker& here, std::unique_ptr<activity_record> born) noexcept {
  activity_record* const child = &register_activity(here, std::move(born));
  if (closing_) return;
  if (here.alone) return here.link(*child);
  here.progress.count_step();
  here.offer({&child, 1});
}

void activity_pool::retire(spawn_entry& ended) noexcept {
  auto& spawned = ended.spawner->spawned;
  std::unique_lock lock(spawned.lock);
  spawned.activities.remove(ended);
  const bool last =
      spawned.activities.empty() && occupied_.fetch_sub(1, std::memory_order_relaxed) == 1;
  lock.unlock();
  if (last && !closing_) schedulers_.stop();
}

void activity_pool::stop(activity_worker& here) noexcept {
  if (closing_) return;  // from a destructor; it must not stop the next run
  here.progress.end_turn();
  schedulers_.stop_from(here.index);
}

// The cluster has destroyed the threads that were linked. The destructors of the others may spawn.
void activity_pool::destroy_remaining() noexcept {
  closing_ = true;
  while (occupied_.load(std::memory_order_relaxed) != 0) {
    for (activity_worker& each : workers_) {
      while (each.offered.pop() != nullptr) continue;
      while (const spawn_entry* const newest = each.spawned.activities.back()) {
        activity_record& doomed = *newest->activity;
        doomed.discard_code();
        doomed.release();
      }
    }
  }
  closing_ = false;
}

std::size_t activity_pool::detached_threads() const noexcept {
  std::size_t count = 0;
  for (const activity_worker& each : workers_) {
    for (const spawn_entry* alive = each.spawned.activities.front(); alive != nullptr;
         alive = alive->next) {
      if (alive->activity->host.load(std::memory_order_relaxed) == nullptr) ++count;
    }
  }
  return count;
}

bool activity_pool::has_work(std::size_t worker) noexcept {
  return !workers_[worker].offered.empty();
}

// A linked thread is out of the thieves' reach, so a scheduler links one offered thread in each
// instant. A gathered one links more, but still only one that has not started, since nothing is
// known yet of how long that computes.
void activity_pool::react(std::size_t worker, scheduler& own) {
  activity_worker& here = workers_[worker];
  // The spawns of the first activity are no sign that the program talks, so they end no turn.
  if (here.starting_up && !here.offered.empty()) {
    here.starting_up = false;
    here.balancer.checkpoint(worker);
  }
  if (!here.progress.within_turn()) here.next_turn();
  if (!here.offered.empty()) {
    if (!here.balancer.admits(worker)) pass_to_refuge(here);
    for (bool links = !std::exchange(here.has_stolen, false); links;) {
      activity_record* const oldest = here.offered.pop();
      if (oldest == nullptr) break;
      links = here.gathered() && oldest->started();
      here.link(*oldest);
    }
    if (!here.offered.empty()) here.announce();
  }
  if (!own.idle()) own.react();
}

void activity_pool::pass_to_refuge(activity_worker& excluded) noexcept {
  activity_worker& refuge = workers_[excluded.balancer.refuge_of(excluded.index)];
  if (&refuge == &excluded) return;  // the width has grown again
  thread_batch room;
  while (!excluded.offered.empty()) refuge.offered.push(excluded.offered.take(room));
  excluded.balancer.wake(refuge.index);
}

// An idle scheduler has no biased object, so that nobody has to wake it for one.
void activity_pool::ran_out(std::size_t worker) noexcept { workers_[worker].stop_gathering(); }

// A thief that finds the victim gathered ends its turn, so that it notices the new width at its
// next step. The victim then announces the threads that it offers.
work_kinds activity_pool::offers(std::size_t victim, work_kinds wanted, bool /*exact*/) noexcept {
  if ((wanted & work::activity) == 0) return 0;
  activity_worker& other = workers_[victim];
  if (other.seems_gathered.load(std::memory_order_relaxed) && other.balancer.width() > 1) {
    other.seems_gathered.store(false, std::memory_order_relaxed);
    other.progress.end_turn();
  }
  return other.offered.empty() ? 0 : work::activity;
}

// The thief links the first of its half at once, so that each steal lets a thread run.
work_kinds activity_pool::steal(std::size_t worker, std::size_t victim) noexcept {
  activity_worker& here = workers_[worker];
  thread_batch room;
  const std::span<activity_record*> stolen = workers_[victim].offered.take(room, 2);
  if (stolen.empty()) return 0;
  here.link(*stolen.front());
  here.has_stolen = stolen.size() > 1;
  if (here.has_stolen) here.offered.push(stolen.subspan(1));
  return work::activity;
}

std::uint64_t activity_pool::handoffs() const noexcept {
  std::uint64_t sum = 0;
  for (const activity_worker& each : workers_) sum += each.handoffs;
  return sum;
}

}  // namespace regatta::fair::detail
