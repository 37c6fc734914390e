#pragma once

#include <exception>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

#include <regatta/core/task_runtime.hpp>
#include <regatta/tasks/detail/fork_stack.hpp>

namespace regatta::tasks {

namespace detail {
template <class G>
struct branch;
}

// A task's place on its worker: one word, passed by value. Code uses only the context that it was
// given, never one captured from another task or branch.
//
// `fork_join` and `parallel_for` are the unchecked entry: their branches declare no permissions
// and must work on disjoint memory.
class context {
 public:
  explicit context(detail::slot* top) noexcept : top_(top) {}

  // Offers `g` to other workers, runs `f`, and then runs `g` unless it was stolen. If `f` throws,
  // `g` runs to its end or never starts, and the exception of `f` is the one rethrown.
  template <class F, class G>
  [[gnu::always_inline]] std::pair<value_of<F, context>, value_of<G, context>> fork_join(
      F&& f, G&& g) const {
    using branch = detail::branch<std::remove_reference_t<G>>;
    detail::slot* const forked = top_;
    branch::store(*forked, g);
    const bool slow = forked->publish(&branch::run);
    unwinder<branch> guard{forked};
    auto first =
        call(f, context(__builtin_expect(slow, 0) ? detail::fork_stack::fork(forked) : forked + 1));
    guard.forked = nullptr;
    if (was_stolen(forked)) [[unlikely]] {
      return {std::move(first), branch::take(*forked)};
    }
    return {std::move(first), call(g, context(forked))};
  }

  template <class Body>
  void parallel_for(range whole, const Body& body) const {
    halving_for(*this, whole, body);
  }

  // Is a fork worth it right now? It is while this worker has little on offer for the others.
  bool parallelize() const noexcept { return detail::fork_stack::of(top_).wants_branch_at(top_); }

  // For the runtime's own use.
  detail::slot* top() const noexcept { return top_; }
  detail::worker& worker() const noexcept { return detail::fork_stack::of(top_).owner(); }

 private:
  // Joins the fork if the first branch throws.
  template <class Branch>
  struct unwinder {
    detail::slot* forked;
    [[gnu::always_inline]] ~unwinder() {
      if (forked != nullptr) abandon<Branch>(forked);
    }
  };

  template <class Branch>
  [[gnu::cold, gnu::noinline]] static void abandon(detail::slot* forked) noexcept {
    try {
      if (was_stolen(forked)) Branch::take(*forked);
    } catch (...) {  // the first branch's exception is already on its way
    }
  }

  [[gnu::always_inline]] static bool was_stolen(detail::slot* forked) noexcept {
    return __builtin_expect(forked->retract(), 0) && detail::fork_stack::join(forked);
  }

  detail::slot* top_;
};

namespace detail {

template <class T>
concept fits_slot =
    std::is_trivially_copyable_v<T> && sizeof(T) <= slot::capacity && alignof(T) <= 16;

// How a closure of type G travels through a slot, and its outcome back. A large closure stays in
// the owner's frame; a large result goes to the heap, but only if the branch is stolen.
template <class G>
struct branch {
  using result = value_of<G, context>;
  static constexpr bool copied = fits_slot<G> && std::is_invocable_v<const G&, context&>;

  template <class T>
  static T& stored(slot& place) noexcept {
    return *std::launder(reinterpret_cast<T*>(place.storage));
  }

  [[gnu::always_inline]] static void store(slot& place, G& g) noexcept {
    if constexpr (copied) {
      ::new (place.storage) std::remove_const_t<G>(g);
    } else {
      ::new (place.storage) G*(&g);
    }
  }

  static result invoke(slot& place, context ctx) {
    if constexpr (copied) {
      return call(stored<G>(place), ctx);
    } else {
      return call(*stored<G*>(place), ctx);
    }
  }

  static void run(slot& place, slot* top) noexcept {
    try {
      result value = invoke(place, context(top));
      if constexpr (fits_slot<result>) {
        ::new (place.storage) result(std::move(value));
      } else {
        ::new (place.storage) result*(new result(std::move(value)));
      }
      place.failed = false;
    } catch (...) {
      ::new (place.storage) std::exception_ptr(std::current_exception());
      place.failed = true;
    }
  }

  [[gnu::cold, gnu::noinline]] static result take(slot& place) {
    if (place.failed) {
      std::rethrow_exception(std::exchange(stored<std::exception_ptr>(place), nullptr));
    }
    if constexpr (fits_slot<result>) {
      return std::move(stored<result>(place));
    } else {
      const std::unique_ptr<result> boxed(stored<result*>(place));
      return std::move(*boxed);
    }
  }
};

}  // namespace detail

}  // namespace regatta::tasks
