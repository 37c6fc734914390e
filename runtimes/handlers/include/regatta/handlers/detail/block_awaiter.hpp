// The typed half of a block: its objects, wait condition, body and result.
#pragma once

#include <array>
#include <coroutine>
#include <cstddef>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/core/step.hpp>
#include <regatta/handlers/detail/block.hpp>
#include <regatta/handlers/reserved.hpp>

namespace regatta::handlers::detail {

template <body_kind Kind, class Result, class Condition, class Body, class... T>
class block_awaiter : block {
  static_assert(std::is_invocable_r_v<bool, Condition&, const T&...>,
                "a wait condition takes each object as const T& and returns bool");

 public:
  block_awaiter(client_state& client, Condition condition, Body body, location<T>... objects)
      : block(client),
        condition_(std::move(condition)),
        body_(std::move(body)),
        objects_(objects...) {}

  [[gnu::always_inline]] bool await_ready() noexcept {
    if constexpr (Kind == body_kind::query) {
      worker& place = *client_.place;
      if (place.opt.dynamic_coalescing && take_all(indices())) [[likely]] {
        return query_idle_handlers(place);
      }
    }
    phase_ = phase::starting;
    return false;
  }

  void await_suspend(std::coroutine_handle<> frame) noexcept {
    static constexpr block_shape shape{
        Kind, std::is_same_v<Condition, always> ? nullptr : &evaluate_erased, &execute_erased};
    claim* next = claims_.data();
    std::apply([&](auto... each) { (each.stake(*next++), ...); }, objects_);
    enter(frame, shape, claims_);
  }

  Result await_resume() {
    check();
    if constexpr (!std::is_void_v<Result>) return std::move(*result_);
  }

  // The whole of a block whose body is a coroutine.
  static activity<Result> drive(client_state& client, Condition condition, Body body,
                                location<T>... objects) {
    block_awaiter self(client, std::move(condition), std::move(body), objects...);
    co_await entry{&self};
    std::tuple<reserved<T>...> views(reservation<T>(client, objects)...);
    try {
      activity<Result> running = std::apply(self.body_, views);
      if constexpr (std::is_void_v<Result>) {
        co_await running;
      } else {
        self.result_.emplace(co_await running);
      }
    } catch (...) {
      self.error_ = std::current_exception();
    }
    co_await exit{&self};
    co_return self.await_resume();
  }

 private:
  using indices = std::index_sequence_for<T...>;

  struct entry {
    block_awaiter* self;
    bool await_ready() const noexcept { return self->await_ready(); }
    void await_suspend(std::coroutine_handle<> frame) const noexcept { self->await_suspend(frame); }
    void await_resume() const { self->check(); }
  };

  struct exit {
    block_awaiter* self;
    bool await_ready() const noexcept { return self->close(); }
    void await_suspend(std::coroutine_handle<> frame) const noexcept { self->leave(frame); }
    void await_resume() const noexcept {}
  };

  template <std::size_t... I>
  [[gnu::always_inline]] bool take_all(std::index_sequence<I...> /*all*/) noexcept {
    std::size_t taken = 0;
    if (((std::get<I>(objects_).home->try_take() && ++taken != 0) && ...)) return true;
    ((I < taken ? std::get<I>(objects_).home->release(*client_.place, false) : void()), ...);
    return false;
  }

  template <std::size_t... I>
  [[gnu::always_inline]] void release_all(worker& place, bool ran,
                                          std::index_sequence<I...> /*all*/) noexcept {
    (std::get<I>(objects_).home->release(place, ran && !std::is_const_v<T>), ...);
  }

  [[gnu::always_inline]] bool query_idle_handlers(worker& place) noexcept {
    place.counts.syncs_elided += sizeof...(T);
    if (evaluate()) {
      execute();
      release_all(place, true, indices());
      if (place.tick()) return true;
      phase_ = phase::done;
    } else if constexpr (sizeof...(T) == 1) {
      phase_ = phase::refused;
    } else {
      release_all(place, false, indices());
      phase_ = phase::starting;
    }
    return false;
  }

  [[gnu::always_inline]] bool evaluate() noexcept {
    try {
      return std::apply(
          [&](auto... each) -> bool { return condition_(std::as_const(*each.value)...); },
          objects_);
    } catch (...) {
      error_ = std::current_exception();
      return true;
    }
  }

  [[gnu::always_inline]] void execute() noexcept {
    if (error_) return;
    try {
      if constexpr (Kind == body_kind::query) {
        std::apply([&](auto... each) { result_.emplace(call(body_, *each.value...)); }, objects_);
      } else if constexpr (Kind == body_kind::calls) {
        const auto log = [&](location<T>... each) {
          result_.emplace(call(body_, reserved<T>(reservation<T>(client_, each))...));
        };
        std::apply(log, objects_);
      }
    } catch (...) {
      error_ = std::current_exception();
    }
  }

  static bool evaluate_erased(block& self) noexcept {
    return static_cast<block_awaiter&>(self).evaluate();
  }
  static void execute_erased(block& self) noexcept { static_cast<block_awaiter&>(self).execute(); }

  Condition condition_;
  Body body_;
  std::tuple<location<T>...> objects_;
  std::optional<value_or_unit<Result>> result_;
  std::array<claim, sizeof...(T)> claims_;
};

}  // namespace regatta::handlers::detail
