// What a loop queues and runs.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

namespace regatta::stm {

class context;
class event;

namespace detail {

struct cell;
struct guard_group;
class worker;

// An event's place among those that wait for one variable. See `wait_table`.
struct wait_link {
  const cell* key = nullptr;
  event* waiter = nullptr;
  wait_link* previous = nullptr;
  wait_link* next = nullptr;
  bool attached = false;
};

// What the loop knows about an event. It belongs to the worker that runs the event, or to the list
// that holds it; only `phase`, the attached links and the group of a parked step are shared.
struct event_record {
  enum class stage : std::uint8_t { running, asleep, woken };

  event* previous = nullptr;
  event* next = nullptr;
  worker* owner = nullptr;       // the worker on which it last began to wait
  guard_group* group = nullptr;  // null unless it is an activity
  std::vector<wait_link> links;
  std::atomic<stage> phase{stage::running};
};

event_record& record_of(event& subject) noexcept;

}  // namespace detail

// What becomes of an event after it has run.
enum class after : std::uint8_t {
  finish,  // it is released
  repeat,  // it goes to the back of the queue
  wait,    // it is posted again when its failed `attempt` or its `await` allows
};

// The unchecked entry to a loop: `run` is called outside any transaction, and starts as many as it
// likes through its context. Handlers, timers and activities are all made of this.
class event {
 public:
  event() = default;
  event(const event&) = delete;
  event& operator=(const event&) = delete;
  virtual ~event() = default;

  // An exception stops the loop, whose `run` rethrows it.
  virtual after run(context here) = 0;

  // The loop's last use of the event, whether it finished, threw or was dropped by a stop.
  // Override it for an event that was not made by `new`.
  virtual void release() noexcept { delete this; }

 private:
  friend detail::event_record& detail::record_of(event& subject) noexcept;

  detail::event_record record_;
};

inline detail::event_record& detail::record_of(event& subject) noexcept { return subject.record_; }

}  // namespace regatta::stm
