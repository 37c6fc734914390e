// The inside of a scheduler. Rule numbers are those of Boussinot's semantics of LOFT (2003).
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <map>
#include <memory>
#include <thread>
#include <vector>

#include <regatta/core/placement.hpp>
#include <regatta/core/ring_queue.hpp>
#include <regatta/fair/detail/mailbox.hpp>
#include <regatta/fair/detail/ranked_queue.hpp>
#include <regatta/fair/detail/timer_heap.hpp>

namespace regatta::fair {

class scheduler;

// Both give the same trace. `replace` visits every thread in each phase; under `optim` a waiting
// thread costs nothing.
enum class engine : std::uint8_t { replace, optim };

namespace detail {

// An event without its values. It belongs to `home`; only `in_transit` is written from elsewhere,
// and whoever destroys the event is ordered after those writes by other means.
struct event_core {
  explicit event_core(kernel& owner) noexcept : home(&owner) {}

  kernel* home;
  record* waiters = nullptr;
  std::uint64_t stamp = 0;                   // the last instant in which it was present
  std::uint32_t values = 0;                  // generated in that instant
  std::atomic<std::uint32_t> in_transit{0};  // broadcasts that are not yet delivered
};

// The functions marked "any thread" go through the mailbox. All else belongs to the one OS thread
// that drives the scheduler at the time.
class kernel {
 public:
  kernel(scheduler& face, engine kind) noexcept : kind_(kind), face_(&face) {}
  kernel(const kernel&) = delete;
  kernel& operator=(const kernel&) = delete;
  ~kernel();

  scheduler& face() const noexcept { return *face_; }
  engine kind() const noexcept { return kind_; }
  std::uint64_t instant() const noexcept { return instant_; }
  mailbox& mail() noexcept { return mail_; }
  void confine_unlinked(const placement& where) noexcept { where_ = &where; }

  void react();
  bool idle() const noexcept {
    return !busy_ && next_instant_.empty() && timer_.empty() && !planned_ && failures_.empty() &&
           !mail_.filled();
  }
  std::size_t threads() const;
  bool has_linked() const noexcept { return linked_ != 0; }
  bool has_unlinked() const noexcept { return !unlinked_.empty(); }
  void join_unlinked() noexcept;
  void clear() noexcept;
  // Suspends all threads but the current one, at once.
  void suspend_others() noexcept;

  bool present(const event_core& event) const noexcept { return event.stamp == instant_; }
  std::size_t values_of(const event_core& event) const noexcept {
    return present(event) ? event.values : 0;
  }
  // Rules 10, 11 and 71. `values` counts all those of this instant.
  void generate(event_core& event, std::size_t values) noexcept {
    event.stamp = instant_;
    event.values = static_cast<std::uint32_t>(values);
    moved_ = true;
    if (event.waiters != nullptr && kind_ == engine::optim) awake_all(event);
  }
  // The event is being destroyed.
  void forget(event_core& event) noexcept;

  // For the next instant, from a thread of this scheduler.
  void plan_link(record& born) noexcept;
  void plan(order::kind what, const thread& subject);
  void plan_broadcast(event_core& event, std::unique_ptr<parcel> value);

  // For the next instant, from any thread.
  void post_link(record& arrival) noexcept;
  static void post(order::kind what, const thread& subject);
  static void post_broadcast(event_core& event, std::unique_ptr<parcel> value);

 private:
  // orders.cpp
  void start_instant() noexcept;
  void link_arrivals() noexcept;
  void link_before(record* later, record& arrival) noexcept;
  bool keep_or_pass_on(order& given);
  void deliver_broadcasts() noexcept;
  void finalize(thread stopped) noexcept;

  // kernel.cpp
  void withdraw(record& current) noexcept;
  void unlink(record& leaver) noexcept;
  void finish(record& current) noexcept;
  void terminate(record& dying) noexcept;
  void notify(record& joiner) noexcept;
  void leave_wait(record& waiter) noexcept;

  // unlinked.cpp
  void start_os_thread(record& leaver) noexcept;
  void run_unlinked(record& leaver) noexcept;
  void reap(const record& leaver) noexcept;

  // replace.cpp
  void run_replace() noexcept;
  bool fire(record& visited, bool end_of_instant) noexcept;
  bool wait_is_over(record& waiter) const noexcept;

  // optim.cpp
  void run_optim() noexcept;
  void after_turn(record& current) noexcept;
  void make_ready(record& woken) noexcept;
  void awake_all(event_core& event) noexcept;
  void expire_timers() noexcept;
  void arm(record& waiter) noexcept;
  void disarm(record& waiter) noexcept;
  void freeze(record& subject) noexcept;
  void thaw(record& subject) noexcept;

  std::uint64_t instant_ = 0;
  engine kind_;
  bool reacting_ = false;
  bool planned_ = false;  // `plans_` is not empty
  bool moved_ = false;    // the paper's `move`
  bool busy_ = false;     // `replace`: a thread has something to do in the next instant

  std::uint64_t current_rank_ = 0;  // 0 before the first phase
  ranked_queue this_phase_;
  ranked_queue next_phase_;
  ranked_queue next_instant_;
  timer_heap timer_;    // limited waits that are not suspended
  timer_heap readers_;  // waits for a value, which all end with the instant
  ring_queue<std::exception_ptr> failures_;

  record* first_ = nullptr;  // the linked threads; under `replace`, by rank
  record* last_ = nullptr;
  std::size_t linked_ = 0;
  std::uint64_t last_rank_ = 0;

  agenda plans_;
  agenda due_;                // being carried out
  std::vector<order> early_;  // for threads that are unlinked, or still on their way here
  std::multimap<const record*, std::thread> unlinked_;
  const placement* where_ = nullptr;
  scheduler* face_;
  mailbox mail_;
};

}  // namespace detail
}  // namespace regatta::fair
