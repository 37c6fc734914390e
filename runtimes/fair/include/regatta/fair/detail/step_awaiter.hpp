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

#include <regatta/core/detail/equal_guards.hpp>
#include <regatta/fair/detail/activity_record.hpp>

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

// Where all the objects are biased to its scheduler, a step is a plain call between two cooperation
// points.
template <class Step>
class step_awaiter {
  using result_type = typename Step::result_type;

 public:
  step_awaiter(activity_record& self, Step step) : self_(self), step_(std::move(step)) {}
  step_awaiter(const step_awaiter&) = delete;

  // Reads all its pointers first, and once: a load that follows a store may have to wait for that
  // store's address, and the compiler repeats loads after an atomic access.
  [[gnu::always_inline]] bool await_ready() noexcept {
    activity_record& self = self_;
    const activity_worker& here = self.here();
    const auto accesses = step_.accesses;
    regatta::detail::progress_counter& progress = self.progress();
    bool biased = true;
    for_each(accesses, [&](object_state& object, bool /*writes*/) {
      if (!here.objects.holds_bias(object)) [[unlikely]] {
        biased = false;
      }
    });
    if (__builtin_expect_with_probability(!biased, 0, 0.999))
      return held_up_by(obstacle::ownership);
    bool failed = false;
    if (!attempt(accesses, failed)) return held_up_by(obstacle::guard);
    for_each(accesses, [&](object_state& object, bool writes) {
      if (writes && object.has_parked()) [[unlikely]] {
        self.serve(object);
      }
    });
    const bool within_turn = progress.count_step();
    failed_ = failed;  // last, so that the compiler can drop the test in `await_resume`
    if (within_turn) [[likely]] {
      return true;
    }
    return held_up_by(obstacle::turn);
  }

  bool await_suspend(std::coroutine_handle<> frame) {
    if (obstacle_ == obstacle::turn) {
      self_.yield(frame);
      return true;
    }
    if (Step::size == 1 && obstacle_ == obstacle::guard) {
      self_.park(frame, this, code, std::get<0>(step_.accesses).object->state_, Step::writes);
      return true;
    }
    claim* next = self_.template declare<Step::size>(frame, this, code);
    for_each(step_.accesses, [&](object_state& object, bool writes) {
      next->object = &object;
      next->writes = writes;
      ++next;
    });
    if (obstacle_ == obstacle::ownership) return !self_.take_step();
    self_.park();
    return true;
  }

  [[gnu::always_inline]] result_type await_resume() {
    if (failed_) [[unlikely]] {
      self_.throw_step_error();
    }
    if constexpr (!std::is_void_v<result_type>) return result_.take();
  }

 private:
  enum class obstacle : std::uint8_t { ownership, guard, turn };

  bool held_up_by(obstacle cause) noexcept {
    obstacle_ = cause;
    if (cause != obstacle::turn) failed_ = false;
    return false;
  }

  template <class F>
  [[gnu::always_inline]] static void for_each(const auto& accesses, F&& f) {
    std::apply([&](auto... each) { (f(each.object->state_, each.writes), ...); }, accesses);
  }

  // False if the guard is. Sets `failed` if the guard or the body throws.
  template <class... Access>
  [[gnu::always_inline]] bool attempt(const std::tuple<Access...>& accesses,
                                      bool& failed) noexcept {
    const auto guard = [this](Access... each) -> bool {
      return step_.guard(std::as_const(each.object->value_)...);
    };
    const auto body = [this](Access... each) -> result_type {
      return step_.body(static_cast<typename Access::reference>(each.object->value_)...);
    };
    try {
      if (!std::apply(guard, accesses)) return false;
      if constexpr (std::is_void_v<result_type>) {
        std::apply(body, accesses);
      } else {
        result_.put(std::apply(body, accesses));
      }
    } catch (...) {
      self_.fail_step();
      failed = true;
    }
    return true;
  }

  static bool attempt_erased(void* self) noexcept {
    step_awaiter& awaiter = *static_cast<step_awaiter*>(self);
    return awaiter.attempt(awaiter.step_.accesses, awaiter.failed_);
  }
  static bool equal_erased(const void* one, const void* other) noexcept {
    return regatta::detail::equal_guards(static_cast<const step_awaiter*>(one)->step_,
                                         static_cast<const step_awaiter*>(other)->step_);
  }
  static constexpr step_code code{attempt_erased, equal_erased};

  activity_record& self_;
  Step step_;
  result_slot<value_or_unit<result_type>> result_;
  obstacle obstacle_;  // set before each suspension
  bool failed_;        // set by `await_ready`
};

}  // namespace regatta::fair::detail
