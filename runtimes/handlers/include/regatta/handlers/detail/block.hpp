#pragma once

#include <atomic>
#include <coroutine>
#include <cstdint>
#include <exception>
#include <span>
#include <utility>

#include <regatta/core/detail/equal_guards.hpp>
#include <regatta/handlers/detail/client_state.hpp>
#include <regatta/handlers/detail/handler_core.hpp>

namespace regatta::handlers::detail {

enum class body_kind : std::uint8_t {
  query,      // a function of the objects themselves, run once all their handlers are synced
  calls,      // a function of the reservations, which can only log calls
  coroutine,  // a coroutine of the reservations, run by the client between `enter` and `leave`
};

// What a block's template knows and the rest needs. The functions keep what they catch in the
// block; a wait condition that throws counts as true, so that the block ends.
struct block_shape {
  body_kind kind;
  bool (*condition)(block&) noexcept;  // null if there is none
  void (*body)(block&) noexcept;
  // For a query: evaluates the condition, and runs the body if that holds.
  bool (*attempt)(block&) noexcept;
  // Whether two blocks of this shape name the same objects, and must agree on their conditions.
  bool (*equal_conditions)(const block&, const block&) noexcept;
};

// A separate block, from its reservations to its end, while its client is suspended.
//
// It is a job, and so has one owner at a time. While it waits for a condition on one handler, that
// is the holder of the handler's turn, who evaluates the condition in place. A block on several is
// only signalled, and starts again; `gate_` lets the later of "it has ended all its queues" and
// "the first signal" make it ready, and is acquire-release so that either may be the later one.
//
// Waiting blocks with equal conditions on the same objects form a group, linked by `next_equal_` in
// order of arrival. Only the first, its leader, is listed with the handlers and has its condition
// evaluated; when that holds, the next one leads. Changing a group takes all its handlers' turns.
class block : public job {
 public:
  block(const block&) = delete;
  block& operator=(const block&) = delete;

  // For a handler that finds the block among its waiters, or at the head of its queues.
  bool on_one_handler() const noexcept { return count_ == 1; }
  bool is_query() const noexcept { return shape_->kind == body_kind::query; }
  claim& first_claim() const noexcept { return *claims_; }
  bool condition_holds() noexcept {
    return shape_->condition == nullptr || shape_->condition(*this);
  }
  bool attempt_query() noexcept { return shape_->attempt(*this); }
  void end_query(worker& place) noexcept;
  void grant(worker& place, private_queue& queue) noexcept;
  void signal(worker& place) noexcept;
  // For a block on one handler. `stop_waiting` takes the leader of a group out of it, and returns
  // the claim of the next leader, if there is one.
  void start_waiting(claim_list& waiters) noexcept;
  claim* stop_waiting(claim_list& waiters, claim& own) noexcept;

 protected:
  enum class phase : std::uint8_t {
    starting,
    refused,         // it has its one handler's turn from `try_take`, and the condition is false
    refused_biased,  // the same from `enter_biased`; it stays in these phases while it waits
    reserving,
    locking,
    syncing,
    running,
    closed,
    reported,
    done,
  };

  explicit block(client_state& client) noexcept : client_(client) {}
  ~block() = default;

  // Goes on from `phase_`, and resumes `suspended` when the block is over or its coroutine may run.
  // The last act of an `await_suspend`.
  [[gnu::noinline]] void enter(std::coroutine_handle<> suspended, const block_shape& shape,
                               std::span<claim> claims) noexcept;
  // In place of `enter`, in the phases `refused` and `refused_biased`. It is inlined so that the
  // comparison of conditions is too.
  [[gnu::always_inline]] void wait_after_refusal(std::coroutine_handle<> suspended,
                                                 const block_shape& shape, claim& only) noexcept {
    worker& place = *client_.place;
    handler_core& home = *only.home;
    client_.frame = suspended;
    shape_ = &shape;
    claims_ = &only;
    count_ = 1;
    only.owner = this;
    only.borrowed = false;
    if (!join_group(shape, home.waiters())) home.waiters().push(only);
    phase_ == phase::refused_biased ? home.leave_biased(place, false) : home.release(place, false);
  }
  bool was_refused() const noexcept {
    return phase_ == phase::refused || phase_ == phase::refused_biased;
  }
  // The end of a coroutine body: if `close` returns false, suspend with `leave`.
  bool close() noexcept;
  [[gnu::noinline]] void leave(std::coroutine_handle<> suspended) noexcept;

  // Keeps the exception being handled, for `check`.
  [[gnu::cold]] void fail() noexcept;
  [[gnu::always_inline]] void check() const {
    if (error_) [[unlikely]] {
      rethrow();
    }
  }

  client_state& client_;
  std::exception_ptr error_;
  phase phase_;

 private:
  static constexpr std::uint8_t parked = 1;
  static constexpr std::uint8_t signalled = 2;

  std::span<claim> claims() const noexcept { return {claims_, count_}; }
  [[noreturn]] void rethrow() const;
  void advance(worker& place) noexcept;
  void merge_claims() noexcept;
  void open_queues(worker& place) noexcept;
  bool take_locks(worker& place) noexcept;
  bool sync_queues(worker& place) noexcept;
  void begin_body() noexcept;
  void end_queues(worker& place) noexcept;
  void release(const claim& held, worker& place) noexcept;
  bool awaits_reports() const noexcept;
  void keep_first(std::exception_ptr error) noexcept;
  void count_step(worker& place) const noexcept;

  // False if the block has become a group of its own, and must be listed.
  [[gnu::always_inline]] bool join_group(const block_shape& shape,
                                         const claim_list& waiters) noexcept {
    next_equal_ = nullptr;
    const claim* other = waiters.last();
    for (unsigned left = regatta::detail::most_guards_compared; other != nullptr && left != 0;
         other = other->previous, --left) {
      block& leader = *other->owner;
      if (leader.shape_ == &shape && leader.last_equal_ != nullptr &&
          shape.equal_conditions(leader, *this)) {
        std::exchange(leader.last_equal_, this)->next_equal_ = this;
        return true;
      }
    }
    last_equal_ = this;
    return false;
  }

  // In wait_conditions.cpp.
  bool pass_condition(worker& place) noexcept;
  void park(worker& place, bool try_again) noexcept;
  bool borrows() const noexcept;
  void list_claims() noexcept;
  void leave_group(worker& place) noexcept;
  bool follows_signalled_waiter() const noexcept;

  // Set from `enter` on, which a query on idle handlers never reaches.
  std::uint8_t gate_;
  bool made_round_trip_;
  bool listed_;    // it is on several handlers, and leads a group
  bool gave_way_;  // at its last try, to an older waiter
  std::uint16_t count_;
  std::uint16_t cursor_;
  const block_shape* shape_;
  claim* claims_;
  block* next_equal_;
  block* last_equal_;  // only of a leader; null if no other may join it
};

}  // namespace regatta::handlers::detail
