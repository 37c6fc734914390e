// How a pool's threads start, sleep and wake. What they do with jobs is in jobs.cpp.
#include "scheduler.hpp"

#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>

namespace regatta::threads::detail {
namespace {

constexpr int spins_for_mutex = 32;
constexpr int spins_for_signal = 80;
constexpr int yields_for_signal = 2;
// After a longer yield, sleeping would have been better: a thread that is woken gets a core at
// once.
constexpr std::chrono::microseconds longest_useful_yield(200);
constexpr int most_skipped_waits = 64;

}  // namespace

worker& current_worker(const char* action) {
  if (this_thread.self == nullptr) {
    throw std::logic_error(std::string(action) + " needs a pool: call it inside pool::run");
  }
  return *this_thread.self;
}

scheduler::scheduler(const placement& where, const settings& chosen)
    : width_(where.workers()),
      settings_(chosen),
      cancellation_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
      seats_(where) {
  if (!cancellation_.is_open()) {
    throw std::system_error(errno, std::generic_category(), "cannot make a pool's eventfd");
  }
  try {
    const std::lock_guard guard(*this);
    caller_ = &workers_.emplace_back(*this);
    for (std::size_t seat = 1; seat < width_; ++seat) start_thread(seat);
  } catch (...) {
    dismiss();
    throw;
  }
}

scheduler::~scheduler() { dismiss(); }

void scheduler::run(const std::function<void()>& root) {
  if (this_thread.self != nullptr || this_thread.innermost != nullptr) {
    throw std::logic_error("a pool cannot be run from inside a task or a sync");
  }
  const scoped_pin pin(seats_.cpu_of(0));
  std::unique_lock guard(*this);
  if (std::exchange(in_run_, true)) throw std::logic_error("the runtime is already running");
  adopt_this_thread(*caller_);
  seats_.take_first(*caller_);
  ++running_;
  ++unfinished_;
  guard.unlock();
  try {
    root();
  } catch (...) {
    cancel(std::current_exception());
  }
  guard.lock();
  collect_counts();
  --unfinished_;
  serve(*caller_);
  --running_;
  seats_.vacate(*caller_);
  seats_.bind(*caller_, seats_.cpu_of(0));

  this_thread.self = nullptr;
  this_thread.locks = {};
  this_thread.fork_room = 0;
  in_run_ = false;
  eventfd_t ignored = 0;
  if (std::exchange(cancelled_, false)) eventfd_read(cancellation(), &ignored);
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

// Sleeping and waking cost two system calls and often an interrupt. So a waiter first spins if a
// core is free, and otherwise lets the others run. Each time that fails, it leaves it out for
// longer.
void scheduler::linger(worker& self) noexcept {
  if (self.waits_to_skip > 0) {
    --self.waits_to_skip;
    return;
  }
  const auto signalled = [&] { return self.signalled.load(std::memory_order_relaxed); };
  const clock::time_point limit = clock::now() + longest_useful_yield;
  self.lingering.store(true, std::memory_order_relaxed);
  spin_until(spins_for_signal, signalled);
  for (int i = 0; i < yields_for_signal && !signalled(); ++i) {
    if (running_.load(std::memory_order_relaxed) > width_) std::this_thread::yield();
  }
  self.lingering.store(false, std::memory_order_relaxed);
  const bool paid = signalled() && clock::now() < limit;
  self.futility = paid ? 0 : std::min(2 * self.futility + 1, most_skipped_waits);
  self.waits_to_skip = self.futility / 2;
}

awakening scheduler::await_signal(worker& self) noexcept {
  linger(self);
  const std::lock_guard guard(*this);
  if (cancelled_) return awakening::cancelled;
  self.why = awakening::signalled;
  if (self.signalled.exchange(false)) return self.why;
  seats_.bind(self, placement::anywhere);
  sleep(self, worker::state::waiting, &waiting_);
  return self.why;
}

void scheduler::signal(worker& sleeper) noexcept {
  const std::lock_guard guard(*this);
  if (sleeper.now == worker::state::waiting) {
    rouse(sleeper);
  } else {
    sleeper.signalled = true;
  }
}

void scheduler::leave(worker& self) noexcept {
  const std::lock_guard guard(*this);
  ++absent_;
  seats_.bind(self, placement::anywhere);
  stand_down(self);
}

void scheduler::come_back() noexcept {
  const std::lock_guard guard(*this);
  --absent_;
  ++running_;
}

void scheduler::cancel(std::exception_ptr failure) noexcept {
  const std::lock_guard guard(*this);
  cancel_locked(std::move(failure));
}

void scheduler::lock() noexcept {
  for (int i = 0; width_ > 1 && i < spins_for_mutex; ++i) {
    if (mutex_.try_lock()) return;
    cpu_relax();
  }
  mutex_.lock();
}

void scheduler::unlock() noexcept {
  worker* next = std::exchange(roused_, nullptr);
  mutex_.unlock();
  while (next != nullptr) sem_post(&std::exchange(next, next->next_roused)->alarm);
}

void scheduler::start_thread(std::size_t seat) {
  worker& born = workers_.emplace_back(*this);
  born.seat = seat;
  try {
    born.thread = std::thread([this, &born] {
      adopt_this_thread(born);
      const std::lock_guard guard(*this);
      serve(born);
    });
  } catch (const std::system_error& error) {
    workers_.pop_back();
    throw std::system_error(error.code(), "cannot start thread " +
                                              std::to_string(workers_.size() + 1) +
                                              " of the pool (each blocked task keeps one)");
  }
  ++running_;
  ++totals_.threads_started;
  seats_.admit(born, born.thread.native_handle());
}

void scheduler::dismiss() noexcept {
  {
    const std::lock_guard guard(*this);
    dismissed_ = true;
    while (!idle_.empty()) rouse(*idle_.front());
  }
  for (worker& each : workers_) {
    if (each.thread.joinable()) each.thread.join();
  }
}

void scheduler::adopt_this_thread(worker& self) noexcept {
  this_thread.self = &self;
  this_thread.locks = settings_.locks;
  this_thread.fork_room = settings_.queued_forks;
  this_thread.counts = {};
}

// Without another thread the run cannot go on. Cancelling it frees those that wait.
void scheduler::recruit() noexcept {
  if (!idle_.empty()) return rouse(*idle_.front());
  try {
    start_thread(0);
  } catch (...) {
    cancel_locked(std::current_exception());
  }
}

void scheduler::stand_down(worker& self) noexcept {
  seats_.vacate(self);
  --running_;
  if (seats_.any_vacant() && !(forks_.empty() && tasks_.empty())) recruit();
  if (running_ == 0 && absent_ == 0) interrupt_waits(awakening::deadlocked);
}

void scheduler::sleep(worker& self, worker::state how, intrusive_list<worker>* where) noexcept {
  self.now = how;
  self.list = where;
  if (where != nullptr) where->push_front(self);
  if (how != worker::state::helping) stand_down(self);
  unlock();
  while (sem_wait(&self.alarm) != 0) continue;
  lock();
}

void scheduler::rouse(worker& sleeper) noexcept {
  if (sleeper.list != nullptr) sleeper.list->remove(sleeper);
  const worker::state was = std::exchange(sleeper.now, worker::state::awake);
  if (was != worker::state::helping) ++running_;
  if (was == worker::state::idle || was == worker::state::joining) seats_.place(sleeper);
  sleeper.next_roused = std::exchange(roused_, &sleeper);
}

void scheduler::interrupt_waits(awakening why) noexcept {
  while (worker* const sleeper = waiting_.front()) {
    sleeper->why = why;
    rouse(*sleeper);
  }
}

void scheduler::cancel_locked(std::exception_ptr failure) noexcept {
  if (!failure_) failure_ = std::move(failure);
  if (std::exchange(cancelled_, true)) return;
  eventfd_write(cancellation(), 1);
  interrupt_waits(awakening::cancelled);
}

}  // namespace regatta::threads::detail
