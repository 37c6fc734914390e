// What a scheduler keeps for one thread.
#pragma once

#include <atomic>
#include <coroutine>
#include <cstdint>
#include <exception>

#include <regatta/core/activity.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::fair {

// How a thread's last limited wait or `get_value` ended: the paper's OK, ETIMEOUT and ENEXT.
enum class code : std::uint8_t { ok, timeout, next };

namespace detail {

class kernel;
struct event_core;

// A running thread tells its scheduler what it wants by the stage in which it suspends itself.
enum class stage : std::uint8_t {
  ready,      // goes on at its next turn
  running,    // the current thread of its scheduler
  awaiting,   // for `event`
  reading,    // for value number `limit` of `event`
  joining,    // for the end of `target`
  set_aside,  // was ready when it was suspended
  halted,
  moving,   // to `destination`, or if that is null to an OS thread
  leaving,  // for no scheduler: `after_leaving` says who may link it next
  away,     // running on an OS thread
  ended
};

// The plain fields belong to the thread's `host`, or to its OS thread while it is unlinked; they
// change hands under the lock of the next scheduler's mailbox. Only a host sets `host` to or from
// itself, so `host == this` is a stable answer even when read relaxed. `address` is only a hint:
// an order that arrives at the wrong scheduler is sent on.
//
// `joiners`, the list links of the threads in it, and the write of `terminated` are guarded by
// `join_lock`. The release store of `terminated` publishes `error` and all that the thread did.
struct record {
  record() = default;
  record(const record&) = delete;
  record& operator=(const record&) = delete;
  virtual ~record() = default;

  virtual activity<>& root() noexcept = 0;
  virtual void finalize() = 0;
  // Destroys the frames, the body and the finalizer. Called once, when the thread ends.
  virtual void discard_code() noexcept = 0;
  // It has suspended itself as `leaving`, and its former host will not touch it again.
  virtual void after_leaving() noexcept {}

  void retain() noexcept { owners.fetch_add(1, std::memory_order_relaxed); }
  void release() noexcept {
    if (owners.fetch_sub(1, std::memory_order_acq_rel) == 1) delete this;
  }

  bool waits() const noexcept { return now >= stage::awaiting && now <= stage::joining; }

  void enlist(record*& list) noexcept {
    next = list;
    link = &list;
    if (next != nullptr) next->link = &next;
    list = this;
  }
  void delist() noexcept {
    if (link == nullptr) return;
    *link = next;
    if (next != nullptr) next->link = link;
    link = nullptr;
  }

  std::coroutine_handle<> frame;  // where it goes on
  // A thread is in at most one wait list, ready queue or list of arrivals.
  record* next = nullptr;
  union {
    record** link = nullptr;  // in a wait list: what points to this thread
    record* child;            // in a ready queue's heap
  };
  std::uint64_t rank = 0;  // its place in the link order, from 1
  union {
    event_core* event = nullptr;  // null once that is destroyed
    record* target;
    kernel* destination;
  };
  // The instants left to wait; while it is in the timer of `optim`, the deadline.
  std::uint64_t limit = 0;

  stage now = stage::ready;
  bool suspended = false;
  bool limited = false;
  code verdict = code::ok;  // of the current wait; becomes `return_code` when the thread goes on
  code return_code = code::ok;
  bool notified : 1 = false;    // what it waits for has happened, and is gone
  bool runs : 1 = false;        // `target` is stopped with it
  bool fireable : 1 = false;    // `replace`: it has not finished its part of this instant
  bool keeps_rank : 1 = false;  // it has brought its own, which no other thread has
  spin_lock join_lock;
  std::atomic<bool> terminated{false};

  std::atomic<kernel*> host{nullptr};     // the scheduler that has linked it
  std::atomic<kernel*> address{nullptr};  // where orders for it go
  record* before = nullptr;               // its neighbours in the link order
  record* after = nullptr;
  record* joiners = nullptr;
  std::exception_ptr error;
  std::atomic<std::uint32_t> owners{1};  // its handles, and one for being alive
  std::uint32_t timer_slot = 0;
};

[[noreturn]] void refuse_foreign_context(const record& self);

}  // namespace detail
}  // namespace regatta::fair
