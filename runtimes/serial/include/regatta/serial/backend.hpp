// The baseline without concurrency: plain calls and one run queue, on the first CPU.
#pragma once

#include <coroutine>
#include <string_view>
#include <utility>
#include <vector>

#include <regatta/core/event_runtime.hpp>
#include <regatta/serial/loop.hpp>
#include <regatta/serial/step_awaiter.hpp>

namespace regatta::serial {

struct context {
  template <class F, class G>
  std::pair<value_of<F, context>, value_of<G, context>> fork_join(F&& f, G&& g) const {
    // Emits nothing, but is a side effect: without one the optimiser merges equal calls of a pure
    // recursion, and the baseline would do less work than the runtimes that it is compared with.
    asm volatile("");
    auto first = call(f, context());
    return {std::move(first), call(g, context())};
  }

  template <class Body>
  void parallel_for(range whole, const Body& body) const {
    halving_for(*this, whole, body);
  }
};

class activity_context : public step_interface<activity_context>,
                         public event_interface<activity_context> {
 public:
  explicit activity_context(detail::strand& self) noexcept : self_(&self) {}

  template <class Start>
  void spawn(Start start) const {
    spawn_on(*self_->home, std::move(start));
  }

  [[nodiscard]] auto yield() const noexcept {
    struct requeue : std::suspend_always {
      detail::strand* self;
      void await_suspend(std::coroutine_handle<> frame) const {
        self->frame = frame;
        self->home->wake(*self);
      }
    };
    return requeue{{}, self_};
  }

  void stop() const noexcept { self_->home->stop(); }

  template <class Step>
  detail::step_awaiter<Step> perform(Step step) const {
    return {*self_, std::move(step)};
  }

  bool suspend_on(io_operation& operation, std::coroutine_handle<> frame) const {
    self_->frame = frame;
    self_->home->start(operation, *self_);
    return true;
  }

 private:
  friend class backend;

  template <class Start>
  static activity<> root(activity_context self, Start start) {
    co_await start(self);
  }

  template <class Start>
  static void spawn_on(detail::loop& home, Start start) {
    home.spawn(
        [&](detail::strand& born) { return root(activity_context(born), std::move(start)); });
  }

  detail::strand* self_;
};

class backend {
 public:
  using context = serial::context;
  using activity_context = serial::activity_context;

  template <class T>
  class shared {
   public:
    using value_type = T;

    explicit shared(backend& /*runtime*/, T value = T()) : cell_{std::move(value), {}} {}
    shared(const shared&) = delete;
    shared& operator=(const shared&) = delete;

    const T& peek() const noexcept { return cell_.value; }

   private:
    template <class Step>
    friend class detail::step_awaiter;

    detail::cell<T> cell_;
  };

  static constexpr std::string_view name = "serial";
  static constexpr std::string_view summary = "plain calls and one run queue, on one core";
  static std::vector<option_spec> options() { return {io_option()}; }

  explicit backend(const placement& where, const option_values& given = {})
      : cpu_(where.checked().cpus.front()),
        loop_(io_backend_of(resolve_options(options(), given))) {}

  template <class Root>
  auto run(Root&& root) {
    const scoped_pin pin(cpu_);
    context plain;
    return root(plain);
  }

  template <class Start>
  void run_activities(Start start) {
    const scoped_pin pin(cpu_);
    activity_context::spawn_on(loop_, std::move(start));
    loop_.run();
  }

  std::vector<metric> metrics() const { return {}; }

 private:
  int cpu_;
  detail::loop loop_;
};

static_assert(event_runtime<backend>);

}  // namespace regatta::serial
