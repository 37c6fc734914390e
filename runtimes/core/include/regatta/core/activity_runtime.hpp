// Tier 2 of the common interface: activities that share objects through atomic steps.
#pragma once

#include <concepts>
#include <stdexcept>
#include <utility>

#include <regatta/core/activity.hpp>
#include <regatta/core/step.hpp>
#include <regatta/core/task_runtime.hpp>

namespace regatta {

// Everything that has not ended is parked, and no timer or socket can wake any of it.
class deadlock_error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A copyable T that activities touch only in steps. It is built as `shared<R, T>(runtime, value)`,
// never moves, outlives the steps on it and dies before its runtime. `peek()` reads it between
// runs.
//
// A step lets go of its objects one by one, so before an activity destroys an object that others
// have used, it takes a step that writes it. A parked step lasts until `run_activities` returns: an
// activity whose frame holds the object of one suspends after `stop()`, and lets no exception out.
template <class R, class T>
using shared = typename R::template shared<T>;

// Gives an activity context `when`, from its `perform(step)`.
template <class Self>
struct step_interface {
  // co_await self.when(read(a), write(b), [guard,] body)
  template <class... Args>
  [[nodiscard]] auto when(Args... args) const {
    return static_cast<const Self&>(*this).perform(make_step(std::move(args)...));
  }
};

// An activity's handle on its runtime: a small value, which only that activity uses.
//
// `co_await self.when(...)` runs a step atomically once its guard holds, and yields the body's
// result. A false guard parks the activity until one of the objects changes. A step may name an
// object twice. Guard and body may run on any worker and more than once, so they do not block, and
// affect only the declared objects and the result. An exception from either is thrown by the
// `co_await`; whether the body's earlier writes remain depends on the runtime. Of several parked
// steps on the same objects whose guards have one type and equal captures, a runtime may test only
// one, so a guard's answer must depend on nothing else that changes.
//
// `self.spawn(start)` makes `start(context)` a new activity, and keeps `start` until that ends.
// `co_await self.yield()` lets others run. An activity that only ever takes steps starves nobody.
// `self.stop()` ends the run: activities are destroyed at a suspension point, the caller too.
// They are destroyed in no set order, so a destructor must not use another activity's frame.
template <class C>
concept activity_context = std::copy_constructible<C> && requires(C self, activity<> (*start)(C)) {
  self.spawn(start);
  self.yield();
  self.stop();
};

// `run_activities(start)` spawns one activity and returns when all have ended, or after `stop()`.
// An exception that leaves an activity stops the run and is rethrown. A deadlock stops it and
// throws `deadlock_error`. In each case the runtime and its objects can be used again.
template <class R>
concept activity_runtime =
    task_runtime<R> && activity_context<typename R::activity_context> &&
    std::constructible_from<shared<R, int>, R&, int> &&
    requires(R runtime, typename R::activity_context self, shared<R, int> object,
             activity<> (*start)(typename R::activity_context), int (*body)(int&)) {
      runtime.run_activities(start);
      self.when(write(object), body);
      { object.peek() } -> std::convertible_to<int>;
    };

}  // namespace regatta
