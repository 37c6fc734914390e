// The non-atomic instructions. Each leaves its request in the thread's record and suspends.
#pragma once

#include <coroutine>
#include <cstddef>
#include <cstdint>
#include <optional>

#include <regatta/fair/event.hpp>

namespace regatta::fair::detail {

template <stage Next>
struct [[nodiscard]] stage_awaiter : std::suspend_always {
  void await_suspend(std::coroutine_handle<> frame) const noexcept {
    self->frame = frame;
    self->now = Next;
  }

  record* self;
};

inline void begin_wait(record& self, std::coroutine_handle<> frame, stage what,
                       event_core& event) noexcept {
  self.frame = frame;
  self.now = what;
  self.event = &event;
  self.enlist(event.waiters);
}

// Rules 73 and 74.
struct [[nodiscard]] event_awaiter {
  bool await_ready() const noexcept { return event->home->present(*event); }
  void await_suspend(std::coroutine_handle<> frame) const noexcept {
    begin_wait(*self, frame, stage::awaiting, *event);
  }
  void await_resume() const noexcept {}

  record* self;
  event_core* event;
};

// Rules 21 to 24: the limit is tested before the event.
struct [[nodiscard]] limited_event_awaiter {
  bool await_ready() const noexcept {
    self->verdict = limit <= 0 ? code::timeout : code::ok;
    return limit <= 0 || event->home->present(*event);
  }
  void await_suspend(std::coroutine_handle<> frame) const noexcept {
    self->limited = true;
    self->limit = static_cast<std::uint64_t>(limit);
    begin_wait(*self, frame, stage::awaiting, *event);
  }
  code await_resume() const noexcept { return self->return_code = self->verdict; }

  record* self;
  event_core* event;
  std::int64_t limit;
};

// Rules 36 to 38.
template <class T>
struct [[nodiscard]] value_awaiter {
  bool await_ready() const noexcept {
    const event_core& core = event_access::core(*source);
    self->verdict = code::ok;
    return index < core.home->values_of(core);
  }
  void await_suspend(std::coroutine_handle<> frame) const noexcept {
    self->limit = index;
    begin_wait(*self, frame, stage::reading, event_access::core(*source));
  }
  std::optional<value_or_unit<T>> await_resume() const {
    self->return_code = self->verdict;
    if (self->verdict != code::ok) return std::nullopt;
    return event_access::values(*source)[index];
  }

  record* self;
  event<T>* source;
  std::size_t index;
};

// Rules 39 to 43, 69 and 70.
class [[nodiscard]] join_awaiter {
 public:
  join_awaiter(record& self, thread target, bool runs);

  bool await_ready() const noexcept { return false; }
  bool await_suspend(std::coroutine_handle<> frame) noexcept { return wait(frame, std::nullopt); }
  void await_resume() const;

 protected:
  // Returns false if there is nothing to wait for.
  bool wait(std::coroutine_handle<> frame, std::optional<std::int64_t> limit) noexcept;

  record* self_;
  thread target_;
  bool runs_;
};

class [[nodiscard]] limited_join_awaiter : public join_awaiter {
 public:
  limited_join_awaiter(record& self, thread target, std::int64_t limit)
      : join_awaiter(self, std::move(target), false), limit_(limit) {}

  bool await_suspend(std::coroutine_handle<> frame) noexcept { return wait(frame, limit_); }
  code await_resume() const;

 private:
  std::int64_t limit_;
};

// Yields the context for the thread's new place.
template <class Context>
struct [[nodiscard]] move_awaiter : std::suspend_always {
  void await_suspend(std::coroutine_handle<> frame) const noexcept {
    self->frame = frame;
    self->now = stage::moving;
    self->destination = destination;
  }
  // Not [[nodiscard]]: a thread that links again may go on with the context that it started with.
  Context await_resume() const {
    if (self->error) [[unlikely]] {
      std::rethrow_exception(std::exchange(self->error, nullptr));
    }
    return Context(*self);
  }

  record* self;
  kernel* destination;
};

[[noreturn]] void refuse_foreign_event();

}  // namespace regatta::fair::detail
