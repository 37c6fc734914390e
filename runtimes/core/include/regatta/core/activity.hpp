#pragma once

#include <coroutine>
#include <exception>
#include <utility>

#include <regatta/core/outcome.hpp>

namespace regatta {

namespace detail {

template <class T>
struct activity_result {
  outcome<T> result;
  void return_value(T value) { result.set_value(std::move(value)); }
};

template <>
struct activity_result<void> {
  outcome<void> result;
  void return_void() noexcept {}
};

}  // namespace detail

// The coroutine type of an activity and of the coroutines that it calls. It starts when it is
// awaited, and its result or exception goes to the awaiter. Destroying it destroys its frame, and
// with that the frames that it is waiting for. It knows no runtime: each wraps it in its own root.
template <class T = void>
class [[nodiscard]] activity {
 public:
  struct promise_type : detail::activity_result<T> {
    struct return_to_caller : std::suspend_always {
      std::coroutine_handle<> await_suspend(std::coroutine_handle<promise_type> self) noexcept {
        return self.promise().caller;
      }
    };

    activity get_return_object() noexcept {
      return activity(std::coroutine_handle<promise_type>::from_promise(*this));
    }
    std::suspend_always initial_suspend() noexcept { return {}; }
    return_to_caller final_suspend() noexcept { return {}; }
    void unhandled_exception() noexcept { this->result.set_error(std::current_exception()); }

    std::coroutine_handle<> caller = std::noop_coroutine();
  };

  activity(activity&& other) noexcept : frame_(std::exchange(other.frame_, nullptr)) {}
  activity& operator=(activity other) noexcept {
    std::swap(frame_, other.frame_);
    return *this;
  }
  ~activity() {
    if (frame_) frame_.destroy();
  }

  bool await_ready() const noexcept { return false; }
  std::coroutine_handle<> await_suspend(std::coroutine_handle<> caller) noexcept {
    frame_.promise().caller = caller;
    return frame_;
  }
  T await_resume() { return frame_.promise().result.take(); }

  // For a runtime that drives the frame itself: resume it until it is done, then `await_resume`.
  std::coroutine_handle<> frame() const noexcept { return frame_; }

 private:
  explicit activity(std::coroutine_handle<promise_type> frame) noexcept : frame_(frame) {}

  std::coroutine_handle<promise_type> frame_;
};

}  // namespace regatta
