// Tasks: templates of work that can be run any number of times.
#pragma once

#include <memory>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/threads/detail/rules.hpp>
#include <regatta/threads/future.hpp>
#include <regatta/threads/this_task.hpp>

namespace regatta::threads {

// A function and its arguments. Each run gets copies of its own, so it does not depend on the task
// or on other runs. Nothing checks what they point to; `task` does.
template <class F, class... Args>
class unchecked_task {
 public:
  using result_type = std::remove_cvref_t<std::invoke_result_t<F&, Args...>>;

  explicit unchecked_task(F function, Args... args)
      : call_{std::move(function), std::tuple<Args...>(std::move(args)...)} {}

  // Both queue a run in the calling task's pool, and throw std::logic_error outside one.
  future<result_type> run() const { return future<result_type>(start<joined_run>()); }
  // Without a future: `pool::run` waits for it, and an exception that leaves it ends the run.
  void detach() const { start<detached_run>(); }

 private:
  struct bound_call {
    result_type operator()() { return std::apply(function, std::move(args)); }

    F function;
    std::tuple<Args...> args;
  };

  struct joined_run final : detail::future_state<result_type> {
    explicit joined_run(const bound_call& original) : copy(original) {}
    void run() noexcept override {
      try {
        this->value.emplace(call(copy));
      } catch (...) {
        this->error = std::current_exception();
      }
    }

    bound_call copy;
  };

  struct detached_run final : detail::job {
    explicit detached_run(const bound_call& original) : job(kind::detached), copy(original) {}
    void run() noexcept override {
      const std::unique_ptr<detached_run> owned(this);
      try {
        copy();
      } catch (const run_cancelled&) {
        // The cause of the cancellation is what the run reports.
      } catch (...) {
        detail::fail_run();
      }
    }

    bound_call copy;
  };

  template <class Run>
  Run* start() const {
    auto work = std::make_unique<Run>(call_);
    detail::submit(*work);
    return work.release();
  }

  bound_call call_;
};

// A task that can reach other tasks' data only through pointers to shared objects.
template <class F, class... Args>
class task : public unchecked_task<F, Args...> {
  static_assert(std::is_empty_v<F> || std::is_pointer_v<F>,
                "a task's function captures nothing: pass what it needs as arguments");
  static_assert(!(detail::has_raw_pointer<Args> || ...),
                "no raw pointer goes into a task: it may point only to objects shared by all");

 public:
  explicit task(F function, Args... args)
      : unchecked_task<F, Args...>(std::move(function), std::move(args)...) {}
};

}  // namespace regatta::threads
