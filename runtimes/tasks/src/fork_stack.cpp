#include <regatta/tasks/detail/fork_stack.hpp>

#include <algorithm>
#include <iterator>
#include <mutex>
#include <utility>

#include <regatta/core/asymmetric_fence.hpp>
#include <regatta/tasks/detail/pool.hpp>

namespace regatta::tasks::detail {
namespace {

// The unstolen branches and tasks that `parallelize` keeps on offer. The oldest is then large.
constexpr std::uint32_t wanted_surplus = 4;

void clear_flag(slot& marked, std::uint8_t flag) noexcept {
  marked.flags.fetch_and(static_cast<std::uint8_t>(~flag));
}

}  // namespace

fork_stack::fork_stack(worker& owner, bool thieves, bool fenced)
    : owner_(owner),
      thieves_(thieves),
      fenced_(thieves && fenced),
      first_(make_segment(0)),
      frontier_(bottom()) {
  if (thieves) move_frontier(bottom());
}

fork_stack::~fork_stack() {
  for (segment* each = first_; each != nullptr;) delete std::exchange(each, each->next.load());
}

segment* fork_stack::make_segment(std::uint32_t depth) {
  auto* const made = new segment;
  made->stack = this;
  for (slot& each : made->slots) {
    each.depth = depth++;
    each.flags.store(fenced_ ? slot::fenced : 0, std::memory_order_relaxed);
  }
  std::rbegin(made->slots)->flags.fetch_or(slot::last, std::memory_order_relaxed);
  return made;
}

slot* fork_stack::above(slot* below) noexcept {
  if ((below->flags.load(std::memory_order_relaxed) & slot::last) == 0) return below + 1;
  segment* const next = segment_of(below).next.load(std::memory_order_acquire);
  return next != nullptr ? next->slots : nullptr;
}

void fork_stack::move_frontier(slot* to) noexcept {
  clear_flag(*frontier_.load(), slot::frontier);
  to->flags.fetch_or(slot::frontier);
  frontier_.store(to);
  reconsider_wants();
}

void fork_stack::reconsider_wants() noexcept {
  if (!thieves_) return;
  const auto tasks =
      static_cast<std::uint32_t>(std::min<std::size_t>(owner_.queued_tasks(), wanted_surplus));
  const std::uint32_t wanted = frontier_.load()->depth + wanted_surplus - tasks;
  if (wanted_depth_.load(std::memory_order_relaxed) == wanted) return;
  wanted_depth_.store(wanted, std::memory_order_relaxed);
}

slot* fork_stack::fork(slot* forked) {
  fork_stack& stack = of(forked);
  if (above(forked) == nullptr) {
    segment_of(forked).next.store(stack.make_segment(forked->depth + 1), std::memory_order_release);
  }
  if (stack.fenced_) forked->code.store(forked->code.load(std::memory_order_relaxed));
  if ((forked->flags.load() & slot::frontier) != 0) stack.owner_.home().lot().wake_one();
  return above(forked);
}

bool fork_stack::join(slot* joined) noexcept {
  fork_stack& stack = of(joined);
  if (stack.fenced_) joined->code.store(nullptr);
  if ((joined->flags.load() & slot::claimed) == 0) return false;

  std::unique_lock lock(stack.lock_);
  if ((joined->flags.load() & slot::claimed) == 0) return false;
  worker* const thief = stack.latest_thief_;
  lock.unlock();
  stack.owner_.await_branch(*joined, above(joined), *thief);
  lock.lock();
  clear_flag(*joined, slot::claimed);
  stack.move_frontier(joined);
  return true;
}

fork_stack::loot fork_stack::steal(worker& thief) noexcept {
  if (!has_branch()) return {};
  const std::unique_lock lock(lock_, std::try_to_lock);
  if (!lock) return {};
  slot* const oldest = frontier_.load();
  slot* const next = above(oldest);
  if (next == nullptr) return {};

  oldest->flags.fetch_or(slot::claimed);
  if (!fenced_) heavy_fence();
  const branch_code code = oldest->code.load();
  if (code == nullptr) {
    clear_flag(*oldest, slot::claimed);
    return {};
  }
  oldest->finished.store(false, std::memory_order_relaxed);
  latest_thief_ = &thief;
  move_frontier(next);
  return {oldest, code};
}

}  // namespace regatta::tasks::detail
