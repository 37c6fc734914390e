#pragma once

#include <array>
#include <bit>
#include <coroutine>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/fair/detail/strand.hpp>

namespace regatta::fair::detail {

template <class T>
class result_slot {
 public:
  void put(T value) { held_.emplace(std::move(value)); }
  T take() { return std::move(*held_); }

 private:
  std::optional<T> held_;
};

// A small result is stored as one word: reading it whole after writing it field by field would
// stall until those writes have reached the cache.
template <class T>
  requires(std::is_trivially_copyable_v<T> && sizeof(T) <= sizeof(std::uint64_t))
class result_slot<T> {
 public:
  void put(const T& value) noexcept {
    std::uint64_t word = 0;
    std::memcpy(&word, std::addressof(value), sizeof(T));
    word_ = word;
  }
  T take() const noexcept {
    std::array<std::byte, sizeof(T)> bytes;
    std::memcpy(bytes.data(), &word_, sizeof(T));
    return std::bit_cast<T>(bytes);
  }

 private:
  std::uint64_t word_;
};

// Where its scheduler owns all the objects, a step is a plain call between two cooperation points.
template <class Step>
class step_awaiter {
  using result_type = typename Step::result_type;

 public:
  step_awaiter(strand& self, Step step) : self_(self), step_(std::move(step)) {}
  step_awaiter(const step_awaiter&) = delete;

  // Reads all its pointers first: a load that follows a store may have to wait for its address.
  [[gnu::always_inline]] bool await_ready() noexcept {
    strand& self = self_;
    station& here = self.here();
    const auto accesses = step_.accesses;
    const int credit = here.credit;
    bool local = true;
    for_each(accesses, [&](cell& object, bool /*writes*/) {
      if (object.owner.load(std::memory_order_acquire) != &here) [[unlikely]] {
        local = local && &self.owner_of(object) == &here;
      }
    });
    if (!local) return held_up_by(obstacle::distance);
    step_.accesses = accesses;  // or the compiler would load them again after the atomics
    if (!attempt()) return held_up_by(obstacle::guard);
    for_each(accesses, [&](cell& object, bool writes) {
      if (writes && object.has_parked()) self.serve(object);
    });
    here.credit = credit - 1;
    return credit > 1 || held_up_by(obstacle::turn);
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
    for_each(step_.accesses, [&](cell& object, bool writes) {
      next->object = &object;
      next->writes = writes;
      ++next;
    });
    if (obstacle_ == obstacle::guard) return self_.park(frame);
    self_.travel(frame);
  }

  [[gnu::always_inline]] result_type await_resume() {
    self_.conclude();
    if constexpr (!std::is_void_v<result_type>) return result_.take();
  }

 private:
  enum class obstacle : std::uint8_t { distance, guard, turn };

  bool held_up_by(obstacle cause) noexcept {
    obstacle_ = cause;
    return false;
  }

  template <class F>
  [[gnu::always_inline]] static void for_each(const auto& accesses, F&& f) {
    std::apply([&](auto... each) { (f(each.object->cell_, each.writes), ...); }, accesses);
  }

  [[gnu::always_inline]] bool attempt() noexcept {
    const auto value_of = [](auto& object) -> auto& { return object.value_; };
    try {
      if (!step_.check(value_of)) return false;
      if constexpr (std::is_void_v<result_type>) {
        step_.apply(value_of);
      } else {
        result_.put(step_.apply(value_of));
      }
    } catch (...) {
      self_.fail_step();
    }
    return true;
  }

  strand& self_;
  Step step_;
  result_slot<value_or_unit<result_type>> result_;
  obstacle obstacle_;  // set before each suspension
};

}  // namespace regatta::fair::detail
