#include <regatta/handlers/detail/worker.hpp>

#include <algorithm>
#include <array>
#include <mutex>
#include <utility>

#include "scheduler.hpp"

namespace regatta::handlers::detail {
namespace {

constexpr unsigned jobs_per_poll = 64;
// So many hand-offs may follow the end of a turn, since a client that is made to queue in the
// middle of its block holds up all the handler's other clients.
constexpr unsigned most_late_handoffs = 2048;

}  // namespace

worker::worker(scheduler& parent, std::size_t position, const settings& chosen)
    : owner(parent),
      index(position),
      opt(chosen.opt),
      takes_idle_handlers(chosen.shortcut && chosen.opt.dynamic_coalescing),
      runs_queries_in_place(chosen.shortcut),
      hazard(chosen.ordering),
      signals_(parent.balancer.signals_of(position)),
      lock_(chosen.ordering) {}

void worker::run_jobs() noexcept {
  try {
    for (bool has_root = index == 0; !owner.balancer.stopped(); has_root = false) {
      if (!has_root) owner.balancer.seek(index, *this);
      become_busy();
      serve_queue();
    }
  } catch (...) {
    owner.abort(std::current_exception());
  }
  owner.balancer.reactor_of(index).reset();
}

// Returns when the worker has become idle, or the run has stopped.
[[gnu::flatten]] void worker::serve_queue() {
  regatta::detail::balancer& balancer = owner.balancer;
  reactor& events = balancer.reactor_of(index);
  if (resumed_by_io_ != 0) jobs_until_poll_ = jobs_per_poll;
  if (backlog() > 1) announce();
  const regatta::detail::progress_counter& progress = signals_.progress;
  // The balancer ends the turn of a worker that it excludes, so this need not be asked more often.
  bool admitted = balancer.admits(index);
  while (!balancer.stopped()) {
    if (!progress.within_turn()) [[unlikely]] {
      next_turn();
      admitted = balancer.admits(index);
      continue;
    }
    if (!admitted) [[unlikely]] {
      if (resumed_by_io_ == 0) {
        pass_jobs_to(owner.workers[balancer.refuge_of(index)]);
      } else {
        --resumed_by_io_;
      }
    }
    if (job* const next = pop()) [[likely]] {
      run(*next);
      if (jobs_until_poll_-- != 0) continue;
      jobs_until_poll_ = jobs_per_poll;
      if (events.pending() != 0 && events.poll() != 0) announce();
    } else if (become_idle()) {
      return owner.stop_if_complete(index);
    }
  }
}

// The turn stays over while `soon_` drains, so the clients of those blocks join the run queue.
// Clients on other workers can keep it from ever draining, so the reactor and the balancer get
// their turns in between.
[[gnu::noinline]] void worker::next_turn() {
  for (unsigned left = jobs_per_poll; left != 0 && !soon_.empty(); --left) run(*soon_.pop());
  late_handoffs_ = 0;
  if (owner.balancer.admits(index)) resumed_by_io_ = 0;
  owner.balancer.checkpoint(index);
  if (soon_.empty()) return;
  end_turn();
  reactor& events = owner.balancer.reactor_of(index);
  if (events.pending() != 0 && events.poll() != 0) announce();
}

void worker::run_soon(job& synced_query) noexcept {
  soon_.push(&synced_query);
  end_turn();
}

void worker::run(job& first) noexcept {
  job* current = &first;
  do {
    // Most jobs are clients, and naming their function saves one of two indirect calls.
    if (current->run == &client_state::resume) [[likely]] {
      client_state::resume(*current, *this);
    } else {
      current->run(*current, *this);
    }
    current = std::exchange(next_, nullptr);
  } while (current != nullptr);
}

bool worker::allows_handoff() noexcept {
  return within_turn() || ++late_handoffs_ <= most_late_handoffs;
}

void worker::announce() noexcept { owner.balancer.announce(signals_, index, work::activity); }

[[gnu::flatten]] void worker::push(job& ready) noexcept {
  enqueue(ready);
  announce();
}

void worker::requeue(job& yielding) noexcept {
  enqueue(yielding);
  if (backlog() > 1 || !soon_.empty()) announce();
}

void worker::resume_after_io(job& client) noexcept {
  count_progress();
  ++resumed_by_io_;
  enqueue(client);
}

void worker::enqueue(job& ready) noexcept {
  const std::lock_guard guard(lock_);
  ready_.push(&ready);
  backlog_.store(ready_.size(), std::memory_order_relaxed);
}

job* worker::pop() noexcept {
  const std::lock_guard guard(lock_);
  if (ready_.empty()) return nullptr;
  backlog_.store(ready_.size() - 1, std::memory_order_relaxed);
  return ready_.pop();
}

// False if another worker has passed it a job meanwhile.
bool worker::become_idle() noexcept {
  {
    const std::lock_guard guard(lock_);
    if (!ready_.empty()) return false;
    tally.busy.store(false);
  }
  resumed_by_io_ = 0;
  tally.end();
  tally.publish();
  return true;
}

void worker::become_busy() noexcept {
  if (tally.busy.load()) return;
  const std::lock_guard guard(lock_);
  if (!tally.busy.exchange(true)) tally.begin();
}

// Under the lock. Fills as much of `room` as it can, and returns that part.
std::span<job*> worker::remove_oldest(std::span<job*> room) noexcept {
  const std::span<job*> removed = room.first(std::min(room.size(), ready_.size()));
  for (job*& each : removed) each = ready_.pop();
  backlog_.store(ready_.size(), std::memory_order_relaxed);
  return removed;
}

// Under the lock. True if this begins a busy period, which the caller must count.
bool worker::add_batch(std::span<job*> jobs) noexcept {
  for (job* const each : jobs) ready_.push(each);
  backlog_.store(ready_.size());
  return !tally.busy.load() && !tally.busy.exchange(true);
}

// The width may have grown since the caller looked, and then the refuge is this worker.
[[gnu::noinline]] void worker::pass_jobs_to(worker& refuge) noexcept {
  std::array<job*, largest_batch> room;
  while (&refuge != this && backlog() != 0) {
    lock_.lock();
    const std::span<job*> passed = remove_oldest(room);
    lock_.unlock();
    for (spin_wait pause; !refuge.lock_.try_visit();) pause();
    if (refuge.add_batch(passed)) tally.begin();
    refuge.lock_.end_visit();
    owner.balancer.wake(refuge.index);
    refuge.announce();
  }
}

bool worker::done() noexcept {
  return tally.busy.load() || backlog() != 0 || owner.balancer.stopped();
}

work_kinds worker::offers(std::size_t victim, work_kinds /*wanted*/, bool exact) noexcept {
  worker& other = owner.workers[victim];
  if (exact) other.lock_.synchronise();
  return other.backlog() != 0 ? work::activity : 0;
}

// Takes the older half of the victim's jobs. The thief's busy period is counted under the victim's
// lock, since the victim's own may end as soon as that is free.
work_kinds worker::steal(std::size_t victim, work_kinds /*offered*/) noexcept {
  worker& other = owner.workers[victim];
  if (!other.lock_.try_visit()) return 0;
  std::array<job*, largest_batch> room;
  const std::size_t half = std::min((other.ready_.size() + 1) / 2, room.size());
  const std::span<job*> stolen = other.remove_oldest(std::span(room).first(half));
  if (!stolen.empty()) tally.begin();
  other.lock_.end_visit();
  if (stolen.empty()) return 0;
  ++counts.steals;
  const std::lock_guard guard(lock_);
  if (!add_batch(stolen)) tally.end();
  return work::activity;
}

void worker::all_stuck() noexcept { owner.report_deadlock(); }

void worker::clear() noexcept {
  ready_ = soon_ = {};
  backlog_.store(0, std::memory_order_relaxed);
  resumed_by_io_ = 0;
  clients.clear();
  queues.clear();
  calls.clear();
}

}  // namespace regatta::handlers::detail
