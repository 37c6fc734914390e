// The common interface on the transactional event loop.
#pragma once

#include <coroutine>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include <regatta/core/event_runtime.hpp>
#include <regatta/stm/detail/activity_record.hpp>
#include <regatta/stm/loop.hpp>
#include <regatta/stm/persistent_queue.hpp>
#include <regatta/stm/var.hpp>

namespace regatta::stm {

class activity_context : public step_interface<activity_context>,
                         public event_interface<activity_context> {
 public:
  template <class Start>
  void spawn(Start start) const {
    context(*self_->here).post(make_activity(std::move(start)));
  }

  [[nodiscard]] auto yield() const noexcept {
    struct requeue : std::suspend_always {
      detail::activity_record* self;
      void await_suspend(std::coroutine_handle<> frame) const noexcept {
        self->suspend(frame, after::repeat);
      }
    };
    return requeue{{}, self_};
  }

  void stop() const noexcept {
    self_->progress->end_turn();
    context(*self_->here).stop();
  }

  template <class Step>
  detail::step_awaiter<Step> perform(Step step) const {
    return {*self_, std::move(step)};
  }

  bool suspend_on(io_operation& operation, std::coroutine_handle<> frame) const {
    context(*self_->here).await(*self_, operation);
    self_->suspend(frame, after::wait);
    return true;
  }

 private:
  friend class backend;

  explicit activity_context(detail::activity_record& self) noexcept : self_(&self) {}

  template <class Start>
  static activity<> root(activity_context self, Start start) {
    co_await start(self);
  }

  template <class Start>
  static event& make_activity(Start start) {
    auto born = std::make_unique<detail::activity_record>();
    born->frame = born->root.emplace(root(activity_context(*born), std::move(start))).frame();
    return *born.release();
  }

  detail::activity_record* self_;
};

class backend {
 public:
  using context = stm::context;
  using activity_context = stm::activity_context;

  template <class T>
  class shared : public var<T> {
   public:
    explicit shared(backend& /*runtime*/, T value = T()) : var<T>(std::move(value)) {}
  };

  template <class T>
  using queue = persistent_queue<T>;

  static constexpr std::string_view name = "stm";
  static constexpr std::string_view summary = "a parallel event loop whose events are transactions";
  static std::vector<option_spec> options();

  explicit backend(const placement& where, const option_values& given = {});

  template <class Root>
  auto run(Root&& root) {
    return loop_.run_unchecked([&root](context here) {
      // Every fork has been joined by then, so the workers need not find out that they are idle.
      const stop_on_exit last{here};
      return root(here);
    });
  }

  template <class Start>
  void run_activities(Start start) {
    loop_.run_event(activity_context::make_activity(std::move(start)));
  }

  std::vector<metric> metrics() const;

  loop& native() noexcept { return loop_; }

 private:
  struct stop_on_exit {
    ~stop_on_exit() { here.stop(); }
    context here;
  };

  loop loop_;
};

static_assert(event_runtime<backend>);

}  // namespace regatta::stm
