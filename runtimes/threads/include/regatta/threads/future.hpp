#pragma once

#include <exception>
#include <memory>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include <regatta/core/task_runtime.hpp>
#include <regatta/threads/detail/job.hpp>

namespace regatta::threads {

namespace detail {

template <class T>
struct future_state : job {
  future_state() noexcept : job(kind::task) {}
  virtual ~future_state() = default;

  std::optional<value_or_unit<T>> value;
  std::exception_ptr error;
};

}  // namespace detail

// One run of a task. Its destructor waits for the task, so what the task points to need only
// outlive the future.
template <class T>
class [[nodiscard]] future {
 public:
  future() = default;
  explicit future(detail::future_state<T>* submitted) noexcept : state_(submitted) {}

  // Waits for the task, and throws its exception if it has one; any number of times.
  void join() const {
    if (!state_) throw std::logic_error("this future has no task: it is new, or was moved from");
    detail::join(*state_);
    if (state_->error) std::rethrow_exception(state_->error);
  }

  // As `join`, and gives the task's result.
  const value_or_unit<T>& result() const& {
    join();
    return *state_->value;
  }
  value_or_unit<T> result() && {
    join();
    return std::move(*state_->value);
  }

 private:
  struct join_and_delete {
    void operator()(detail::future_state<T>* state) const noexcept {
      detail::join(*state);
      delete state;
    }
  };

  std::unique_ptr<detail::future_state<T>, join_and_delete> state_;
};

}  // namespace regatta::threads
