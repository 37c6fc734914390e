// A task with permissions, from its spawn to its end.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <exception>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/tasks/context.hpp>
#include <regatta/tasks/shared.hpp>

namespace regatta::tasks::detail {

// The state of one `finish`, in its caller's frame. `open` counts the children that have not ended;
// a child's decrement (seq_cst, as the balancer asks) is its last use of the block, and
// publishes `error`, which the first child to set `failed` writes.
struct finish_block {
  explicit finish_block(worker& caller) noexcept : owner(caller) {}

  void fail(std::exception_ptr cause) noexcept;
  // Starts the children, waits for them, and rethrows the first exception.
  void complete(slot* top);

  worker& owner;
  job_list unstarted;  // spawned by the block's own body; they start when it returns
  std::atomic<std::size_t> open{0};
  std::atomic<bool> failed{false};
  std::exception_ptr error;
};

class task_record : public request {
 public:
  task_record() = default;
  task_record(const task_record&) = delete;
  task_record& operator=(const task_record&) = delete;
  virtual ~task_record() = default;

  // Queues the task: at once, or behind the running task if it shares an object with that.
  void launch(worker& here) noexcept;
  // Runs it if it can get its permissions.
  void execute(worker& here, slot* top) noexcept;
  // Drops a task of a stopped run.
  virtual void discard() noexcept { delete this; }

  finish_block* block = nullptr;

 protected:
  virtual void invoke(context ctx) = 0;
  // The task has ended and holds nothing. The default is for a task on the heap.
  virtual void retire(worker& here, std::exception_ptr error) noexcept;

 private:
  bool shares_object_with(const task_record& other) const noexcept;

  job_list followers_;  // children that share an object with this task
};

// The permissions of one task, and the way from them to the arguments of its body.
template <class... Permission>
class permission_set {
 public:
  static constexpr std::size_t claim_count = (0 + ... + (is_null<Permission> ? 0 : 1));
  static_assert(claim_count < 256, "a task names at most 255 objects");

  template <class Context, class Body>
  static constexpr void check() {
    constexpr bool fits = std::is_invocable_v<Body&, Context, typename Permission::reference...>;
    constexpr bool any_null = (is_null<Permission> || ...);
    static_assert(fits || !any_null,
                  "null permission does not let a task touch the object: a body takes pass() "
                  "objects as shared<T>&");
    static_assert(fits || any_null,
                  "writing needs write permission: a body takes its context, then read() objects "
                  "as const T& and write() objects as T&");
  }

  explicit permission_set(Permission... each) noexcept : each_(each...) {}

  void fill(request& owner, job::kind which) noexcept {
    std::size_t filled = 0;
    const auto add = [&](auto one) {
      if constexpr (!is_null<decltype(one)>) {
        claims_[filled++] = {{}, &keys::monitor_of(*one.object), nullptr, one.writes, false};
      }
    };
    std::apply([&](Permission... each) { (add(each), ...); }, each_);
    static_cast<void>(add);
    owner.prepare(which, claims_);
  }

  template <class Body, class Context>
  decltype(auto) call(Body& body, Context ctx) const {
    return std::apply(
        [&](Permission... each) -> decltype(auto) { return body(ctx, argument(each)...); }, each_);
  }

 private:
  template <class One>
  static typename One::reference argument(One one) noexcept {
    if constexpr (is_null<One>) {
      return *one.object;
    } else {
      return keys::value_of(*one.object);
    }
  }

  std::tuple<Permission...> each_;
  std::array<claim, claim_count> claims_;
};

// Calls `f(last, others...)`: lets a function take its body after any number of permissions.
template <class F, class... Args>
decltype(auto) with_last_first(F&& f, Args&&... args) {
  auto all = std::forward_as_tuple(std::forward<Args>(args)...);
  return [&]<std::size_t... I>(std::index_sequence<I...>) -> decltype(auto) {
    using last = std::tuple_element_t<sizeof...(I), std::tuple<Args...>>;
    return f(std::forward<last>(std::get<sizeof...(I)>(all)), std::get<I>(all)...);
  }(std::make_index_sequence<sizeof...(Args) - 1>());
}

}  // namespace regatta::tasks::detail
