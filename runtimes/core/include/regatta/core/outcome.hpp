#pragma once

#include <exception>
#include <optional>
#include <type_traits>
#include <utility>

#include <regatta/core/task_runtime.hpp>

namespace regatta {

// The result or the exception of a call, on its way to whoever waits for it. Not synchronised.
template <class T>
class outcome {
 public:
  template <class F>
  void capture(F&& f) noexcept {
    try {
      value_.emplace(call(f));
    } catch (...) {
      error_ = std::current_exception();
    }
  }

  template <class... Args>
  void set_value(Args&&... args) {
    value_.emplace(std::forward<Args>(args)...);
  }
  void set_error(std::exception_ptr error) noexcept { error_ = std::move(error); }

  // Returns the result or rethrows; once.
  T take() {
    if (error_) [[unlikely]] {
      std::rethrow_exception(std::exchange(error_, nullptr));
    }
    if constexpr (!std::is_void_v<T>) return std::move(*value_);
  }

 private:
  std::optional<value_or_unit<T>> value_;
  std::exception_ptr error_;
};

}  // namespace regatta
