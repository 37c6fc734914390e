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

// The number of slots in the window while thieves keep coming, and the most that it may have.
constexpr std::uint32_t usual_window = 3;
constexpr std::uint32_t largest_window = 12;
// So many fenced joins cost about as much as the heavy fence that a larger window might save.
constexpr std::uint32_t fences_per_heavy_fence = 256;

constexpr std::uint8_t in_window = slot::fenced | slot::trusted;

void clear_flags(slot& marked, std::uint8_t flags) noexcept {
  marked.flags.fetch_and(static_cast<std::uint8_t>(~flags));
}

}  // namespace

fork_stack::fork_stack(worker& owner, bool thieves, bool fenced)
    : owner_(owner),
      thieves_(thieves),
      fenced_(thieves && fenced),
      first_(make_segment(nullptr)),
      window_start_(bottom()),
      window_end_(bottom() + usual_window) {
  if (!thieves) return;
  for (slot* each = bottom(); each != window_end_.load(); ++each) each->flags.fetch_or(in_window);
  window_end_.load()->flags.fetch_or(slot::watched);
  wanted_depth_.store(wanted_surplus, std::memory_order_relaxed);
}

fork_stack::~fork_stack() {
  for (segment* each = first_; each != nullptr;) delete std::exchange(each, each->next.load());
}

segment* fork_stack::make_segment(segment* previous) {
  auto* const made = new segment;
  made->stack = this;
  made->previous = previous;
  std::uint32_t depth = previous != nullptr ? std::rbegin(previous->slots)->depth + 1 : 0;
  for (slot& each : made->slots) {
    each.depth = depth++;
    each.flags.store(fenced_ ? in_window : 0, std::memory_order_relaxed);
  }
  std::rbegin(made->slots)->flags.fetch_or(slot::last, std::memory_order_relaxed);
  return made;
}

slot* fork_stack::above(slot* lower) noexcept {
  segment& home = segment_of(lower);
  if (lower + 1 != std::end(home.slots)) return lower + 1;
  segment* const next = home.next.load(std::memory_order_acquire);
  return next != nullptr ? next->slots : nullptr;
}

slot* fork_stack::below(slot* upper) noexcept {
  segment& home = segment_of(upper);
  if (upper != home.slots) return upper - 1;
  return home.previous != nullptr ? std::end(home.previous->slots) - 1 : nullptr;
}

// A slot is stolen only if there is one above it.
slot* fork_stack::frontier() const noexcept {
  slot* oldest = window_start_.load();
  while (oldest->stolen()) oldest = above(oldest);
  return oldest;
}

void fork_stack::reconsider_wants() noexcept {
  if (thieves_) want_branches_from(frontier()->depth);
}

void fork_stack::want_branches_from(std::uint32_t depth) noexcept {
  const auto tasks =
      static_cast<std::uint32_t>(std::min<std::size_t>(owner_.queued_tasks(), wanted_surplus));
  wanted_depth_.store(depth + wanted_surplus - tasks, std::memory_order_relaxed);
}

[[gnu::flatten]] slot* fork_stack::fork(slot* forked) {
  fork_stack& stack = of(forked);
  if (above(forked) == nullptr) {
    segment& full = segment_of(forked);
    full.next.store(stack.make_segment(&full), std::memory_order_release);
  }
  if (stack.fenced_) forked->code.store(forked->code.load(std::memory_order_relaxed));
  stack.owner_.announce(work::fork);
  return above(forked);
}

[[gnu::flatten]] bool fork_stack::join(slot* joined) noexcept {
  fork_stack& stack = of(joined);
  joined->code.store(nullptr);
  if ((joined->flags.load() & slot::claimed) != 0) return stack.join_claimed(joined);
  if (++stack.wasted_fences_ == fences_per_heavy_fence) stack.shrink_window();
  return false;
}

