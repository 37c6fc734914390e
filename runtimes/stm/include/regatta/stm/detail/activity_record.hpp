// An activity as an event: its code runs unchecked, and each of its steps is a transaction.
#pragma once

#include <array>
#include <coroutine>
#include <cstddef>
#include <exception>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/core/activity.hpp>
#include <regatta/core/detail/equal_guards.hpp>
#include <regatta/core/outcome.hpp>
#include <regatta/stm/context.hpp>
#include <regatta/stm/detail/guard_group.hpp>

namespace regatta::stm::detail {

// An awaiter only notes here what comes next. The loop acts on that after `run` has returned, so no
// other worker can resume the activity while it is still suspending.
struct activity_record final : event {
  activity_record() noexcept { record_of(*this).group = &group; }

  after run(context worker) override;

  void suspend(std::coroutine_handle<> at, after then) noexcept {
    frame = at;
    next = then;
  }

  std::coroutine_handle<> frame;
  worker_state* here = nullptr;
  // Copies of that worker's, which save each step a dependent load.
  transaction* current = nullptr;
  regatta::detail::progress_counter* progress = nullptr;
  after next = after::finish;
  bool parked = false;  // on the step that `group` names
  guard_group group;
  std::optional<activity<>> root;
};

template <class Step>
class step_awaiter {
 public:
  step_awaiter(activity_record& self, Step step) : self_(self), step_(std::move(step)) {}
  step_awaiter(const step_awaiter&) = delete;

  bool await_ready() {
    done_ = attempt();
    return done_ && self_.progress->count_step();
  }

  void await_suspend(std::coroutine_handle<> frame) noexcept {
    self_.suspend(frame, done_ ? after::repeat : after::wait);
    self_.parked = !done_;
  }

  typename Step::result_type await_resume() { return result_.take(); }

 private:
  template <std::size_t I>
  using access = std::tuple_element_t<I, decltype(Step::accesses)>;

  template <std::size_t I>
  static typename access<I>::reference value(entry* opened) noexcept {
    return transaction::value_in<typename access<I>::value_type>(*opened);
  }

  // The commit will free the box, and its next user will write to it.
  template <std::size_t I>
  static void prefetch_replaced_box(const transaction& tx, const entry* opened) noexcept {
    if constexpr (access<I>::writes && !fits_word<typename access<I>::value_type>) {
      tx.memory_.expect_write(box_in(opened->word()));
    }
  }

  template <std::size_t I>
  static void copy_if_written(transaction& tx, entry* opened) {
    if constexpr (access<I>::writes) tx.make_private<typename access<I>::value_type>(*opened);
  }

  // A step declares its objects, so all are opened before any of the user's code runs, and a
  // conflict needs no exception.
  template <std::size_t... I>
  void transact(transaction& tx, std::index_sequence<I...> /*indices*/) {
    std::array<entry*, Step::size> opened{};
    ((access<I>::writes ? tx.expect_write(*std::get<I>(step_.accesses).object) : void()), ...);
    const bool all_open =
        (((opened[I] = tx.try_open(*std::get<I>(step_.accesses).object)) != nullptr) && ...);
    if (!all_open) return;
    (prefetch_replaced_box<I>(tx, opened[I]), ...);
    if constexpr (Step::guarded) {
      if (!step_.guard(std::as_const(value<I>(opened[I]))...)) {
        self_.group.type = &type;
        self_.group.step = this;
        return tx.retry();
      }
    }
    // If a step both reads and writes an object, both references must be to the private copy.
    (copy_if_written<I>(tx, opened[I]), ...);
    if constexpr (std::is_void_v<typename Step::result_type>) {
      step_.body(value<I>(opened[I])...);
    } else {
      result_.set_value(step_.body(value<I>(opened[I])...));
    }
  }

  bool attempt() noexcept {
    const auto body = [this](transaction& tx) {
      transact(tx, std::make_index_sequence<Step::size>());
    };
    try {
      return self_.current->perform(body, &self_);
    } catch (...) {
      result_.set_error(std::current_exception());
      return true;
    }
  }

  static bool attempt_again(void* step) { return static_cast<step_awaiter*>(step)->attempt(); }
  static bool equal_guards(const void* one, const void* other) {
    return regatta::detail::equal_guards(static_cast<const step_awaiter*>(one)->step_,
                                         static_cast<const step_awaiter*>(other)->step_);
  }
  static constexpr step_type type{attempt_again, equal_guards, Step::writes};

  activity_record& self_;
  Step step_;
  outcome<typename Step::result_type> result_;
  bool done_ = false;
};

}  // namespace regatta::stm::detail
