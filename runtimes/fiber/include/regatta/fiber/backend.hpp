// The baseline on Boost.Fiber.
#pragma once

#include <coroutine>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <regatta/core/reactor.hpp>
#include <regatta/core/roster.hpp>
#include <regatta/fiber/detail/runtime.hpp>

namespace regatta::fiber {

class context {
 public:
  explicit context(detail::branch& self) noexcept : self_(&self) {}

  template <class F, class G>
  std::pair<value_of<F, context>, value_of<G, context>> fork_join(F&& f, G&& g) const {
    if (self_->budget->try_take()) [[unlikely]] {
      return fork(f, g);
    }
    ++self_->forks_inline;
    auto first = call(f, context(*this));
    return {std::move(first), call(g, context(*this))};
  }

  template <class Body>
  void parallel_for(range whole, const Body& body) const {
    halving_for(*this, whole, body);
  }

 private:
  template <class F, class G>
  [[gnu::noinline]] std::pair<value_of<F, context>, value_of<G, context>> fork(F& f, G& g) const {
    outcome<value_of<F, context>> first;
    outcome<value_of<G, context>> second;
    auto here = [&](detail::branch& on) { first.capture([&] { return call(f, context(on)); }); };
    auto there = [&](detail::branch& on) { second.capture([&] { return call(g, context(on)); }); };
    detail::fork_fiber(*self_, detail::branch_call(&here), detail::branch_call(&there));
    return {first.take(), second.take()};
  }

  detail::branch* self_;
};

namespace detail {

// Both awaiters block the fiber in `await_ready`, and suspend only when the run has stopped.
struct yield_awaiter : std::suspend_always {
  bool await_ready() const { return yield(*self); }

  strand* self;
};

template <class Step>
class step_awaiter : public std::suspend_always {
 public:
  step_awaiter(strand& self, Step step) : self_(self), step_(std::move(step)) {}

  bool await_ready() {
    lock(step_.claims());
    while (!step_.attempt()) {
      if (!await_change(self_, step_.claims())) return false;
    }
    return commit(self_, step_.claims());
  }

  typename Step::result_type await_resume() { return step_.take(); }

 private:
  strand& self_;
  locked_step<monitor, Step> step_;
};

}  // namespace detail

class activity_context : public step_interface<activity_context>,
                         public event_interface<activity_context> {
 public:
  explicit activity_context(detail::strand& self) noexcept : self_(&self) {}

  template <class Start>
  void spawn(Start start) const {
    detail::spawn(*self_, root_maker<activity_context>(start));
  }

  [[nodiscard]] detail::yield_awaiter yield() const noexcept { return {{}, self_}; }
  void stop() const noexcept { detail::stop(*self_); }

  template <class Step>
  detail::step_awaiter<Step> perform(Step step) const {
    return {*self_, std::move(step)};
  }

  bool suspend_on(io_operation& operation, std::coroutine_handle<> /*frame*/) const {
    return !detail::await_completion(*self_, operation);
  }

 private:
  detail::strand* self_;
};

class backend {
 public:
  using context = fiber::context;
  using activity_context = fiber::activity_context;
  template <class T>
  using shared = lockable<detail::monitor, T>;

  static constexpr std::string_view name = "fiber";
  static constexpr std::string_view summary = "Boost.Fiber: stackful fibers with work stealing";
  static std::vector<option_spec> options() {
    return {{"forks", "16", "forks outstanding for each worker; the rest run inline", {}, 0, 4096},
            io_option(),
            {"stack_kib", "256", "the stack of an activity's fiber", {}, 32, 1 << 20}};
  }

  explicit backend(const placement& where, const option_values& given = {})
      : runtime_(where, resolve_options(options(), given)) {}

  template <class Root>
  auto run(Root&& root) {
    outcome<std::remove_cvref_t<std::invoke_result_t<Root&, context&>>> result;
    auto trunk = [&](detail::branch& on) {
      context tasks(on);
      result.capture([&] { return root(tasks); });
    };
    runtime_.run(detail::branch_call(&trunk));
    return result.take();
  }

  template <class Start>
  void run_activities(Start start) {
    runtime_.run_activities(root_maker<activity_context>(start));
  }

  std::vector<metric> metrics() const { return runtime_.metrics(); }

 private:
  detail::runtime runtime_;
};

static_assert(event_runtime<backend>);

}  // namespace regatta::fiber
