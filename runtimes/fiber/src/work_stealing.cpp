#include "work_stealing.hpp"

#include <algorithm>
#include <mutex>
#include <utility>

namespace regatta::fiber::detail {
namespace {

// The dispatcher fiber frees ended fibers and takes in those that other threads have woken.
constexpr unsigned picks_per_dispatch = 32;
constexpr unsigned picks_per_poll = 256;
constexpr int looks_before_sleep = 256;

thread_local work_stealing* this_algorithm = nullptr;

}  // namespace

work_stealing::work_stealing(team& all, std::size_t index)
    : all_(all),
      index_(index),
      mine_(all.berths[index]),
      events_(all.lot.reactor_of(index)),
      random_(index + 1) {
  this_algorithm = this;
}

// Not inlined, so that no caller keeps the thread-local's address across a move to another thread.
[[gnu::noinline]] void work_stealing::start(io_operation& operation) {
  operation.waiter = fiber_context::active();
  operation.complete = [](io_operation& done) noexcept {
    this_algorithm->completed_.push_back(static_cast<fiber_context*>(done.waiter));
  };
  this_algorithm->events_.start(operation);
}

void work_stealing::awakened(fiber_context* ready) noexcept {
  if (ready->is_context(boost::fibers::type::pinned_context)) {
    (ready->is_context(boost::fibers::type::main_context) ? main_ : dispatcher_) = ready;
    return;
  }
  ready->detach();
  {
    const std::lock_guard lock(mine_.lock);
    mine_.ready.push(ready);
    mine_.size.store(mine_.ready.size(), std::memory_order_relaxed);
  }
  all_.lot.wake_one();
}

fiber_context* work_stealing::pick_next() noexcept {
  const bool dispatching = dispatcher_ == nullptr;  // other callers may hold a spin lock
  if (dispatching && events_.pending() != 0 && picks_ - last_poll_ >= picks_per_poll) {
    events_.poll();
    schedule_completed();
  }
  if (main_ != nullptr) return std::exchange(main_, nullptr);

  const bool due = ++picks_ % picks_per_dispatch == 0;
  if (!dispatching && (due || (mine_.signalled.load() && mine_.signalled.exchange(false)))) {
    return std::exchange(dispatcher_, nullptr);
  }
  fiber_context* next = take(mine_);
  if (next == nullptr) next = steal();
  if (next == nullptr) return std::exchange(dispatcher_, nullptr);
  fiber_context::active()->attach(next);
  return next;
}

bool work_stealing::has_ready_fibers() const noexcept {
  return main_ != nullptr || dispatcher_ != nullptr || mine_.size.load() != 0;
}

void work_stealing::suspend_until(const clock::time_point& limit) noexcept {
  if (events_.pending() == 0) {
    if (all_.berths.size() > 1 && work_in_sight()) return;
  } else if (all_.stopped()) {
    events_.reset();
  }
  const auto awake = [&] { return has_work() || (events_.pending() != 0 && all_.stopped()); };
  all_.lot.park(index_, awake, all_.all_stuck, limit);
  schedule_completed();
}

fiber_context* work_stealing::take(berth& from) noexcept {
  if (from.size.load(std::memory_order_relaxed) == 0) return nullptr;
  const std::lock_guard lock(from.lock);
  if (from.ready.empty()) return nullptr;
  from.size.store(from.ready.size() - 1, std::memory_order_relaxed);
  return from.ready.pop();
}

fiber_context* work_stealing::steal() noexcept {
  const std::size_t workers = all_.berths.size();
  if (workers == 1) return nullptr;
  const std::size_t first = random_();
  for (std::size_t i = 0; i < workers; ++i) {
    if (fiber_context* const loot = take(all_.berths[(first + i) % workers])) {
      ++mine_.steals;
      return loot;
    }
  }
  return nullptr;
}

bool work_stealing::work_in_sight() noexcept {
  spin_wait pause;
  for (int look = 0; look < looks_before_sleep; ++look) {
    if (mine_.signalled.load()) return mine_.signalled.exchange(false);
    for (const berth& each : all_.berths) {
      if (each.size.load(std::memory_order_relaxed) != 0) return true;
    }
    pause();
  }
  return false;
}

bool work_stealing::has_work() noexcept {
  return mine_.signalled.exchange(false) ||
         std::any_of(all_.berths.begin(), all_.berths.end(), [](berth& each) {
           const std::lock_guard lock(each.lock);
           return !each.ready.empty();
         });
}

void work_stealing::schedule_completed() noexcept {
  last_poll_ = picks_;
  for (fiber_context* const waiter : completed_) fiber_context::active()->schedule(waiter);
  completed_.clear();
}

}  // namespace regatta::fiber::detail
