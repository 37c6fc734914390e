// What waits for the start of a scheduler's next instant.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include <regatta/core/detail/balancer.hpp>
#include <regatta/fair/thread.hpp>

namespace regatta::fair::detail {

struct order {
  enum class kind : std::uint8_t {
    stop,
    suspend,
    resume,
    notify,  // the thread that the subject joins has ended on another scheduler
    reap     // the subject has left the OS thread that this scheduler started for it
  };

  kind what;
  thread subject;
};

// The value of a broadcast, which adds itself to its event.
struct parcel {
  virtual ~parcel() = default;
  virtual void deliver() = 0;
};

struct broadcast_order {
  event_core* event;
  std::unique_ptr<parcel> value;
};

// Threads to link, orders and broadcasts, each in the order given. Not synchronised.
struct agenda {
  void add(record& arrival) noexcept {
    arrival.next = nullptr;
    (arrivals++ == 0 ? first_arrival : last_arrival->next) = &arrival;
    last_arrival = &arrival;
  }
  // Moves all of `later` to the end of this agenda.
  void append(agenda& later);
  void forget(const event_core& event) noexcept;

  record* first_arrival = nullptr;
  record* last_arrival = nullptr;
  std::size_t arrivals = 0;
  std::vector<order> orders;
  std::vector<broadcast_order> broadcasts;
};

// The agenda that other OS threads write to. `mutex_` guards it and every write of `filled_`.
// A sender sets `filled_` before it looks for a parked worker, and the worker reads it after it has
// parked, all seq_cst, as the balancer requires.
class alignas(cache_line) mailbox {
 public:
  // From now on the scheduler sleeps in `workers`, as that worker.
  void attach(regatta::detail::balancer& workers, std::size_t worker) noexcept {
    balancer_ = &workers;
    worker_ = worker;
  }

  // Calls `write(agenda&)` under the lock, and wakes the scheduler.
  template <class Write>
  void post(Write&& write) {
    const std::lock_guard lock(mutex_);
    write(posted_);
    if (filled_.load(std::memory_order_relaxed)) return;
    filled_.store(true);
    // Under the lock: a scheduler that has got its last message may be destroyed at once.
    arrived_.notify_one();
    if (balancer_ != nullptr) balancer_->wake(worker_);
  }

  bool filled() const noexcept { return filled_.load(); }
  std::size_t arrivals() const;
  void collect(agenda& into);
  void forget(const event_core& event) noexcept;
  // Sleeps until the mailbox is filled.
  void wait();

 private:
  std::atomic<bool> filled_{false};
  mutable std::mutex mutex_;
  agenda posted_;
  std::condition_variable arrived_;
  regatta::detail::balancer* balancer_ = nullptr;
  std::size_t worker_ = 0;
};

}  // namespace regatta::fair::detail
