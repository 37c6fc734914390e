// The unchecked side of a loop: code that runs outside transactions, once.
#pragma once

#include <optional>
#include <type_traits>
#include <utility>

#include <regatta/core/io_operation.hpp>
#include <regatta/core/outcome.hpp>
#include <regatta/core/task_runtime.hpp>
#include <regatta/stm/detail/worker_state.hpp>
#include <regatta/stm/event.hpp>
#include <regatta/stm/transaction.hpp>

namespace regatta::stm {

namespace detail {
struct activity_record;
}

// The worker that runs an event; valid until that `run` returns. Not for use in a transaction.
class context {
 public:
  explicit context(detail::worker_state& self) noexcept : self_(&self) {}

  // Runs `body(transaction&)` until it commits, and returns its result. It may not `retry`.
  template <class Body>
  auto atomically(Body body) const {
    detail::check_handler<Body>();
    using result_type = std::invoke_result_t<const Body&, transaction&>;
    if constexpr (std::is_void_v<result_type>) {
      self_->current->perform(body, nullptr);
      self_->progress->count_step();
    } else {
      std::optional<std::remove_cvref_t<result_type>> result;
      const auto keep_result = [&](transaction& tx) { result.emplace(body(tx)); };
      self_->current->perform(keep_result, nullptr);
      self_->progress->count_step();
      return std::move(*result);
    }
  }

  // Runs `body(transaction&)` until it commits or calls `retry`. In the second case it returns
  // false, and `running`, the calling event, returns `after::wait`.
  template <class Body>
  [[nodiscard]] bool attempt(event& running, const Body& body) const {
    if (!self_->current->perform(body, &running)) return false;
    self_->progress->count_step();
    return true;
  }

  // Starts a timer or socket operation. `running`, the calling event, must return `after::wait` at
  // once, and runs again when the operation has completed.
  void await(event& running, io_operation& operation) const;

  // Queues a new event now. The loop will release it.
  void post(event& posted) const noexcept;

  // Queues `code(context)` now, as an event outside any transaction.
  template <class Code>
  void post_unchecked(Code code) const {
    post(*new unchecked_event<Code>(std::move(code)));
  }

  // Ends the run when the running events have returned. The others are dropped.
  void stop() const noexcept;

  // Calls `f(context)` and `g(context)`, which work on disjoint memory. `g` is posted as an event,
  // unless the worker has its fill of queued forks. While it waits for `g`, the worker runs its own
  // events and the forks of others.
  template <class F, class G>
  std::pair<value_of<F, context>, value_of<G, context>> fork_join(F&& f, G&& g) const {
    if (self_->forks.has_room()) [[unlikely]] {
      return post_and_join<F, G>(*this, std::forward<F>(f), std::forward<G>(g));
    }
    ++self_->forks_inline;
    const context here = *this;
    auto first = call(f, context(here));
    return {std::move(first), call(g, context(here))};
  }

  template <class Body>
  void parallel_for(range whole, const Body& body) const {
    halving_for(*this, whole, body);
  }

 private:
  friend struct detail::activity_record;

  template <class Code>
  struct unchecked_event final : event {
    explicit unchecked_event(Code callable) : code(std::move(callable)) {}

    after run(context here) override {
      code(here);
      return after::finish;
    }

    Code code;
  };

  // It holds a temporary by value, so that a thief fetches the closure together with the fork.
  template <class G>
  struct branch final : detail::fork_event {
    branch(detail::worker_state& forker, G&& callable)
        : fork_event(forker), code(std::forward<G>(callable)) {}

    void run(context here) noexcept override {
      result.capture([&] { return call(code, here); });
    }

    G code;
    outcome<value_of<G, context>> result;
  };

  // Takes temporaries by value, which lets the inline path keep them in registers.
  template <class F, class G>
  [[gnu::noinline]] static std::pair<value_of<F, context>, value_of<G, context>> post_and_join(
      context here, F f, G g) {
    branch<G> second(*here.self_, std::forward<G>(g));
    outcome<value_of<F, context>> first;
    here.fork(second);
    first.capture([&] { return call(f, context(here)); });
    const bool withdrawn = here.withdraw_or_join(second);
    auto first_value = first.take();
    if (withdrawn) second.run(here);
    return {std::move(first_value), second.result.take()};
  }

  void fork(detail::fork_event& second) const noexcept;
  bool withdraw_or_join(detail::fork_event& second) const noexcept;

  detail::worker_state* self_;
};

}  // namespace regatta::stm
