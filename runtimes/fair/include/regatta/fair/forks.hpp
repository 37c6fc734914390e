// Fork and join on a cluster, over plain memory that the tasks keep disjoint themselves.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <regatta/core/detail/fork_bound.hpp>
#include <regatta/core/intrusive_list.hpp>
#include <regatta/core/outcome.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/core/task_runtime.hpp>
#include <regatta/fair/cluster.hpp>

namespace regatta::fair {

class unchecked_forks;

namespace detail {

struct fork_worker;

// A branch that another scheduler may run as a thread. It lives in its parent's stack frame, and
// the store of `done` (seq_cst, for the balancer) publishes its result and is its last use.
struct offered_branch : list_links<offered_branch> {
  void (*run)(offered_branch&, fork_worker&) noexcept;
  const void* closure;  // only for a thief to prefetch
  std::atomic<bool> done{false};
};

// One worker's offers. `lock` guards `offers`, and every write of `bound` and of `open`, their
// number. Without the lock `open` is a hint, so a thief takes the lock for its last look before it
// parks. The worker adds and takes back at the newer end; thieves take the oldest. The rest is the
// worker's.
struct alignas(cache_line) fork_worker {
  void offer(offered_branch& branch) noexcept;
  // True if nobody took the branch; else returns once it is done, and runs others meanwhile.
  bool take_back_or_join(offered_branch& branch) noexcept;

  std::atomic<std::size_t> open{0};
  regatta::detail::fork_bound bound;
  std::uint64_t forks_inline = 0;
  spin_lock lock;
  intrusive_list<offered_branch> offers;

  alignas(cache_line) std::uint64_t forks_real = 0;
  unchecked_forks* team = nullptr;
  std::size_t index = 0;
  std::size_t joins = 0;             // in progress on this worker's stack
  offered_branch* stolen = nullptr;  // and not started yet
  std::size_t stolen_from = 0;
};

}  // namespace detail

class fork_context {
 public:
  explicit fork_context(detail::fork_worker& worker) noexcept : worker_(&worker) {}

  template <class F, class G>
  std::pair<value_of<F, fork_context>, value_of<G, fork_context>> fork_join(F&& f, G&& g) const {
    if (worker_->bound.has_room()) [[unlikely]] {
      return fork_for_real<F, G>(*worker_, std::forward<F>(f), std::forward<G>(g));
    }
    ++worker_->forks_inline;
    auto first = call(f, fork_context(*worker_));
    return {std::move(first), call(g, fork_context(*worker_))};
  }

  template <class Body>
  void parallel_for(range whole, const Body& body) const {
    halving_for(*this, whole, body);
  }

 private:
  // Takes temporaries by value, so that the inline path can keep them in registers.
  template <class F, class G>
  [[gnu::noinline]] static std::pair<value_of<F, fork_context>, value_of<G, fork_context>>
  fork_for_real(detail::fork_worker& worker, F f, G g) {
    struct branch : detail::offered_branch {
      std::remove_reference_t<G>& code;
      outcome<value_of<G, fork_context>> result;
    };
    const auto run = [](detail::offered_branch& offered, detail::fork_worker& where) noexcept {
      auto& self = static_cast<branch&>(offered);
      self.result.capture([&] { return call(self.code, fork_context(where)); });
    };
    const void* closure = nullptr;
    if constexpr (std::is_class_v<std::remove_reference_t<G>>) closure = std::addressof(g);
    branch second{{{}, run, closure}, g, {}};
    worker.offer(second);
    outcome<value_of<F, fork_context>> first;
    first.capture([&] { return call(f, fork_context(worker)); });
    const bool taken_back = worker.take_back_or_join(second);
    auto value = first.take();
    if (taken_back) run(second, worker);
    return {std::move(value), second.result.take()};
  }

  detail::fork_worker* worker_;
};

// A fork offers its second branch, which an idle scheduler runs as a thread of its own. A worker
// that has `bound` offers open runs its further forks inline; steals raise that bound for a while.
class unchecked_forks : private detail::work_source {
 public:
  unchecked_forks(cluster& schedulers, std::size_t bound);
  virtual ~unchecked_forks() = default;

  // Runs `root(fork_context)` as a thread of the first scheduler, and returns its result.
  template <class Root>
  auto run(Root&& root) {
    outcome<std::remove_cvref_t<std::invoke_result_t<Root&, fork_context&>>> result;
    run_root([&](fork_context first) { result.capture([&] { return root(first); }); });
    return result.take();
  }

  // Between runs: the forks that were offered, and those that were not.
  std::uint64_t forks_real() const noexcept;
  std::uint64_t forks_inline() const noexcept;

 private:
  friend struct detail::fork_worker;
  class joiner;

  void run_root(const std::function<void(fork_context)>& root);
  void react(std::size_t worker, scheduler& own) override;
  detail::work_kinds offers(std::size_t victim, detail::work_kinds wanted,
                            bool exact) noexcept override;
  detail::work_kinds steal(std::size_t worker, std::size_t victim) noexcept override;
  void start_stolen(detail::fork_worker& thief, scheduler& onto) noexcept;
  void join(detail::fork_worker& parent, const detail::offered_branch& branch) noexcept;

  cluster& schedulers_;
  std::vector<detail::fork_worker> workers_;
};

}  // namespace regatta::fair
