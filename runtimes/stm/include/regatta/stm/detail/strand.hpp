// An activity as an event: its code runs unchecked, and each of its steps is a transaction.
#pragma once

#include <coroutine>
#include <exception>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/core/activity.hpp>
#include <regatta/core/outcome.hpp>
#include <regatta/stm/context.hpp>

namespace regatta::stm::detail {

// An awaiter only notes here what comes next. The loop acts on that after `run` has returned, so no
// other worker can resume the activity while it is still suspending.
struct strand final : event {
  after run(context worker) override;

  void suspend(std::coroutine_handle<> at, after then) noexcept {
    frame = at;
    next = then;
  }

  std::optional<activity<>> root;
  std::coroutine_handle<> frame;
  std::optional<context> here;
  int turn = 0;  // the steps that it may take before others run
  after next = after::finish;
  // While a guard is false: tries the step again, and returns whether that is over.
  bool (*retry)(void*) = nullptr;
  void* step = nullptr;
};

template <class Step>
class step_awaiter {
 public:
  step_awaiter(strand& self, Step step) : self_(self), step_(std::move(step)) {}
  step_awaiter(const step_awaiter&) = delete;

  bool await_ready() {
    done_ = attempt();
    return done_ && --self_.turn > 0;
  }

  void await_suspend(std::coroutine_handle<> frame) noexcept {
    self_.suspend(frame, done_ ? after::repeat : after::wait);
    if (done_) return;
    self_.step = this;
    self_.retry = [](void* awaiter) { return static_cast<step_awaiter*>(awaiter)->attempt(); };
  }

  typename Step::result_type await_resume() { return result_.take(); }

 private:
  template <class Access>
  static typename Access::reference open(transaction& tx, Access each) {
    if constexpr (Access::writes) {
      return tx.modify(*each.object);
    } else {
      return tx.read(*each.object);
    }
  }

  template <class... Access>
  void transact(transaction& tx, Access... each) {
    if constexpr (Step::guarded) {
      if (!step_.guard(tx.read(*each.object)...)) return tx.retry();
    }
    // If a step both reads and writes an object, both references must be to the private copy.
    if constexpr (Step::writes && !(Access::writes && ...)) (open(tx, each), ...);
    if constexpr (std::is_void_v<typename Step::result_type>) {
      step_.body(open(tx, each)...);
    } else {
      result_.set_value(step_.body(open(tx, each)...));
    }
  }

  bool attempt() noexcept {
    try {
      return self_.here->attempt(self_, [this](transaction& tx) {
        std::apply([&](auto... each) { transact(tx, each...); }, step_.accesses);
      });
    } catch (...) {
      result_.set_error(std::current_exception());
      return true;
    }
  }

  strand& self_;
  Step step_;
  outcome<typename Step::result_type> result_;
  bool done_ = false;
};

}  // namespace regatta::stm::detail
