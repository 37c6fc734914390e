#pragma once

#include <array>
#include <coroutine>
#include <tuple>
#include <utility>

#include <regatta/core/outcome.hpp>
#include <regatta/tasks/shared.hpp>

namespace regatta::tasks::detail {

// An activity's step: a task with permissions that lives in the activity's frame. If its one object
// is free, it runs at once and the request is never filled in.
template <class Step>
class step_awaiter : pending_step {
 public:
  step_awaiter(activity_record& self, Step step) : step_(std::move(step)) { activity = &self; }
  step_awaiter(const step_awaiter&) = delete;
  step_awaiter& operator=(const step_awaiter&) = delete;

  [[gnu::always_inline]] bool await_ready() noexcept {
    if constexpr (Step::size == 1) {
      worker& here = *activity->on;
      seat& mine = *activity->on_seat;
      // Taken before the fence, which would make the compiler load it again.
      auto& named = *std::get<0>(step_.accesses).object;
      monitor& object = keys::monitor_of(named);
      const bool kept = object.enter_kept(mine);
      if (__builtin_expect(kept, 1) || object.try_acquire(Step::writes, here)) {
        if (!try_step([&](auto&) -> auto& { return keys::value_of(named); })) {
          reached = kept ? stage::guard_false_kept : stage::guard_false;
          return false;
        }
        if constexpr (Step::writes) {
          kept ? object.leave_changed(here, mine) : object.release_or_keep(here);
        } else {
          kept ? mine.leave() : object.release(false, here);
        }
        if (here.beat()) [[likely]] {
          return true;
        }
        reached = stage::turn_over;
        return false;
      }
    }
    reached = stage::unstarted;
    return false;
  }

  [[gnu::always_inline]] bool await_suspend(std::coroutine_handle<> frame) noexcept {
    activity_record& self = *activity;
    worker& here = *self.on;
    self.frame = frame;
    if (reached != stage::turn_over) {
      self.wait_for(*this);
      attempt = [](pending_step& step) noexcept {
        return static_cast<step_awaiter&>(step).try_step(
            [](auto& object) -> auto& { return keys::value_of(object); });
      };
      if (Step::guarded && reached != stage::unstarted) {
        park_on_only_object(here);
        return true;
      }
      list_claims();
      if (!advance(here)) return true;
      self.in_step = false;
      if (here.beat()) return false;
    }
    here.run_later(self);
    return true;
  }

  [[gnu::always_inline]] typename Step::result_type await_resume() { return result_.take(); }

 private:
  monitor& only_object() noexcept { return keys::monitor_of(*std::get<0>(step_.accesses).object); }

  template <class ValueOf>
  [[gnu::always_inline]] bool try_step(ValueOf value_of) noexcept {
    try {
      if (!step_.check(value_of)) return false;
      const auto body = [&] { return step_.apply(value_of); };
      result_.set_value(call(body));
    } catch (...) {
      result_.set_error(std::current_exception());
    }
    return true;
  }

  void list_claims() noexcept {
    claims_ = std::apply(
        [](auto... each) {
          return std::array{
              claim{{}, &keys::monitor_of(*each.object), nullptr, each.writes, false}...};
        },
        step_.accesses);
    prepare(kind::step, claims_);
  }

  // What `prepare` and `park` do, for one claim. Such a step is only ever finished by a writer.
  [[gnu::always_inline]] void park_on_only_object(worker& here) noexcept {
    monitor& object = only_object();
    claims = claims_.data();
    count = 1;
    claims_[0].object = &object;
    claims_[0].owner = this;
    claims_[0].writes = Step::writes;
    const bool kept = reached == stage::guard_false_kept;
    object.watch(claims_[0], kept || Step::writes);
    kept ? here.own_seat().leave() : object.release(Step::writes, here);
  }

  Step step_;
  outcome<typename Step::result_type> result_;
  std::array<claim, Step::size> claims_;
};

}  // namespace regatta::tasks::detail
