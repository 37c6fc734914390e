// The common interface on fair threads, with one scheduler for each worker.
#pragma once

#include <coroutine>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include <regatta/core/event_runtime.hpp>
#include <regatta/fair/detail/step_awaiter.hpp>
#include <regatta/fair/fair.hpp>

namespace regatta::fair {

class activity_context : public step_interface<activity_context>,
                         public event_interface<activity_context> {
 public:
  explicit activity_context(detail::activity_record& self) noexcept : self_(&self) {}

  template <class Start>
  void spawn(Start start) const {
    self_->here().pool.spawn(self_->here(), make_record(std::move(start)));
  }

  [[nodiscard]] auto yield() const noexcept {
    struct cooperation : std::suspend_always {
      detail::activity_record* self;
      void await_suspend(std::coroutine_handle<> frame) const noexcept {
        self->progress().count_step();
        self->yield(frame);
      }
    };
    return cooperation{{}, self_};
  }

  void stop() const noexcept { self_->here().pool.stop(self_->here()); }

  template <class Step>
  detail::step_awaiter<Step> perform(Step step) const {
    return {*self_, std::move(step)};
  }

  bool suspend_on(io_operation& operation, std::coroutine_handle<> frame) const {
    self_->await_io(operation, frame);
    return true;
  }

 private:
  friend class backend;

  // It keeps `start` until the activity ends.
  template <class Start>
  static activity<> live(activity_context self, Start start) {
    co_await start(self);
  }

  template <class Start>
  static std::unique_ptr<detail::activity_record> make_record(Start start) {
    auto born = std::make_unique<detail::activity_record>();
    born->set_root(live(activity_context(*born), std::move(start)));
    return born;
  }

  detail::activity_record* self_;
};

class backend {
 public:
  using context = fork_context;
  using activity_context = fair::activity_context;

  template <class T>
  class shared {
   public:
    using value_type = T;

    explicit shared(backend& /*runtime*/, T value = T()) : value_(std::move(value)) {}

    const T& peek() const noexcept { return value_; }

   private:
    template <class Step>
    friend class detail::step_awaiter;

    detail::object_state state_;
    T value_;
  };

  static constexpr std::string_view name = "fair";
  static constexpr std::string_view summary =
      "fair threads: instants and broadcast events, on one scheduler per core";
  static std::vector<option_spec> options();

  explicit backend(const placement& where, const option_values& given = {});

  template <class Root>
  auto run(Root&& root) {
    return forks_.run(root);
  }

  template <class Start>
  void run_activities(Start start) {
    activities_.run(activity_context::make_record(std::move(start)));
  }

  std::vector<metric> metrics() const;

  // The native API underneath.
  cluster& schedulers() noexcept { return schedulers_; }

 private:
  struct settings;

  backend(const settings& chosen, const placement& where);

  cluster schedulers_;
  unchecked_forks forks_;
  detail::activity_pool activities_;
};

static_assert(event_runtime<backend>);

}  // namespace regatta::fair
