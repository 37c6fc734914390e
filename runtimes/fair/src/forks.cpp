#include <regatta/fair/forks.hpp>

#include <algorithm>
#include <climits>
#include <mutex>
#include <new>
#include <utility>

#include <regatta/fair/context.hpp>

namespace regatta::fair {
namespace {

// A join that runs other branches keeps their frames on its stack. Past this depth it only waits.
constexpr std::size_t deepest_helping_join = 64;

}  // namespace

// A worker that waits for a branch that was stolen from it.
class unchecked_forks::joiner final : public regatta::detail::thief {
 public:
  joiner(unchecked_forks& team, std::size_t worker, const detail::offered_branch& branch) noexcept
      : team_(team), worker_(worker), branch_(branch) {}

  bool done() noexcept override { return branch_.done.load(); }
  detail::work_kinds offers(std::size_t victim, detail::work_kinds wanted,
                            bool exact) noexcept override {
    return team_.offers(victim, wanted, exact);
  }
  detail::work_kinds steal(std::size_t victim, detail::work_kinds /*offered*/) noexcept override {
    return team_.steal(worker_, victim);
  }
  void all_stuck() noexcept override {}

 private:
  unchecked_forks& team_;
  std::size_t worker_;
  const detail::offered_branch& branch_;
};

void detail::fork_worker::offer(offered_branch& branch) noexcept {
  {
    const std::lock_guard held(lock);
    offers.push_back(branch);
    bound.note_queued();
    open.store(open.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }
  ++forks_real;
  team->schedulers_.balancer().announce(index, work::fork);
}

bool detail::fork_worker::take_back_or_join(offered_branch& branch) noexcept {
  // Thieves take the oldest offer, so this one is gone exactly if none is left.
  if (open.load(std::memory_order_relaxed) != 0) {
    const std::lock_guard held(lock);
    if (offers.pop_back() != nullptr) {
      bound.note_withdrawn();
      open.store(open.load(std::memory_order_relaxed) - 1, std::memory_order_relaxed);
      return true;
    }
  }
  if (!branch.done.load()) team->join(*this, branch);
  return false;
}

unchecked_forks::unchecked_forks(cluster& schedulers, std::size_t bound)
    : schedulers_(schedulers), workers_(schedulers.size()) {
  for (std::size_t index = 0; index < workers_.size(); ++index) {
    workers_[index].bound.reset(static_cast<int>(std::min<std::size_t>(bound, INT_MAX)));
    workers_[index].team = this;
    workers_[index].index = index;
  }
}

std::uint64_t unchecked_forks::forks_real() const noexcept {
  std::uint64_t sum = 0;
  for (const detail::fork_worker& each : workers_) sum += each.forks_real;
  return sum;
}

std::uint64_t unchecked_forks::forks_inline() const noexcept {
  std::uint64_t sum = 0;
  for (const detail::fork_worker& each : workers_) sum += each.forks_inline;
  return sum;
}

void unchecked_forks::run_root(const std::function<void(fork_context)>& root) {
  schedulers_.require_not_running();
  schedulers_[0].create([&](context /*self*/) -> activity<> {
    root(fork_context(workers_.front()));
    schedulers_.stop();
    co_return;
  });
  schedulers_.run_from(*this);
}

void unchecked_forks::react(std::size_t worker, scheduler& own) {
  if (workers_[worker].stolen != nullptr) start_stolen(workers_[worker], own);
  own.react();
}

detail::work_kinds unchecked_forks::offers(std::size_t victim, detail::work_kinds /*wanted*/,
                                           bool exact) noexcept {
  detail::fork_worker& other = workers_[victim];
  std::unique_lock lock(other.lock, std::defer_lock);
  if (exact) lock.lock();
  return other.open.load(std::memory_order_relaxed) != 0 ? detail::work::fork : 0;
}

detail::work_kinds unchecked_forks::steal(std::size_t worker, std::size_t victim) noexcept {
  detail::fork_worker& other = workers_[victim];
  const std::lock_guard lock(other.lock);
  detail::offered_branch* const oldest = other.offers.pop_front();
  if (oldest == nullptr) return 0;
  __builtin_prefetch(oldest->closure);  // it arrives while the thread is being made
  other.open.store(other.open.load(std::memory_order_relaxed) - 1, std::memory_order_relaxed);
  other.bound.note_stolen();
  workers_[worker].stolen = oldest;
  workers_[worker].stolen_from = victim;
  return detail::work::fork;
}

// Makes the stolen branch a thread of the next instant. Its parent waits for it, so it runs at once
// if there is no memory for a thread.
void unchecked_forks::start_stolen(detail::fork_worker& thief, scheduler& onto) noexcept {
  const auto run = [this, &thief, branch = std::exchange(thief.stolen, nullptr),
                    parent = thief.stolen_from] {
    branch->run(*branch, thief);
    branch->done.store(true);
    schedulers_.balancer().wake(parent);
  };
  const auto body = [run](context /*self*/) -> activity<> {
    run();
    co_return;
  };
  try {
    onto.inside().plan_link(*new detail::coded_record(body, no_finalizer()));
  } catch (const std::bad_alloc&) {
    run();
  }
}

// A task cannot cooperate, so it keeps its scheduler in mid-instant, and drives another meanwhile.
void unchecked_forks::join(detail::fork_worker& parent,
                           const detail::offered_branch& branch) noexcept {
  const detail::work_kinds takes = ++parent.joins <= deepest_helping_join ? detail::work::fork : 0;
  joiner self(*this, parent.index, branch);
  while (schedulers_.balancer().seek(parent.index, self, takes) != 0) {
    scheduler meanwhile(schedulers_[parent.index].kind());
    react(parent.index, meanwhile);
  }
  --parent.joins;
}

}  // namespace regatta::fair
