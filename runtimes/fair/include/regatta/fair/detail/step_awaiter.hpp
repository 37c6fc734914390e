#pragma once

#include <coroutine>
#include <cstdint>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/fair/detail/strand.hpp>

namespace regatta::fair::detail {

// Where its scheduler owns all the objects, a step is a plain call between two cooperation points.
template <class Step>
class step_awaiter {
  using result_type = typename Step::result_type;

 public:
  step_awaiter(strand& self, Step step) : self_(self), step_(std::move(step)) {}
  step_awaiter(const step_awaiter&) = delete;

  [[gnu::always_inline]] bool await_ready() noexcept {
    strand& self = self_;
    const bool local = std::apply(
        [&](auto... each) { return (self.owns(each.object->cell_) && ...); }, step_.accesses);
    if (!local) [[unlikely]] {
      return held_up_by(obstacle::distance);
    }
    if (!attempt()) return held_up_by(obstacle::guard);
    for_each_access([&](auto each) {
      if (each.writes && each.object->cell_.has_parked()) self.serve(each.object->cell_);
    });
    return self.here().may_go_on() || held_up_by(obstacle::turn);
  }

  void await_suspend(std::coroutine_handle<> frame) {
    if (obstacle_ == obstacle::turn) return self_.yield(frame);
    const strand::attempt code = [](void* self) noexcept {
      return static_cast<step_awaiter*>(self)->attempt();
    };
    if (Step::size == 1 && obstacle_ == obstacle::guard) {
      return self_.park(frame, this, code, std::get<0>(step_.accesses).object->cell_, Step::writes);
    }
    claim* next = self_.template declare<Step::size>(this, code);
    for_each_access([&](auto each) {
      next->object = &each.object->cell_;
      next->writes = each.writes;
      ++next;
    });
    if (obstacle_ == obstacle::guard) return self_.park(frame);
    self_.travel(frame);
  }

  [[gnu::always_inline]] result_type await_resume() {
    self_.conclude();
    if constexpr (!std::is_void_v<result_type>) return std::move(*result_);
  }

 private:
  enum class obstacle : std::uint8_t { distance, guard, turn };

  bool held_up_by(obstacle cause) noexcept {
    obstacle_ = cause;
    return false;
  }

  template <class F>
  [[gnu::always_inline]] void for_each_access(F&& f) {
    std::apply([&](auto... each) { (f(each), ...); }, step_.accesses);
  }

  [[gnu::always_inline]] bool attempt() noexcept {
    const auto value_of = [](auto& object) -> auto& { return object.value_; };
    try {
      if (!step_.check(value_of)) return false;
      if constexpr (std::is_void_v<result_type>) {
        step_.apply(value_of);
      } else {
        result_.emplace(step_.apply(value_of));
      }
    } catch (...) {
      self_.fail_step();
    }
    return true;
  }

  strand& self_;
  Step step_;
  std::optional<value_or_unit<result_type>> result_;
  obstacle obstacle_ = obstacle::turn;
};

}  // namespace regatta::fair::detail