[[gnu::noinline]] bool fork_stack::join_claimed(slot* joined) noexcept {
  for (spin_wait pause; !joined->stolen(); pause()) {
    if ((joined->flags.load() & slot::claimed) == 0) return false;
  }
  want_branches_from(joined->depth);  // before the wait, which then hides the cache miss
  owner_.await_branch(*joined, above(joined));
  joined->status.store(slot::theft::none, std::memory_order_release);
  clear_flags(*joined, slot::claimed);
  want_branches_from(joined->depth);
  robbed_ = true;
  if (above(joined) == window_end_.load()) wasted_fences_ = 0;
  if (joined != bottom() || joined != window_start_.load()) {
    const std::lock_guard lock(lock_);
    if (joined->depth <= window_start_.load()->depth) move_window_start(joined, true);
  }
  return true;
}

fork_stack::stolen_branch fork_stack::steal() noexcept {
  slot* const oldest = frontier();
  if (oldest->code.load() == nullptr || above(oldest) == nullptr) return {};
  std::uint8_t flags = oldest->flags.load() & ~slot::claimed;
  if (!oldest->flags.compare_exchange_strong(flags, flags | slot::claimed)) return {};

  const bool outside =
      (flags & slot::trusted) == 0 || (fenced_ && oldest->depth >= window_end_.load()->depth);
  std::unique_lock lock(lock_, std::defer_lock);
  if (outside) {
    lock.lock();
    raise_window_end(oldest);
  }
  const branch_code code = oldest->code.load();
  if (code == nullptr) {
    clear_flags(*oldest, slot::claimed);
    return {};
  }
  oldest->status.store(slot::theft::running, std::memory_order_release);
  if (outside) move_window_start(oldest, false);
  want_branches_from(oldest->depth + 1);
  return {oldest, code};
}

// For a thief that has claimed `from`. Its one heavy fence serves the next few steals too.
void fork_stack::raise_window_end(slot* from) noexcept {
  slot* const former = window_end_.load();
  slot* end = former;
  while (end->depth <= from->depth + usual_window && above(end) != nullptr) {
    end->flags.fetch_or(slot::fenced);
    end = above(end);
  }
  end->flags.fetch_or(slot::watched);
  if (!fenced_) heavy_fence();
  for (slot* each = former; each != end; each = above(each)) {
    each->flags.fetch_or(slot::trusted);
    clear_flags(*each, slot::watched);
  }
  window_end_.store(end);
}

// For the owner, or the thief of `stolen`: then no slot below it can be joined meanwhile. A thief
// may have overlooked a slot that was joined and forked again, so the window starts below all such.
// Only the owner extends it downwards, since that makes slots trusted.
void fork_stack::move_window_start(slot* stolen, bool as_owner) noexcept {
  slot* const former = window_start_.load();
  slot* start = stolen;
  while (below(start) != nullptr && !below(start)->stolen()) start = below(start);
  if (start->depth < former->depth && !as_owner) return;
  for (slot* each = start; each->depth < former->depth; each = above(each)) {
    each->flags.fetch_or(in_window);
  }
  for (slot* each = former; !fenced_ && each->depth < start->depth; each = above(each)) {
    clear_flags(*each, in_window);
  }
  window_start_.store(start);
  limit_window(largest_window);
}

// The window loses a slot, or closes if nothing has been stolen since the last time.
[[gnu::noinline]] void fork_stack::shrink_window() noexcept {
  wasted_fences_ = 0;
  const std::unique_lock lock(lock_, std::try_to_lock);
  if (!lock || fenced_) return;
  const std::uint32_t size = window_end_.load()->depth - window_start_.load()->depth;
  limit_window(std::exchange(robbed_, false) ? std::max(size, usual_window + 1) - 1 : 0);
}

// The frontier stays in the window or at its end, so that a fork there is announced.
void fork_stack::limit_window(std::uint32_t size) noexcept {
  for (slot* end = window_end_.load(); end->depth > window_start_.load()->depth + size;) {
    slot* const top = below(end);
    std::uint8_t flags = top->flags.load() & ~slot::claimed;
    const std::uint8_t kept = fenced_ ? flags : flags & ~in_window;
    if (!top->flags.compare_exchange_strong(flags, kept | slot::watched)) return;
    clear_flags(*end, slot::watched);
    window_end_.store(end = top);
  }
}

}  // namespace regatta::tasks::detail
