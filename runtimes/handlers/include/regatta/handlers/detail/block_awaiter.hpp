// The typed half of a block: its objects, wait condition, body and result.
#pragma once

#include <array>
#include <coroutine>
#include <cstddef>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/core/detail/equal_guards.hpp>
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
    if constexpr (Kind == body_kind::query) return query_at_once(indices());
    return suspend_in(phase::starting);
  }

  void await_suspend(std::coroutine_handle<> frame) noexcept {
    if constexpr (Kind == body_kind::query && sizeof...(T) == 1) {
      if (was_refused()) return wait(frame);
    }
    claim* next = claims_.data();
    std::apply([&](auto... each) { (each.fill(*next++), ...); }, objects_);
    enter(frame, shape, claims_);
  }

  [[gnu::always_inline]] Result await_resume() {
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
      self.fail();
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

  // A query on idle handlers needs no queue. The locations are passed by value so that they stay in
  // registers: a load from the frame after each store would take most of the time.
  template <std::size_t... I>
  [[gnu::always_inline]] bool query_at_once(worker& place, std::index_sequence<I...> /*all*/,
                                            location<T>... each) noexcept {
    std::size_t taken = 0;
    if (place.takes_idle_handlers && ((each.home->try_take() && ++taken != 0) && ...)) [[likely]] {
      if (attempt(each...)) [[likely]] {
        place.counts.syncs_elided += sizeof...(T) - 1;
        (each.home->release(place, !std::is_const_v<T>), ...);
        return place.count_immediate_query() || suspend_in(phase::done);
      }
      place.counts.syncs_elided += sizeof...(T);
    }
    ((I < taken ? each.home->release(place, false) : void()), ...);
    return suspend_in(phase::starting);
  }

  // On one handler, a false condition starts its wait in the same turn.
  template <class Only>
  [[gnu::always_inline]] bool query_one(worker& place, location<Only> only) noexcept {
    constexpr bool writes = !std::is_const_v<Only>;
    const bool biased = only.home->enter_biased(place);
    if (!biased && !(place.takes_idle_handlers && only.home->try_take()))
      return suspend_in(phase::starting);
    if (!attempt(only)) return suspend_in(biased ? phase::refused_biased : phase::refused);
    biased ? only.home->leave_biased(place, writes) : only.home->release_or_bias(place, writes);
    return place.count_immediate_query() || suspend_in(phase::done);
  }

  [[gnu::noinline]] void wait(std::coroutine_handle<> frame) noexcept {
    std::get<0>(objects_).fill(claims_.front());
    wait_after_refusal(frame, shape, claims_.front());
  }

  [[gnu::always_inline]] bool suspend_in(phase next) noexcept {
    phase_ = next;
    return false;
  }

  template <std::size_t... I>
  [[gnu::always_inline]] bool query_at_once(std::index_sequence<I...> all) noexcept {
    if constexpr (sizeof...(T) == 1) {
      return query_one(*client_.place, std::get<0>(objects_));
    } else {
      return query_at_once(*client_.place, all, std::get<I>(objects_)...);
    }
  }

  [[gnu::always_inline]] bool attempt(location<T>... each) noexcept {
    try {
      if (!condition_(std::as_const(*each.value)...)) return false;
      result_.emplace(call(body_, *each.value...));
    } catch (...) {
      fail();
    }
    return true;
  }

  static bool evaluate(block& erased) noexcept {
    auto& self = static_cast<block_awaiter&>(erased);
    const auto holds = [&](location<T>... each) -> bool {
      return self.condition_(std::as_const(*each.value)...);
    };
    try {
      return std::apply(holds, self.objects_);
    } catch (...) {
      self.fail();
      return true;
    }
  }

  static bool attempt_erased([[maybe_unused]] block& erased) noexcept {
    if constexpr (Kind == body_kind::query) {
      auto& self = static_cast<block_awaiter&>(erased);
      return std::apply([&](location<T>... each) { return self.attempt(each...); }, self.objects_);
    } else {
      return false;
    }
  }

  static bool equal_conditions(const block& erased, const block& other_erased) noexcept {
    const auto& self = static_cast<const block_awaiter&>(erased);
    const auto& other = static_cast<const block_awaiter&>(other_erased);
    return self.objects_ == other.objects_ &&
           regatta::detail::equal_captures<Condition, T...>(self.condition_, other.condition_);
  }

  static void execute(block& erased) noexcept {
    auto& self = static_cast<block_awaiter&>(erased);
    const auto run_body = [&]([[maybe_unused]] location<T>... each) {
      if constexpr (Kind == body_kind::query) {
        self.result_.emplace(call(self.body_, *each.value...));
      } else if constexpr (Kind == body_kind::calls) {
        self.result_.emplace(call(self.body_, reserved<T>(reservation<T>(self.client_, each))...));
      }
    };
    try {
      if (!self.error_) std::apply(run_body, self.objects_);
    } catch (...) {
      self.fail();
    }
  }

  static constexpr block_shape shape{Kind, std::is_same_v<Condition, always> ? nullptr : &evaluate,
                                     &execute, &attempt_erased, &equal_conditions};

  Condition condition_;
  Body body_;
  std::tuple<location<T>...> objects_;
  std::optional<value_or_unit<Result>> result_;
  std::array<claim, sizeof...(T)> claims_;
};

}  // namespace regatta::handlers::detail
