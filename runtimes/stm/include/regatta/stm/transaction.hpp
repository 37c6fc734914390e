#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <new>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <regatta/core/io_operation.hpp>
#include <regatta/stm/detail/event_list.hpp>
#include <regatta/stm/detail/handler_event.hpp>
#include <regatta/stm/detail/speculation.hpp>
#include <regatta/stm/settings.hpp>
#include <regatta/stm/var.hpp>

namespace regatta::stm {

namespace detail {
template <class Step>
class step_awaiter;
}

// A handler's access to everything outside itself. A handler may run several times; only what its
// last run did through this object takes effect, all at once.
//
// On a conflict, a member throws something that is no std::exception. Catching it does no harm and
// no good: the handler runs again. Any other exception discards the transaction and goes on.
class transaction {
 public:
  transaction(const transaction&) = delete;
  transaction& operator=(const transaction&) = delete;

  // The reference lasts until the transaction ends or writes the variable.
  template <class T>
  const T& read(const var<T>& source) {
    return value_in<T>(memory_.open(source.cell_));
  }

  // The transaction's private copy. The reference lasts until it ends or calls `write` on `target`.
  template <class T>
  T& modify(var<T>& target) {
    memory_.expect_write(&target.cell_);
    detail::entry& opened = memory_.open(target.cell_);
    make_private<T>(opened);
    return value_in<T>(opened);
  }

  // Does not copy the old value.
  template <class T>
  void write(var<T>& target, std::type_identity_t<T> value) {
    if constexpr (detail::fits_word<T>) {
      std::construct_at(std::addressof(modify(target)), std::as_const(value));
    } else {
      detail::entry& opened = memory_.open(target.cell_);
      replace_box<T>(opened, new detail::box_of<T>(std::move(value)));
    }
  }

  // Makes `handler(transaction&)` a new event, at commit.
  template <class Handler>
  void post(Handler handler) {
    defer(detail::make_event(std::move(handler)));
  }
  // As `post`, but the event does not start before the deadline.
  template <class Handler>
  void post_at(clock::time_point deadline, Handler handler) {
    defer_until(deadline, detail::make_event(std::move(handler)));
  }
  template <class Handler>
  void post_after(clock::duration delay, Handler handler) {
    post_at(deadline_after(delay), std::move(handler));
  }

  // Calls `effect` once, at commit. The effects of all events happen one at a time, in the serial
  // order of their transactions, and must not start one.
  void on_commit(std::function<void()> effect);
  // An effect that writes the text to the loop's output.
  void print(std::string text);
  // Ends the run after the commit. Events that have not started are dropped.
  void stop() noexcept { special_ |= stops; }

  // Once this returns, the handler will not run again, so it may call the outside world. One event
  // at a time is irrevocable; those that have effects or write what it has read wait for it.
  void become_irrevocable();

  // Discards the transaction when the handler returns. The event is posted again once a variable
  // that it has read changes. Throws std::logic_error after `become_irrevocable`.
  void retry();

 private:
  friend class context;
  friend class detail::worker;
  template <class Step>
  friend class detail::step_awaiter;

  enum class ending : std::uint8_t { committed, waits, aborted };

  // The bits of `special_`: reasons to leave the short way to a commit.
  static constexpr unsigned defers = 1;
  static constexpr unsigned stops = 2;
  static constexpr unsigned waits = 4;
  static constexpr unsigned has_token = 8;
  static constexpr unsigned irrevocable = 16;
  static constexpr unsigned asked_irrevocable = 32;

  transaction(detail::worker& owner, std::size_t index, std::span<detail::speculation*> peers,
              set_kind sets);

  template <class T>
  static T& value_in(detail::entry& opened) noexcept {
    if constexpr (detail::fits_word<T>) {
      return *std::launder(reinterpret_cast<T*>(opened.bytes));
    } else {
      return static_cast<detail::box_of<T>*>(detail::box_in(opened.word()))->value;
    }
  }

  template <class T>
  void expect_write(const var<T>& target) const noexcept {
    memory_.expect_write(&target.cell_);
  }

  template <class T>
  [[gnu::always_inline]] detail::entry* try_open(const var<T>& source) {
    return memory_.try_open(source.cell_);
  }

  template <class T>
  void make_private(detail::entry& opened) {
    if constexpr (detail::fits_word<T>) {
      memory_.note_write(opened, detail::entry::use::wrote_word);
    } else if (!opened.written()) {
      replace_box<T>(opened, memory_.spare_boxes().copy<T>(value_in<T>(opened)));
    }
  }

  template <class T>
  void replace_box(detail::entry& opened, detail::box* version) noexcept {
    if (opened.written()) delete detail::box_in(opened.word());
    opened.set_word(detail::word_of(version));
    opened.box_class = detail::box_cache::class_of<T>;
    memory_.note_write(opened, detail::entry::use::wrote_box);
  }

  // Runs `body` until it commits or, returning false, has made `waiter` wait.
  template <class Body>
  [[gnu::always_inline]] bool perform(Body& body, event* waiter) {
    if (std::exchange(running_, true)) [[unlikely]] {
      refuse_nesting();
    }
    for (int aborts = 0;; prepare_rerun(++aborts, waiter != nullptr)) {
      try {
        body(*this);
      } catch (...) {
        if (!discard_after_exception()) throw;
        continue;
      }
      const ending how = finish(waiter);
      if (how != ending::aborted) [[likely]] {
        return how == ending::committed;
      }
    }
  }

  static clock::time_point deadline_after(clock::duration delay) noexcept;
  [[noreturn]] static void refuse_nesting();
  void defer(std::unique_ptr<event> posted) noexcept;
  void defer_until(clock::time_point deadline, std::unique_ptr<event> posted);

  [[gnu::always_inline]] ending finish(event* waiter) {
    if (special_ != 0) return finish_special(waiter);
    const detail::speculation::result result = memory_.commit();
    if (result != detail::speculation::result::committed) [[unlikely]] {
      return abort(result);
    }
    if (memory_.changed_watched()) wake_watchers();
    memory_.end();
    ++counts_.commits;
    running_ = false;
    return ending::committed;
  }
  ending finish_special(event* waiter);
  ending wait_for_change(event* waiter);
  ending abort(detail::speculation::result why) noexcept;
  bool discard_after_exception() noexcept;
  void prepare_rerun(int aborts, bool movable) noexcept;
  void wake_watchers() noexcept;
  void take_token() noexcept;
  void clear() noexcept;

  detail::speculation memory_;
  detail::worker& owner_;
  unsigned special_ = 0;
  bool running_ = false;
  bool rerun_irrevocably_ = false;
  statistics counts_;
  detail::event_list posts_;
  std::vector<std::function<void()>> effects_;
};

}  // namespace regatta::stm
