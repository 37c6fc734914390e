#pragma once

#include <algorithm>
#include <coroutine>
#include <tuple>
#include <utility>

#include <regatta/core/outcome.hpp>
#include <regatta/serial/loop.hpp>

namespace regatta::serial::detail {

template <class T>
struct cell {
  T value;
  wait_list waiters;
};

// A step is a plain call. With a false guard the activity joins the wait list of each object. A
// write moves everyone on the object's list to the run queue, where the step is tried again.
template <class Step>
class step_awaiter {
 public:
  step_awaiter(strand& self, Step step) : self_(self), step_(std::move(step)) {}
  step_awaiter(const step_awaiter&) = delete;
  // Only a run that ends destroys a waiting step, and it destroys all of them.
  ~step_awaiter() {
    if (listed_) for_each_access([](auto each) { each.object->cell_.waiters.clear(); });
  }

  bool await_ready() {
    done_ = attempt();
    return done_ && self_.home->may_go_on();
  }

  void await_suspend(std::coroutine_handle<> frame) {
    self_.frame = frame;
    if (done_) return self_.home->wake(self_);
    join_lists();
    self_.step = this;
    self_.retry = [](void* awaiter) { return static_cast<step_awaiter*>(awaiter)->retry(); };
  }

  typename Step::result_type await_resume() { return result_.take(); }

 private:
  template <class F>
  void for_each_access(F&& f) {
    std::apply([&](auto... each) { (f(each), ...); }, step_.accesses);
  }

  bool attempt() {
    const auto value_of = [](auto& object) -> auto& { return object.cell_.value; };
    try {
      if (!step_.check(value_of)) return false;
      result_.capture([&] { return step_.apply(value_of); });
    } catch (...) {
      result_.set_error(std::current_exception());
    }
    for_each_access([&](auto each) {
      if (!each.writes) return;
      for (strand* waiter : each.object->cell_.waiters) self_.home->wake(*waiter);
      each.object->cell_.waiters.clear();
    });
    return true;
  }

  void join_lists() {
    listed_ = true;
    for_each_access([&](auto each) { each.object->cell_.waiters.push_back(&self_); });
  }

  bool retry() {
    listed_ = false;
    if constexpr (Step::size > 1) {
      for_each_access([&](auto each) { std::erase(each.object->cell_.waiters, &self_); });
    }
    if (attempt()) return true;
    join_lists();
    return false;
  }

  strand& self_;
  Step step_;
  outcome<typename Step::result_type> result_;
  bool done_ = false;
  bool listed_ = false;
};

}  // namespace regatta::serial::detail
