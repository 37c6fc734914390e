// The things that wait in a run queue.
#pragma once

#include <atomic>
#include <coroutine>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include <regatta/core/activity.hpp>
#include <regatta/core/detail/prefetch.hpp>
#include <regatta/core/intrusive_list.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::tasks::detail {

class monitor;
class worker;
struct request;
struct hazard_slot;
struct pending_step;

// A job belongs to one thread at a time, and moves on through a run queue or a monitor.
struct job : list_links<job> {
  enum class kind : std::uint8_t { activity, step, task, finish_child };
  kind what;
};

using job_list = intrusive_list<job>;

// A permission that a request needs. Its links are for the monitor's watchers.
struct claim : list_links<claim> {
  monitor* object;
  request* owner;
  bool writes;
  bool watching;
};

// A job that runs only while it holds all its claims.
struct request : job {
  // Puts the claims in the global order and merges those on one object.
  void prepare(kind which, std::span<claim> wanted) noexcept;

  // True if all claims are now held. If not, the request is back in a run queue or waits on a
  // monitor, and is no longer the caller's.
  bool acquire(worker& here) noexcept;
  // Releases what is held. With `changed`, the watchers of the written objects get their turn.
  void release(worker& here, bool changed) noexcept;

  std::span<claim> all_claims() const noexcept { return {claims, count}; }

  // The bytes come first, where they fill the job's padding.
  std::uint8_t count;
  std::uint8_t held;  // the first `held` claims are held, or the last of them is being waited for
  std::uint8_t tries;
  // For a step: how far its activity got without suspending.
  // With a false guard it still holds its permissions: taken, or through one of the two biases.
  enum class stage : std::uint8_t {
    unstarted,
    guard_false,
    guard_false_biased,
    guard_false_read_biased,
    turn_over
  } reached;
  // For a step on several objects. Its parker sets `parked` after releasing them all, and writers
  // set `woken`; whoever completes the pair (acq_rel) queues the step.
  std::atomic<std::uint8_t> gate;
  claim* claims;
};

// An activity's entry in the list of the worker that started it.
struct census_entry : list_links<census_entry> {};

// A million of these may be parked, so every word counts.
struct activity_record : census_entry, job {
  activity_record() noexcept : census_entry(), job{{}, kind::activity} {}
  activity_record(const activity_record&) = delete;
  activity_record& operator=(const activity_record&) = delete;
  virtual ~activity_record() {}  // the derived class destroys `body`, before what that refers to

  // Makes the activity's coroutine.
  virtual activity<> begin() = 0;

  // While it waits for a step it is in no list, and its link points at that step.
  void wait_for(job& step) noexcept {
    job::next = &step;
    in_step = true;
  }

  bool in_step = false;
  bool accepts = false;     // its latest operation was an accept
  bool has_socket = false;  // it has used one, so it is best left near that worker's reactor
  std::uint32_t birthplace = 0;
  worker* on = nullptr;           // where it runs, or last ran
  hazard_slot* hazard = nullptr;  // that of `on`, one load nearer
  std::coroutine_handle<> frame;  // where it goes on; null until `body` exists
  union {
    activity<> body;
  };
};

// What depends on the type of a step. There is one for each type.
struct step_code {
  // Runs the guard and, if it holds, the body. False if it does not hold.
  bool (*attempt)(pending_step&) noexcept;
  // For two steps of this type: whether their guards must give the same answer.
  bool (*equal_guards)(const pending_step&, const pending_step&) noexcept;
};

// A step that could not be finished at once. It lives in its activity's frame.
//
// Of the parked steps with equal guards only the oldest, their leader, watches the objects. The
// others follow it in a list through their `next` links. That belongs to the first object's
// list of watchers while the leader is in that, and otherwise to whoever has the leader.
struct pending_step : request {
  static constexpr std::uint8_t parked = 1;
  static constexpr std::uint8_t woken = 2;

  // Tries to get the permissions and take the step. If it returns false, the step is no longer the
  // caller's.
  bool advance(worker& here) noexcept;
  // With all claims held and the guard false: watches the objects and releases them.
  void park(worker& here) noexcept;
  void stop_watching() noexcept;
  // For a step on several objects: true if the caller must queue it.
  bool wake() noexcept { return gate.fetch_or(woken, std::memory_order_acq_rel) == parked; }

  // Puts that step, and then its own followers, behind this one's.
  void add_follower(pending_step& added) noexcept {
    if (first_follower == nullptr) {
      first_follower = &added;
    } else {
      last_follower->next = &added;
    }
    added.next = added.first_follower;
    last_follower = added.first_follower != nullptr ? added.last_follower : &added;
  }
  // Makes the first follower the leader of the others, and returns it. There must be one.
  // Followers have often parked on other workers, and the next is likely to be served at once.
  pending_step& promote_follower() noexcept {
    pending_step& first = *std::exchange(first_follower, nullptr);
    regatta::detail::prefetch_for_writing(first.activity);
    first.first_follower = nullptr;
    if (&first == last_follower) return first;
    first.first_follower = static_cast<pending_step*>(first.next);
    first.last_follower = last_follower;
    const auto* const after = reinterpret_cast<const std::byte*>(first.next);
    for (std::size_t line = 0; line < 3; ++line) {
      regatta::detail::prefetch_for_writing(after + line * cache_line);
    }
    return first;
  }

  const step_code* code;
  activity_record* activity;
  pending_step* first_follower;
  pending_step* last_follower;  // if there is a first; its `next` means nothing
};

}  // namespace regatta::tasks::detail
