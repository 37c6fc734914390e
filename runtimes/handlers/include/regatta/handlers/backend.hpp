// The common interface on handlers: a shared object has a handler of its own, an activity is a
// client, a step is a separate block of one query, and its guard is the wait condition.
#pragma once

#include <coroutine>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include <regatta/core/event_runtime.hpp>
#include <regatta/handlers/runtime.hpp>

namespace regatta::handlers {

class activity_context : public step_interface<activity_context>,
                         public event_interface<activity_context> {
 public:
  explicit activity_context(client self) noexcept : self_(self) {}

  template <class Start>
  void spawn(Start start) const {
    self_.spawn(as_client(std::move(start)));
  }
  [[nodiscard]] auto yield() const noexcept { return self_.yield(); }
  void stop() const noexcept { self_.stop(); }

  template <class Step>
  auto perform(Step step) const {
    return std::apply(
        [&](auto... each) {
          return self_.query(target(each)..., std::move(step.guard), std::move(step.body));
        },
        step.accesses);
  }

  bool suspend_on(io_operation& operation, std::coroutine_handle<> frame) const {
    return self_.suspend_on(operation, frame);
  }

 private:
  friend class backend;

  template <class Start>
  static auto as_client(Start start) {
    return
        [start = std::move(start)](client self) mutable { return start(activity_context(self)); };
  }

  template <class Access>
  static decltype(auto) target(Access declared) noexcept {
    if constexpr (Access::writes) {
      return (declared.object->object_);
    } else {
      return read_only(declared.object->object_);
    }
  }

  client self_;
};

class backend {
 public:
  using context = unchecked_context;
  using activity_context = handlers::activity_context;

  template <class T>
  class shared {
   public:
    using value_type = T;

    explicit shared(backend& owner, T value = T())
        : object_(owner.runtime_, std::move(value)), runtime_(owner.runtime_) {}
    shared(const shared&) = delete;
    shared& operator=(const shared&) = delete;

    const T& peek() const { return runtime_.inspect(object_); }

   private:
    friend activity_context;

    object<T> object_;
    const runtime& runtime_;
  };

  static constexpr std::string_view name = "handlers";
  static constexpr std::string_view summary = "SCOOP/Qs: handlers that serve a queue of queues";
  static std::vector<option_spec> options();

  explicit backend(const placement& where, const option_values& given = {});

  template <class Root>
  auto run(Root&& root) {
    return runtime_.run_unchecked(root);
  }

  template <class Start>
  void run_activities(Start start) {
    runtime_.run(activity_context::as_client(std::move(start)));
  }

  std::vector<metric> metrics() const;

  runtime& native() noexcept { return runtime_; }

 private:
  runtime runtime_;
};

static_assert(event_runtime<backend>);

}  // namespace regatta::handlers
