// A parallel event loop with transactions, after Sheremetyev, "Event-Driven Concurrency in
// JavaScript" (2011).
#pragma once

#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <regatta/core/metric.hpp>
#include <regatta/core/outcome.hpp>
#include <regatta/core/placement.hpp>
#include <regatta/stm/context.hpp>
#include <regatta/stm/settings.hpp>
#include <regatta/stm/transaction.hpp>

namespace regatta::stm {

namespace detail {
class scheduler;
}

// Runs events on all its workers at once, with the outcome of running them one after another.
//
// A run starts with one event, on the calling thread, and ends when no event is queued, running or
// awaited, or after a stop. It rethrows the first exception that leaves an event, and throws
// `deadlock_error` if only events that called `retry` are left. Then the loop can run again.
class loop {
 public:
  explicit loop(const placement& where = placement::all(), const settings& chosen = {});
  loop(const loop&) = delete;
  loop& operator=(const loop&) = delete;
  ~loop();

  // The first event is the transaction `handler(transaction&)`.
  template <class Handler>
  void run(Handler handler) {
    run_event(*detail::make_event(std::move(handler)).release());
  }

  // The first event is `root(context)`, outside any transaction. Returns its result.
  template <class Root>
  auto run_unchecked(Root&& root) {
    root_event<std::remove_reference_t<Root>> first(root);
    run_event(first);
    return first.result.take();
  }

  // The loop will release `first`.
  void run_event(event& first);

  // The totals of all runs; call it between them.
  statistics counts() const noexcept;

 private:
  friend class backend;

  template <class Root>
  struct root_event final : event {
    explicit root_event(Root& callable) noexcept : code(callable) {}

    after run(context here) override {
      result.set_value(call(code, here));
      return after::finish;
    }
    void release() noexcept override {}

    Root& code;
    outcome<std::remove_cvref_t<std::invoke_result_t<Root&, context&>>> result;
  };

  void append_balancer_counts(std::vector<metric>& metrics) const;

  std::unique_ptr<detail::scheduler> scheduler_;
};

}  // namespace regatta::stm
