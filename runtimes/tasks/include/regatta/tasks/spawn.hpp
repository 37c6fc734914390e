// Tasks with permissions: `spawn` and `finish`.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/tasks/detail/task_record.hpp>

namespace regatta::tasks {

// The context of a `finish` block's body and of its children. What is spawned through it is a child
// of the block.
class scope : public context {
 public:
  scope(context ctx, detail::finish_block& block, bool opening) noexcept
      : context(ctx), block_(&block), opening_(opening) {}

  // For the runtime's own use.
  const detail::finish_block* block() const noexcept { return block_; }
  void enlist(detail::task_record& child) const noexcept {
    child.block = block_;
    block_->open.fetch_add(1, std::memory_order_relaxed);
    if (opening_) {
      block_->unstarted.push_back(child);
    } else {
      child.launch(worker());
    }
  }

 private:
  detail::finish_block* block_;
  bool opening_;
};

namespace detail {

template <class Context, class Body, class... Permission>
class spawned_task final : public task_record {
 public:
  static constexpr bool in_finish = std::is_same_v<Context, scope>;

  explicit spawned_task(Body body, Permission... each)
      : body_(std::move(body)), permissions_(each...) {
    permissions_.template check<Context, Body>();
    permissions_.fill(*this, in_finish ? kind::finish_child : kind::task);
  }

 private:
  void invoke(context ctx) override {
    if constexpr (in_finish) {
      permissions_.call(body_, scope(ctx, *block, false));
    } else {
      permissions_.call(body_, ctx);
    }
  }

  Body body_;
  permission_set<Permission...> permissions_;
};

template <class Permission>
void check_lent(scope parent, Permission wanted) {
  using object = typename Permission::shared_type;
  static_assert(
      is_loan<object> && !(Permission::writes && std::is_const_v<typename object::value_type>),
      "a child needs a subset of its parent's permissions: it may name only the loans of its "
      "finish "
      "block, and write only those that the parent may write");
  if (keys::lender_of(*wanted.object) != parent.block()) {
    throw std::logic_error("a child names the loan of another finish block; lend the object on");
  }
}

// Two loans of one object would let two children write it at once.
inline void check_distinct(std::initializer_list<const void*> lent) {
  for (const auto* one = lent.begin(); one != lent.end(); ++one) {
    for (const auto* other = lent.begin(); other != one; ++other) {
      if (*one == *other) throw std::invalid_argument("finish lends the same object twice");
    }
  }
}

}  // namespace detail

// spawn(ctx, permissions..., body)
//
// Starts a task that runs `body(context, objects...)` while it holds the permissions: `read(x)`
// gives a `const T&`, `write(x)` a `T&` and `pass(x)` only the shared object. If it shares an
// object with the task that spawns it, it runs after that one. Its exception stops the run.
template <class... Args>
void spawn(context ctx, Args&&... args) {
  detail::with_last_first(
      [ctx]<class Body, class... Permission>(Body body, Permission... each) {
        static_assert(!(detail::is_loan<typename Permission::shared_type> || ...),
                      "a loan cannot outlive its finish block: spawn through the block's scope");
        auto* const task =
            new detail::spawned_task<context, Body, Permission...>(std::move(body), each...);
        ctx.worker().count_birth();
        task->launch(ctx.worker());
      },
      std::forward<Args>(args)...);
}

// The same for a child of a `finish` block. It names loans, and its body gets a `scope`.
template <class... Args>
void spawn(scope parent, Args&&... args) {
  detail::with_last_first(
      [parent]<class Body, class... Permission>(Body body, Permission... each) {
        (detail::check_lent(parent, each), ...);
        parent.enlist(
            *new detail::spawned_task<scope, Body, Permission...>(std::move(body), each...));
      },
      std::forward<Args>(args)...);
}

// finish(ctx, objects..., body)
//
// Lends objects that the caller can reach, its own variables included, and calls
// `body(scope, loans...)` to spawn children on them. Then it runs the children and theirs, waits
// for them all and rethrows the first exception. The caller keeps its permissions meanwhile, so no
// other task gets at the objects.
template <class... Args>
void finish(context ctx, Args&&... args) {
  detail::with_last_first(
      [ctx]<class... T>(auto&& body, T&... objects) {
        detail::check_distinct({std::addressof(objects)...});
        detail::finish_block block(ctx.worker());
        std::tuple<loan<T>...> loans(
            std::pair<T*, const detail::finish_block*>(std::addressof(objects), &block)...);
        try {
          std::apply([&](loan<T>&... lent) { body(scope(ctx, block, true), lent...); }, loans);
        } catch (...) {
          block.fail(std::current_exception());
        }
        block.complete(ctx.top());
      },
      std::forward<Args>(args)...);
}

}  // namespace regatta::tasks
