#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

#include <regatta/handlers/detail/worker.hpp>

namespace regatta::handlers::detail {

class block;
class handler_core;

// One logged call. `consume` runs the closure, unless `place` is null, and destroys it. It returns
// false if the call goes on as a client, which makes the handler ready again when it ends.
struct alignas(cache_line) call_record {
  bool (*consume)(call_record&, worker* place, private_queue&);
  call_record* next;
  alignas(std::max_align_t) std::byte closure[cache_line - 2 * sizeof(void*)];
};

// The calls that one client has logged with one handler in one block.
//
// `word_` counts the calls that the handler has not accounted for, plus one until the handler has
// reached this queue, and holds the sync and end markers, after which the client logs nothing. So
// it is 0 exactly when the handler waits at this queue with nothing to do: the client then has the
// handler's turn, and whichever request makes the word non-zero has to pass the turn on.
//
// The client alone writes `tail_`, which is always a blank record; the handler alone moves `head_`.
// Every change of the word is acquire-release: the client's publishes its calls and its fields, the
// handler's publishes the objects and `error_`.
class alignas(cache_line) private_queue {
 public:
  enum class next_up : std::uint8_t { nothing, calls, sync, end };

  // A queue from the worker's pool, for `handler_core::reserve` or `lock`.
  static private_queue& open(handler_core& handler, worker& place);
  void start_at_head() noexcept { start(0); }
  void start_behind() noexcept { start(1); }

  // The client's side.

  // Logs `f(worker&, private_queue&)`, which returns what `consume` does.
  template <class F>
  void log(worker& place, F f, bool may_throw) {
    constexpr bool small = sizeof(F) <= sizeof(call_record::closure);
    constexpr bool aligned = alignof(F) <= alignof(std::max_align_t);
    if constexpr (small && aligned && std::is_nothrow_move_constructible_v<F>) {
      call_record& record = prepare(place);
      ::new (record.closure) F(std::move(f));
      record.consume = &consume<F>;
      publish(place, may_throw);
    } else {
      auto boxed = [box = std::make_unique<F>(std::move(f))](worker& runner, private_queue& queue) {
        return (*box)(runner, queue);
      };
      log(place, std::move(boxed), may_throw);
    }
  }

  // Dynamic coalescing: whether a query may run without a round trip.
  [[gnu::always_inline]] bool elide_sync(worker& place) noexcept {
    if (!may_elide_) return false;
    if (!synced_) {
      if (word_.load(std::memory_order_acquire) != 0) return false;
      mark_synced();
    }
    ++place.counts.syncs_elided;
    return true;
  }
  // Logs the sync marker. The running job must return at once; the handler resumes `resumed`.
  [[gnu::noinline]] void request_sync(worker& place, job& resumed) noexcept;
  // After a sync: the exception of a call logged before it, if there was one.
  bool failed() const noexcept { return static_cast<bool>(error_); }
  std::exception_ptr take_error() noexcept { return std::exchange(error_, nullptr); }
  // Logs the end marker and gives the queue up. If a call may yet throw, `client` gets a report.
  void end(worker& place, client_state* client) noexcept;

  // The handler's side.

  // Runs the calls logged so far, but none after one that threw; false if one goes on as a client.
  bool run_calls(worker& place) noexcept;
  void fail(std::exception_ptr error) noexcept { error_ = std::move(error); }
  // Accounts for the calls run. With `nothing`, the turn has gone to the client.
  next_up settle() noexcept;
  // Sends the report, if one is due, and returns the queue to a pool.
  void recycle(worker& place) noexcept;

  // Destroys the calls that never ran, after a run that was cut short.
  void discard_calls() noexcept;

  handler_core* home = nullptr;
  private_queue* next = nullptr;       // in the queue of queues, in line for the lock, or in a pool
  private_queue* next_open = nullptr;  // among the client's open reservations
  job* waiter = nullptr;               // who goes on after the sync, or with the lock
  block* query = nullptr;              // the block, if it is one query and the shortcut is on
  bool writes = false;                 // whether wait conditions need another look afterwards
  bool querying = false;               // a query is running on the client, so no call may start

 private:
  static constexpr std::size_t sync_marker = 1;
  static constexpr std::size_t end_marker = 2;
  static constexpr std::size_t one_call = 4;

  template <class F>
  static bool consume(call_record& record, worker* place, private_queue& queue) {
    const auto destroy = [](F* closure) { closure->~F(); };
    const std::unique_ptr<F, decltype(destroy)> f(
        std::launder(reinterpret_cast<F*>(record.closure)), destroy);
    return place == nullptr || (*f)(*place, queue);
  }

  void start(std::size_t owed) noexcept {
    word_.store(owed * one_call, std::memory_order_relaxed);
    served_ = owed;
    synced_ = owed == 0;
  }
  void mark_synced() noexcept {
    synced_ = true;
    may_throw_ = false;
  }
  call_record& prepare(worker& place);
  void publish(worker& place, bool may_throw) noexcept;

  std::atomic<std::size_t> word_{0};
  call_record* tail_ = nullptr;
  client_state* report_to_ = nullptr;
  bool synced_ = false;
  bool may_throw_ = false;
  bool may_elide_ = false;  // without the shortcut, only after a round trip
  call_record* head_ = nullptr;
  std::size_t served_ = 0;  // run, but still counted in the word
  std::exception_ptr error_;
};

// Private queues in order of arrival, linked by `next`. Not synchronised.
class queue_list {
 public:
  bool empty() const noexcept { return first_ == nullptr; }
  void push(private_queue& queue) noexcept {
    queue.next = nullptr;
    (empty() ? first_ : last_->next) = &queue;
    last_ = &queue;
  }
  private_queue& pop() noexcept { return *std::exchange(first_, first_->next); }

 private:
  private_queue* first_ = nullptr;
  private_queue* last_ = nullptr;
};

}  // namespace regatta::handlers::detail
