#pragma once

#include <array>
#include <coroutine>
#include <tuple>
#include <utility>

#include <regatta/core/detail/equal_guards.hpp>
#include <regatta/core/detail/prefetch.hpp>
#include <regatta/core/outcome.hpp>
#include <regatta/tasks/shared.hpp>

namespace regatta::tasks::detail {

// An activity's step: a task with permissions that lives in the activity's frame. If its objects
// are free it takes the shortcut: it runs at once, and the request is never filled in.
template <class Step>
class step_awaiter : pending_step {
 public:
  step_awaiter(activity_record& self, Step step) : step_(std::move(step)) { activity = &self; }
  step_awaiter(const step_awaiter&) = delete;
  step_awaiter& operator=(const step_awaiter&) = delete;

  [[gnu::always_inline]] bool await_ready() noexcept {
    worker& here = *activity->on;
    if constexpr (Step::size == 1) {
      if (!run_on_only_object(here)) return false;
    } else {
      if (!run_on_free_objects(here)) return false;
    }
    if (here.count_inline_step()) [[likely]] {
      return true;
    }
    reached = stage::turn_over;
    return false;
  }

  [[gnu::always_inline]] bool await_suspend(std::coroutine_handle<> frame) noexcept {
    activity_record& self = *activity;
    worker& here = *self.on;
    self.frame = frame;
    if (reached != stage::turn_over) {
      self.wait_for(*this);
      code = &own_code;
      first_follower = nullptr;
      if (Step::guarded && reached != stage::unstarted) {
        Step::size == 1 ? park_on_only_object(here) : park_on_held_objects(here);
        return true;
      }
      list_claims();
      if (!here.takes_shortcuts()) {
        here.run_later(*this);
        return true;
      }
      if (!advance(here)) return true;
      self.in_step = false;
      if (here.count_inline_step()) return false;
    }
    here.run_later(self);
    return true;
  }

  [[gnu::always_inline]] typename Step::result_type await_resume() { return result_.take(); }

 private:
  monitor& only_object() noexcept { return keys::monitor_of(*std::get<0>(step_.accesses).object); }

  // These two return whether the step is done. If it is not, they set `reached`.
  [[gnu::always_inline]] bool run_on_only_object(worker& here) noexcept {
    hazard_slot& mine = *activity->hazard;
    // Taken before the fence, which would make the compiler load it again.
    auto& named = *std::get<0>(step_.accesses).object;
    monitor& object = keys::monitor_of(named);
    if constexpr (Step::writes) regatta::detail::prefetch_for_writing(&object);
    const bool biased = object.enter_biased(mine);
    bool read_biased = false;
    if (!biased) [[unlikely]] {
      const bool allowed = here.takes_shortcuts();
      read_biased = !Step::writes && allowed && object.enter_read_biased(mine);
      if (!read_biased && !(allowed && object.try_acquire(Step::writes, here))) {
        reached = stage::unstarted;
        return false;
      }
    }
    if (!try_step([&](auto&) -> auto& { return keys::value_of(named); })) {
      reached = biased        ? stage::guard_false_biased
                : read_biased ? stage::guard_false_read_biased
                              : stage::guard_false;
      return false;
    }
    if constexpr (Step::writes) {
      biased ? object.leave_changed(here, mine) : object.release_or_bias(here);
    } else {
      biased || read_biased ? mine.leave() : object.release_read_or_bias(here);
    }
    return true;
  }

  // Tries need no order, since they never wait.
  [[gnu::always_inline]] bool run_on_free_objects(worker& here) noexcept {
    const std::array<claim, Step::size> wanted = declared_claims();
    reached = stage::unstarted;
    if (!here.takes_shortcuts()) return false;
    for (std::size_t i = 1; i < Step::size; ++i) {
      regatta::detail::prefetch_for_writing(wanted[i].object);  // so that the cache misses overlap
      for (std::size_t j = 0; j < i; ++j) {
        if (wanted[j].object == wanted[i].object) return false;
      }
    }
    for (std::size_t i = 0; i < Step::size; ++i) {
      if (wanted[i].object->try_acquire(wanted[i].writes, here)) continue;
      while (i-- != 0) wanted[i].object->release(wanted[i].writes, here);
      return false;
    }
    if (!try_held_step()) {
      reached = stage::guard_false;
      return false;
    }
    for (const claim& each : wanted) {
      each.writes ? each.object->release_changed(here) : each.object->release(false, here);
    }
    return true;
  }

  [[gnu::always_inline]] bool try_held_step() noexcept {
    return try_step([](auto& object) -> auto& { return keys::value_of(object); });
  }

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

  [[gnu::always_inline]] std::array<claim, Step::size> declared_claims() const noexcept {
    return std::apply(
        [](auto... each) {
          return std::array{
              claim{{}, &keys::monitor_of(*each.object), nullptr, each.writes, false}...};
        },
        step_.accesses);
  }

  void list_claims() noexcept {
    claims_ = declared_claims();
    prepare(kind::step, claims_);
  }

  void park_on_held_objects(worker& here) noexcept {
    list_claims();
    held = count;
    park(here);
  }

  // What `prepare` and `park` do, for one claim. Such a step is only ever finished by a writer.
  [[gnu::always_inline]] void park_on_only_object(worker& here) noexcept {
    monitor& object = only_object();
    claims = claims_.data();
    count = 1;
    claims_[0].object = &object;
    claims_[0].owner = this;
    claims_[0].writes = Step::writes;
    const stage held_by = reached;
    object.watch_or_follow(claims_[0], Step::writes || held_by == stage::guard_false_biased,
                           equal_guards);
    held_by == stage::guard_false ? object.release(Step::writes, here) : here.hazard().leave();
  }

  static bool attempt(pending_step& step) noexcept {
    return static_cast<step_awaiter&>(step).try_held_step();
  }
  static bool equal_guards(const pending_step& one, const pending_step& other) noexcept {
    return regatta::detail::equal_guards(static_cast<const step_awaiter&>(one).step_,
                                         static_cast<const step_awaiter&>(other).step_);
  }
  static constexpr step_code own_code = {&attempt, &equal_guards};

  Step step_;
  outcome<typename Step::result_type> result_;
  std::array<claim, Step::size> claims_;
};

}  // namespace regatta::tasks::detail
