#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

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
// waits. The turn guards the objects and the plain fields above `lock_`. It moves by
// `state_` (taken with acquire, given up with release), by a private queue's word, or with a job.
//
// `lock_` is held for a few instructions and guards the fields below it. Whoever leaves something
// there sets `attention` before unlocking, so the turn cannot be given up without a look at it.
//
// A handler becomes biased to a worker whose clients have made many queries in a row. That worker
// holds the turn between its queries, and needs no atomic read-modify-write. `state_` stays `taken`
// meanwhile, no queue is reserved, and every waiter is a query on this handler alone. `lock_`
// guards the writes of `biased_to_`. Whoever wants the handler for anything else revokes the bias:
// it clears that field, and gets the turn through the worker's `hazard_slot`.
class alignas(cache_line) handler_core : public job, public list_links<handler_core> {
 public:
  // A handler for forks is never queued: the worker that logs a call on it also runs it.
  explicit handler_core(scheduler& owner, bool for_forks = false);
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

  // The same after a query on this handler alone, which counts towards a bias. If the last one came
  // from another worker, it has waited for the handler's cache lines. That counts as a conflict,
  // since clients that take turns across two workers never find the handler busy.
  [[gnu::always_inline]] void release_or_bias(worker& place, bool changed) noexcept {
    if (last_user_ != &place) [[unlikely]] {
      if (std::exchange(last_user_, &place) != nullptr) place.count_conflict();
      streak_ = 0;
    }
    if (++streak_ < streak_to_bias_ || !bias(place, changed)) [[likely]] {
      release(place, changed);
    }
  }

  // True if the handler is biased to this worker, which then has the turn until `leave_biased`.
  [[gnu::always_inline]] bool enter_biased(worker& place) noexcept {
    if (biased_to_.load(std::memory_order_relaxed) != &place) return false;
    place.hazard.protect(*this);
    if (biased_to_.load() == &place) [[likely]] {
      return true;
    }
    clear_hazard(place);
    return false;
  }
  [[gnu::always_inline]] void leave_biased(worker& place, bool changed) noexcept {
    if (changed && waiters_.first() != nullptr) answer_waiters(place);
    clear_hazard(place);
  }

  // Appends a queue; or the queues of all the claims not borrowed, sorted by handler, atomically.
  void reserve(private_queue& queue, worker& place) noexcept;
  static void reserve_all(std::span<claim> claims, worker& place) noexcept;

  // Without the queue of queues. Appends the queue once its client has the handler's lock; if that
  // is not now, returns false, and `queue.waiter` becomes ready later.
  bool lock(private_queue& queue, worker& place) noexcept;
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

  // A revocation costs as much as some hundred queries, so each makes the next streak longer.
  static constexpr std::uint16_t shortest_streak = 64;
  static constexpr std::uint16_t longest_streak = 4096;

  [[gnu::always_inline]] bool change_state(unsigned from, unsigned to,
                                           std::memory_order order) noexcept {
    return state_.compare_exchange_strong(from, to, order, std::memory_order_relaxed);
  }

  // The handler may be gone as soon as the slot is clear, unless its bias was revoked.
  [[gnu::always_inline]] static void clear_hazard(worker& place) noexcept {
    if (place.hazard.clear()) [[unlikely]] {
      give_up_owed(place);
    }
  }
  static void give_up_owed(worker& place) noexcept;
  bool bias(worker& place, bool changed) noexcept;
  void revoke(const worker* caller) noexcept;
  void answer_waiters(worker& place) noexcept;

  void append(private_queue& queue, worker& place) noexcept;
  void put_at_head(private_queue& queue) noexcept;
  bool try_lock() noexcept;
  void serve(worker& place) noexcept;
  bool serve_current(worker& place) noexcept;
  void finish_current(worker& place) noexcept;
  void move_on(worker& place, bool changed) noexcept;
  bool pass_turn(worker& place) noexcept;
  private_queue* next_queue() noexcept;
  void answer(block& query, worker& place) noexcept;
  bool reconsider_waiters(worker& place) noexcept;
  bool admit(block& blocked, worker& place) noexcept;

  std::atomic<unsigned> state_{idle};
  bool changed_ = false;  // since the wait conditions were last evaluated
  std::atomic<worker*> biased_to_{nullptr};
  claim_list waiters_;
  const worker* last_user_ = nullptr;  // whose clients have made the last `streak_` queries
  std::uint16_t streak_ = 0;
  std::uint16_t streak_to_bias_ = shortest_streak;
  private_queue* current_ = nullptr;
  queue_list batch_;            // the front of the queue of queues
  resident* doomed_ = nullptr;  // retired, and their last calls are in this batch at the latest
  scheduler& owner_;
  const std::size_t shard_;  // of the `handler_registry`
  const bool for_forks_;

  spin_lock lock_;
  bool locked_ = false;
  queue_list arrivals_;  // the back of the queue of queues
  queue_list lock_line_;
  resident* retired_ = nullptr;
};

}  // namespace regatta::handlers::detail
