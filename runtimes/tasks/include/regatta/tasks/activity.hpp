// Activities: coroutines that live between tasks, and wait for guards, timers and sockets.
#pragma once

#include <coroutine>
#include <memory>
#include <utility>

#include <regatta/core/event_runtime.hpp>
#include <regatta/tasks/detail/awaited_task.hpp>
#include <regatta/tasks/detail/pool.hpp>
#include <regatta/tasks/detail/step_awaiter.hpp>

namespace regatta::tasks {

namespace detail {
template <class Start>
void start_activity(worker& here, Start start, bool dealt);
}

// An activity's handle on the scheduler. It has all of tiers 2 and 3 of the common interface.
class activity_context : public step_interface<activity_context>,
                         public event_interface<activity_context> {
 public:
  explicit activity_context(detail::activity_record& self) noexcept : self_(&self) {}

  template <class Start>
  void spawn(Start start) const {
    detail::start_activity(*self_->on, std::move(start), self_->accepts);
  }

  // co_await self.task(permissions..., body) runs a task, as `spawn` would, and yields its result.
  template <class... Args>
  [[nodiscard]] auto task(Args&&... args) const {
    return detail::with_last_first(
        [this]<class Body, class... Permission>(Body body, Permission... each) {
          detail::permission_set<Permission...>::template check<context, Body>();
          return detail::awaited_task<Body, Permission...>(*self_, std::move(body), each...);
        },
        std::forward<Args>(args)...);
  }

  [[nodiscard]] auto yield() const noexcept {
    struct requeue : std::suspend_always {
      detail::activity_record* self;
      void await_suspend(std::coroutine_handle<> frame) const noexcept {
        self->frame = frame;
        self->on->run_later(*self);
      }
    };
    return requeue{{}, self_};
  }

  void stop() const noexcept { self_->on->home().stop(); }

  template <class Step>
  detail::step_awaiter<Step> perform(Step step) const {
    return {*self_, std::move(step)};
  }

  bool suspend_on(io_operation& operation, std::coroutine_handle<> frame) const {
    self_->frame = frame;
    self_->accepts = operation.what == io_operation::kind::accept;
    self_->has_socket = self_->has_socket || operation.what != io_operation::kind::timer;
    operation.waiter = self_;
    operation.complete = [](io_operation& done) noexcept {
      auto& waiter = *static_cast<detail::activity_record*>(done.waiter);
      waiter.on->run_later(waiter);
    };
    self_->on->events().start(operation);
    return true;
  }

 private:
  detail::activity_record* self_;
};

namespace detail {

template <class Start>
class started_activity final : public activity_record {
 public:
  explicit started_activity(Start start) : start_(std::move(start)) {}
  ~started_activity() override {
    if (frame) std::destroy_at(&body);
  }

  activity<> begin() override { return start_(activity_context(*this)); }

 private:
  Start start_;
};

template <class Start>
void start_activity(worker& here, Start start, bool dealt) {
  here.adopt(*new started_activity<Start>(std::move(start)), dealt);
}

}  // namespace detail

// Makes `body(activity_context)` an activity. The run lasts until it has ended.
template <class Start>
void start(context ctx, Start body) {
  detail::start_activity(ctx.worker(), std::move(body), false);
}

// The same, but on each worker in turn: for activities that serve a connection each.
template <class Start>
void start_spread(context ctx, Start body) {
  detail::start_activity(ctx.worker(), std::move(body), true);
}

// Ends the run. Running tasks finish; the others, and all activities, are destroyed.
inline void stop(context ctx) noexcept { ctx.worker().home().stop(); }

}  // namespace regatta::tasks
