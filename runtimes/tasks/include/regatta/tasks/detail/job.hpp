// The things that wait in a run queue.
#pragma once

#include <atomic>
#include <coroutine>
#include <cstdint>
#include <span>

#include <regatta/core/intrusive_list.hpp>

namespace regatta::tasks::detail {

class monitor;
class worker;
struct request;
struct seat;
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

  claim* claims;
  std::uint8_t count;
  std::uint8_t held;  // the first `held` claims are held, or the last of them is being waited for
  std::uint8_t tries;
};

struct activity_record;

// An activity's entry in the list of the worker that started it.
struct census_entry : list_links<census_entry> {
  activity_record* activity;
};

struct activity_record : job {
  worker* on = nullptr;           // where it runs; set before each resumption
  seat* on_seat = nullptr;        // the seat of `on`, one load nearer
  std::coroutine_handle<> frame;  // where it goes on
  pending_step* step = nullptr;   // the step that it is suspended in, if any
  std::coroutine_handle<> root;
  worker* birthplace = nullptr;
  census_entry entry = {};
  bool accepts = false;  // its latest operation was an accept
};

// A step that could not be finished at once. It lives in its activity's frame.
struct pending_step : request {
  static constexpr std::uint8_t parked = 1;
  static constexpr std::uint8_t woken = 2;

  // Tries to get the permissions and take the step. If it returns false, the step is no longer the
  // caller's.
  bool advance(worker& here) noexcept;
  // With all claims held and the guard false: watches the objects and releases them.
  void park(worker& here) noexcept;
  void stop_watching() noexcept;

  // Runs the guard and, if it holds, the body. False if it does not hold.
  bool (*attempt)(pending_step&) noexcept;
  activity_record* activity;
  // For a step on several objects. Its parker sets `parked` after releasing them all, and writers
  // set `woken`; whoever completes the pair (acq_rel) queues the step.
  std::atomic<std::uint8_t> gate;
};

}  // namespace regatta::tasks::detail
