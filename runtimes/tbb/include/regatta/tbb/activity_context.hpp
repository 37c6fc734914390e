// Tiers 2 and 3 on oneTBB.
#pragma once

#include <coroutine>
#include <utility>

#include <regatta/core/event_runtime.hpp>
#include <regatta/tbb/detail/dispatcher.hpp>

namespace regatta::tbb {

namespace detail {

struct yield_awaiter : std::suspend_always {
  void await_suspend(std::coroutine_handle<> frame) const noexcept {
    self->frame = frame;
    self->current->end = turn::ending::yielded;
  }

  strand* self;
};

template <class Step>
class step_awaiter {
 public:
  step_awaiter(strand& self, Step step) : self_(self), step_(std::move(step)) {}

  // With a false guard it keeps the locks for `await_suspend`.
  bool await_ready() {
    dispatcher::lock(step_.claims());
    done_ = step_.attempt();
    if (!done_) return false;
    self_.home->commit(step_.claims());
    return --self_.current->steps_left > 0 && !self_.home->stopped();
  }

  void await_suspend(std::coroutine_handle<> frame) noexcept {
    self_.frame = frame;
    self_.current->end = done_ ? turn::ending::yielded : turn::ending::parked;
    if (done_) return;
    self_.awaited = step_.claims();
    self_.step = &step_;
    self_.attempt = [](void* step) { return static_cast<decltype(step_)*>(step)->attempt(); };
    dispatcher::park(self_);
  }

  typename Step::result_type await_resume() { return step_.take(); }

 private:
  strand& self_;
  locked_step<monitor, Step> step_;
  bool done_ = false;
};

}  // namespace detail

class activity_context : public step_interface<activity_context>,
                         public event_interface<activity_context> {
 public:
  explicit activity_context(detail::strand& self) noexcept : self_(&self) {}

  template <class Start>
  void spawn(Start start) const {
    self_->home->spawn(root_maker<activity_context>(start));
  }

  [[nodiscard]] detail::yield_awaiter yield() const noexcept { return {{}, self_}; }
  void stop() const noexcept { self_->home->stop(); }

  template <class Step>
  detail::step_awaiter<Step> perform(Step step) const {
    return {*self_, std::move(step)};
  }

  bool suspend_on(io_operation& operation, std::coroutine_handle<> frame) const {
    self_->frame = frame;
    detail::dispatcher::start(operation, *self_);
    return true;
  }

 private:
  detail::strand* self_;
};

}  // namespace regatta::tbb
