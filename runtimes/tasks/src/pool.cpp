#include <regatta/tasks/detail/pool.hpp>

#include <stdexcept>
#include <string>
#include <utility>

#include <regatta/core/activity_runtime.hpp>
#include <regatta/tasks/detail/task_record.hpp>

namespace regatta::tasks::detail {

pool::pool(const placement& where, io_backend io, fence ordering, bool shortcut)
    : size_(where.workers()),
      fenced_(ordering == fence::atomic),
      shortcut_(shortcut),
      balancer_(where, io, ordering) {
  for (std::uint32_t i = 0; i < size_; ++i) workers_.push_back(std::make_unique<worker>(*this, i));
}

void pool::run(const std::function<void(slot*)>& root) {
  if (running_.exchange(true)) throw std::logic_error("the scheduler is already running");
  const std::unique_ptr<pool, void (*)(pool*)> finally(this,
                                                       [](pool* self) { self->running_ = false; });
  for (const auto& each : workers_) {
    each->births_.store(each->index() == 0 ? 1 : 0, std::memory_order_relaxed);  // the root
    each->ends_.store(0, std::memory_order_relaxed);
  }
  balancer_.run([&](std::size_t index) {
    worker& here = worker_at(index);
    if (index == 0) {
      try {
        root(here.bottom());
      } catch (...) {
        fail(std::current_exception());
      }
      here.count_end();
    }
    here.run_jobs();
    here.events().reset();
  });
  discard_jobs();
  discard_activities();
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
}

hazard_slot::mode pool::hazard_mode() const noexcept {
  if (!shortcut_) return hazard_slot::mode::unbiased;
  return fenced_ ? hazard_slot::mode::fenced : hazard_slot::mode::light;
}

void pool::fail(std::exception_ptr error) noexcept {
  {
    const std::lock_guard lock(error_mutex_);
    if (!error_) error_ = std::move(error);
  }
  stop();
}

// Ends are read first. Acquiring an end shows its birth, and those of all that it started.
std::uint64_t pool::alive() const noexcept {
  std::uint64_t ends = 0;
  for (const auto& each : workers_) ends += each->ends_.load();
  std::uint64_t births = 0;
  for (const auto& each : workers_) births += each->births_.load(std::memory_order_acquire);
  return births - ends;
}

void pool::on_standstill() noexcept {
  const std::uint64_t parked = alive();
  if (parked == 0) return stop();
  fail(std::make_exception_ptr(deadlock_error("deadlock: " + std::to_string(parked) +
                                              " activities are parked and nothing can wake them")));
}

// A request that waits on a monitor is behind one in a run queue, and follows it there on release.
void pool::discard_jobs() noexcept {
  for (const auto& each : workers_) {
    worker& here = *each;
    while (job* const next = here.next_job()) {
      if (next->what == job::kind::activity) continue;
      static_cast<request*>(next)->release(here, false);
      if (next->what != job::kind::step) static_cast<task_record*>(next)->discard();
    }
  }
}

// Shared objects may live in activities' frames, so all steps let go before any frame is destroyed.
void pool::discard_activities() noexcept {
  for (const auto& each : workers_) {
    for (census_entry* entry = each->census_.front(); entry != nullptr; entry = entry->next) {
      const auto& parked = static_cast<activity_record&>(*entry);
      if (parked.in_step) static_cast<pending_step*>(parked.job::next)->stop_watching();
    }
  }
  for (const auto& each : workers_) {
    while (census_entry* const entry = each->census_.pop_back())
      delete static_cast<activity_record*>(entry);
  }
}

}  // namespace regatta::tasks::detail
