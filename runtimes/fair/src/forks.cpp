#include <regatta/fair/forks.hpp>

#include <algorithm>
#include <mutex>

#include <regatta/fair/context.hpp>

namespace regatta::fair {
namespace {

// A join that runs other branches keeps their frames on its stack. Past this depth it only waits.
constexpr std::size_t deepest_helping_join = 64;

detail::offered_branch* take_oldest(detail::fork_desk& desk) noexcept {
  if (desk.open.load(std::memory_order_relaxed) == 0) return nullptr;
  const std::lock_guard lock(desk.lock);
  if (desk.offers.empty()) return nullptr;
  detail::offered_branch* const oldest = desk.offers.front();
  desk.offers.pop_front();
  desk.open.store(desk.offers.size(), std::memory_order_relaxed);
  return oldest;
}

}  // namespace

void detail::fork_desk::offer(offered_branch& branch) {
  branch.parent = worker;
  {
    const std::lock_guard held(lock);
    offers.push_back(&branch);
    open.store(offers.size());
  }
  ++forks_real;
  team->schedulers_.wake_one();
}

bool detail::fork_desk::take_back_or_join(offered_branch& branch) noexcept {
  {
    const std::lock_guard held(lock);
    if (!offers.empty() && offers.back() == &branch) {
      offers.pop_back();
      open.store(offers.size(), std::memory_order_relaxed);
      return true;
    }
  }
  team->join(*this, branch);
  return false;
}

unchecked_forks::unchecked_forks(cluster& schedulers, std::size_t bound)
    : schedulers_(schedulers), desks_(schedulers.size()) {
  for (std::size_t worker = 0; worker < desks_.size(); ++worker) {
    desks_[worker].bound = bound;
    desks_[worker].team = this;
    desks_[worker].worker = worker;
  }
}

std::uint64_t unchecked_forks::forks_real() const noexcept {
  std::uint64_t sum = 0;
  for (const detail::fork_desk& desk : desks_) sum += desk.forks_real;
  return sum;
}

std::uint64_t unchecked_forks::forks_inline() const noexcept {
  std::uint64_t sum = 0;
  for (const detail::fork_desk& desk : desks_) sum += desk.forks_inline;
  return sum;
}

void unchecked_forks::run_root(const std::function<void(fork_context)>& root) {
  schedulers_.require_not_running();
  schedulers_[0].create([&](context /*self*/) -> activity<> {
    root(fork_context(desks_.front()));
    schedulers_.stop();
    co_return;
  });
  schedulers_.run(*this);
}

bool unchecked_forks::has_offer(std::size_t /*worker*/) const noexcept {
  return std::any_of(desks_.begin(), desks_.end(),
                     [](const detail::fork_desk& desk) { return desk.open.load() != 0; });
}

void unchecked_forks::take_offer(std::size_t worker) {
  take_offer(desks_[worker], schedulers_[worker]);
}

// The thread picks its branch when it runs, so that a failure to create it loses none.
void unchecked_forks::take_offer(detail::fork_desk& taker, scheduler& onto) {
  onto.create([this, &taker](context /*self*/) -> activity<> {
    for (std::size_t i = 1; i < desks_.size(); ++i) {
      detail::offered_branch* const branch =
          take_oldest(desks_[(taker.worker + i) % desks_.size()]);
      if (branch == nullptr) continue;
      const std::size_t parent = branch->parent;
      branch->run(*branch, taker);
      branch->done.store(true);
      schedulers_.wake(parent);
      break;
    }
    co_return;
  });
}

// A task cannot cooperate, so it keeps its scheduler in mid-instant, and drives another meanwhile.
void unchecked_forks::join(detail::fork_desk& parent,
                           const detail::offered_branch& branch) noexcept {
  const bool helps = ++parent.joins <= deepest_helping_join;
  const std::function<bool()> ready = [&] {
    return branch.done.load() || (helps && has_offer(parent.worker));
  };
  scheduler meanwhile(schedulers_[parent.worker].kind());
  while (!branch.done.load()) {
    if (helps && has_offer(parent.worker)) {
      take_offer(parent, meanwhile);
      meanwhile.react();
    } else {
      schedulers_.rest(parent.worker, ready);
    }
  }
  --parent.joins;
}

}  // namespace regatta::fair
