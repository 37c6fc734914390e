#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>

#include <regatta/handlers/detail/claim.hpp>
#include <regatta/handlers/detail/private_queue.hpp>

namespace regatta::handlers::detail {

// An object that lives on a handler, and keeps that alive.
struct resident {
  explicit resident(std::shared_ptr<handler_core> handler) noexcept : home(std::move(handler)) {}
  resident(const resident&) = delete;
  resident& operator=(const resident&) = delete;
  virtual ~resident() = default;

  std::shared_ptr<handler_core> home;
  resident* next_retired = nullptr;
};

// A handler: a lightweight thread without a stack, which serves a queue of private queues.
//
// At most one party has its turn: the handler's own job, or the client at whose empty queue it
// waits. The turn guards the objects, `current_`, `batch_`, `waiters_` and `changed_`. It moves by
// `state_` (taken with acquire, given up with release), by a private queue's word, or with a job.
//
// `lock_` is held for a few instructions and guards the fields below it. Whoever leaves something
// there sets `attention` before unlocking, so the turn cannot be given up without a look at it.
class alignas(cache_line) handler_core : public job, public list_links<handler_core> {
 public:
  // A pinned handler runs only on that worker.
  explicit handler_core(scheduler& owner, worker* pinned = nullptr);
  handler_core(const handler_core&) = delete;
  handler_core& operator=(const handler_core&) = delete;
  ~handler_core();

  scheduler& owner() const noexcept { return owner_; }

  // Takes the turn of a handler that has nothing queued: a reservation that is synced at once.
  [[gnu::always_inline]] bool try_take() noexcept {
    return change_state(idle, taken, std::memory_order_acquire);
  }
  // Gives up a turn that came from `try_take`.
  [[gnu::always_inline]] void release(worker& place, bool changed) noexcept {
    if ((changed && waiters_.first() != nullptr) ||
        !change_state(taken, idle, std::memory_order_release)) [[unlikely]] {
      move_on(place, changed);
    }
  }

  // Appends a queue; or the queues of all the claims not borrowed, sorted by handler, atomically.
  void reserve(private_queue& queue) noexcept;
  static void reserve_all(std::span<claim> claims) noexcept;

  // Without the queue of queues. Appends the queue once its client has the handler's lock; if that
  // is not now, returns false, and `queue.waiter` becomes ready later.
  bool lock(private_queue& queue) noexcept;
  void unlock(worker& place) noexcept;

  // For the holder of the turn.
  void schedule(worker& place) noexcept;
  void close_drained_queue(worker& place) noexcept;
  claim_list& waiters() noexcept { return waiters_; }

  // Destroys an object that nobody refers to, once the calls already logged have run.
  static void retire(resident* object) noexcept;
  // Makes the handler idle after a run that was cut short. Adds its retired objects to `dead`.
  void reset(resident*& dead) noexcept;
  static void destroy(resident* dead) noexcept;

 private:
  static constexpr unsigned idle = 0;
  static constexpr unsigned taken = 1;
  static constexpr unsigned attention = 2;

  [[gnu::always_inline]] bool change_state(unsigned from, unsigned to,
                                           std::memory_order order) noexcept {
    return state_.compare_exchange_strong(from, to, order, std::memory_order_relaxed);
  }

  void append(private_queue& queue) noexcept;
  void seat(private_queue& queue) noexcept;
  bool try_lock() noexcept;
  void serve(worker& place) noexcept;
  bool serve_current(worker& place) noexcept;
  void finish_current(worker& place) noexcept;
  void move_on(worker& place, bool changed) noexcept;
  bool pass_turn(worker& place) noexcept;
  private_queue* next_queue() noexcept;
  void answer(block& query, worker& place) noexcept;
  bool reconsider_waiters(worker& place) noexcept;
  bool admit(claim& waiting, worker& place) noexcept;

  std::atomic<unsigned> state_{idle};
  bool changed_ = false;  // since the wait conditions were last evaluated
  claim_list waiters_;
  private_queue* current_ = nullptr;
  queue_list batch_;  // the front of the queue of queues
  scheduler& owner_;
  worker* const pinned_;

  spin_lock lock_;
  bool locked_ = false;
  queue_list arrivals_;  // the back of the queue of queues
  queue_list lock_line_;
  resident* retired_ = nullptr;
};

}  // namespace regatta::handlers::detail
