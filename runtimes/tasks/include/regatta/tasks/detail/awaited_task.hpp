#pragma once

#include <coroutine>
#include <type_traits>
#include <utility>

#include <regatta/core/outcome.hpp>
#include <regatta/tasks/detail/task_record.hpp>

namespace regatta::tasks::detail {

// A task that lives in the frame of the activity that waits for it.
template <class Body, class... Permission>
class awaited_task final : task_record {
  using result =
      std::remove_cvref_t<std::invoke_result_t<Body&, context, typename Permission::reference...>>;

 public:
  awaited_task(activity_record& waiter, Body body, Permission... each)
      : waiter_(waiter), body_(std::move(body)), permissions_(each...) {}

  bool await_ready() const noexcept { return false; }
  void await_suspend(std::coroutine_handle<> frame) noexcept {
    waiter_.frame = frame;
    permissions_.fill(*this, kind::task);
    waiter_.on->run_later(*this);
  }
  result await_resume() { return result_.take(); }

 private:
  void invoke(context ctx) override {
    result_.capture([&] { return permissions_.call(body_, ctx); });
  }
  void retire(worker& here, std::exception_ptr /*error*/) noexcept override {
    here.run_later(waiter_);
  }
  void discard() noexcept override {}

  activity_record& waiter_;
  Body body_;
  permission_set<Permission...> permissions_;
  outcome<result> result_;
};

}  // namespace regatta::tasks::detail
