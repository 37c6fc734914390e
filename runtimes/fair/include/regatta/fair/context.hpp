// What a thread can do. Each kind of context refuses at compile time what its place forbids.
#pragma once

#include <coroutine>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include <regatta/core/activity.hpp>
#include <regatta/fair/detail/awaiters.hpp>

namespace regatta::fair {

enum class place : std::uint8_t { linked, finalizer, unlinked };

template <place Where>
class basic_context;

using context = basic_context<place::linked>;
using finalizer_context = basic_context<place::finalizer>;
using unlinked_context = basic_context<place::unlinked>;

// A thread's handle on itself: one word, passed by value to the coroutines that it calls. Using it
// from another thread, or using a `context` while unlinked, throws std::logic_error.
template <place Where>
class basic_context {
  using record = detail::record;
  using access = detail::event_access;
  using order_kind = detail::order::kind;

 public:
  explicit basic_context(record& self) noexcept : self_(&self) {}

  thread self() const noexcept { return thread(*self_); }
  code return_code() const noexcept { return self_->return_code; }
  scheduler& home() const { return host().face(); }
  std::uint64_t instant() const { return host().instant(); }

  // Atomic instructions. All but `generate` take effect at the start of the next instant.

  template <class Body, class Finalizer = no_finalizer>
  thread create(Body body, Finalizer finalizer = {}) const {
    detail::kernel& here = host();
    auto& born = *new detail::coded_record<Body, Finalizer>(std::move(body), std::move(finalizer));
    here.plan_link(born);
    return thread(born);
  }
  void stop(const thread& subject) const { give(order_kind::stop, subject); }
  void suspend(const thread& subject) const { give(order_kind::suspend, subject); }
  void resume(const thread& subject) const { give(order_kind::resume, subject); }

  template <class T>
  void generate(event<T>& signal) const {
    detail::event_core& core = local(signal);
    core.home->generate(core, std::is_void_v<T> ? 0 : core.home->values_of(core));
  }
  template <class T, class Value>
  void generate(event<T>& signal, Value&& value) const {
    local(signal);
    access::generate(signal, std::forward<Value>(value));
  }

  // The event may be of any scheduler.
  template <class T>
  void broadcast(event<T>& signal) const {
    send(access::core(signal), nullptr);
  }
  template <class T, class Value>
  void broadcast(event<T>& signal, Value&& value) const {
    send(access::core(signal), access::pack(signal, std::forward<Value>(value)));
  }

  // Non-atomic instructions, for `co_await`. Limits count instants.

  detail::stage_awaiter<detail::stage::ready> cooperate() const { return {{}, &waiter()}; }
  detail::stage_awaiter<detail::stage::halted> halt() const { return {{}, &waiter()}; }

  template <class T>
  detail::event_awaiter await(event<T>& signal) const {
    return {&waiter(), &local(signal)};
  }
  // Yields code::ok or code::timeout.
  template <class T>
  detail::limited_event_awaiter await(event<T>& signal, std::int64_t limit) const {
    return {&waiter(), &local(signal), limit};
  }

  // Yields a copy of value number `index` of this instant; or, in the next instant, std::nullopt.
  template <class T>
  detail::value_awaiter<T> get_value(event<T>& signal, std::size_t index) const {
    static_assert(!std::is_void_v<T>, "a pure event carries no value: declare it as event<T>");
    local(signal);
    return {&waiter(), &signal, index};
  }

  // The target may be anywhere. An exception that ended it is thrown here.
  detail::join_awaiter join(thread target) const { return {waiter(), std::move(target), false}; }
  detail::limited_join_awaiter join(thread target, std::int64_t limit) const {
    return {waiter(), std::move(target), limit};
  }
  // Creates a thread and joins it. Stopping this thread stops that one too.
  template <class Body, class Finalizer = no_finalizer>
  detail::join_awaiter run(Body body, Finalizer finalizer = {}) const {
    return {waiter(), create(std::move(body), std::move(finalizer)), true};
  }

  // Goes on at once on an OS thread of its own, where it may block. Yields an `unlinked_context`.
  detail::move_awaiter<unlinked_context> unlink() const { return {{}, &waiter(), nullptr}; }
  // Goes on in the next instant of `destination`, last in its order. Yields a `context`.
  detail::move_awaiter<context> link(scheduler& destination) const {
    if constexpr (Where == place::unlinked) {
      return {{}, &checked(), &destination.inside()};
    } else {
      return {{}, &waiter(), &destination.inside()};
    }
  }

  // For authors of awaitables, from any thread of the same scheduler: when this thread's wait is
  // over, it resumes `frame` and not the coroutine that began the wait.
  void continue_at(std::coroutine_handle<> frame) const noexcept { self_->frame = frame; }

 private:
  record& checked() const {
    constexpr auto own = Where == place::unlinked ? detail::stage::away : detail::stage::running;
    if (self_->now != own) [[unlikely]] {
      detail::refuse_foreign_context(*self_);
    }
    return *self_;
  }

  record& linked() const {
    static_assert(Where != place::unlinked,
                  "an unlinked thread may not cooperate or use events: link it first");
    return checked();
  }

  record& waiter() const {
    static_assert(Where != place::finalizer, "a finalizer is atomic: it may not wait");
    return linked();
  }

  detail::kernel& host() const { return *linked().host.load(std::memory_order_relaxed); }

  template <class T>
  detail::event_core& local(event<T>& signal) const {
    detail::event_core& core = access::core(signal);
    if (core.home != &host()) [[unlikely]] {
      detail::refuse_foreign_event();
    }
    return core;
  }

  void give(order_kind what, const thread& subject) const {
    if constexpr (Where == place::unlinked) {
      detail::kernel::post(what, subject);
    } else {
      host().plan(what, subject);
    }
  }

  void send(detail::event_core& core, std::unique_ptr<detail::parcel> value) const {
    if constexpr (Where == place::unlinked) {
      detail::kernel::post_broadcast(core, std::move(value));
    } else {
      host().plan_broadcast(core, std::move(value));
    }
  }

  record* self_;
};

namespace detail {

// A record with the thread's code, which goes when the thread ends although handles remain.
template <class Body, class Finalizer>
class coded_record final : public record {
  static_assert(std::is_invocable_r_v<activity<>, Body&, context>,
                "a thread's body takes a fair::context and returns activity<>");
  static_assert(std::is_invocable_v<Finalizer&, finalizer_context>,
                "a finalizer takes a fair::finalizer_context");
  static_assert(std::is_void_v<std::invoke_result_t<Finalizer&, finalizer_context>>,
                "a finalizer is atomic: it is a plain function that returns nothing");

 public:
  coded_record(Body body, Finalizer finalizer) : code_(*this, body, finalizer) {
    frame = code_.root.frame();
  }
  ~coded_record() override {}  // NOLINT(modernize-use-equals-default): the union would delete it

  activity<>& root() noexcept override { return code_.root; }
  void finalize() override { code_.finalizer(finalizer_context(*this)); }
  void discard_code() noexcept override { std::destroy_at(&code_); }

 private:
  struct program {
    program(record& self, Body& start, Finalizer& end)
        : body(std::move(start)), finalizer(std::move(end)), root(body(context(self))) {}

    [[no_unique_address]] Body body;
    [[no_unique_address]] Finalizer finalizer;
    activity<> root;
  };

  union {
    program code_;
  };
};

}  // namespace detail
}  // namespace regatta::fair
