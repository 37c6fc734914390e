// A worker's stack of forked branches: the owner pushes and pops for free, and thieves pay.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <regatta/core/asymmetric_fence.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::tasks::detail {

class worker;
struct slot;

// Runs the closure in `stolen` with `top` as its context, and leaves the outcome in `stolen`.
using branch_code = void (*)(slot& stolen, slot* top) noexcept;

// One forked branch. The owner writes `storage`, then `code` (release); a thief that acquires
// `code` reads the closure, and its store of `finished` hands `storage` and `failed` back.
struct alignas(cache_line) slot {
  static constexpr std::size_t capacity = 48;

  // Any flag sends the owner's fork off its fast path, where it announces the branch. `claimed` and
  // `fenced` do the same to its join.
  static constexpr std::uint8_t claimed = 1;  // a thief has it, or is deciding
  static constexpr std::uint8_t fenced = 2;   // the owner's join must execute a full fence
  static constexpr std::uint8_t trusted = 4;  // the owner has seen `fenced`: thieves need no fence
  static constexpr std::uint8_t watched = 8;  // the first slot above the fenced ones
  static constexpr std::uint8_t last = 16;    // the next slot is in another segment

  enum class theft : std::uint8_t { none, running, finished };

  bool stolen() const noexcept { return status.load() != theft::none; }

  // The owner's two operations: store `code`, a light fence, test `flags`. They say whether to take
  // the slow path. g++ weighs each atomic as a call, and then no longer unrolls a recursion that
  // forks; so on x86-64 they are the same two instructions, spelled out.
#if defined(__x86_64__) && !defined(REGATTA_THREAD_SANITIZER)
  [[gnu::always_inline]] bool publish(branch_code run) noexcept {
    bool slow;
    asm volatile("movq %2, %1; cmpb $0, %3"
                 : "=@ccnz"(slow), "=m"(code)
                 : "r"(run), "m"(flags)
                 : "memory");
    return slow;
  }
  [[gnu::always_inline]] bool retract() noexcept {
    bool slow;
    asm volatile("movq $0, %1; testb %3, %2"
                 : "=@ccnz"(slow), "=m"(code)
                 : "m"(flags), "i"(claimed | fenced)
                 : "memory");
    return slow;
  }
#else
  [[gnu::always_inline]] bool publish(branch_code run) noexcept {
    code.store(run, std::memory_order_release);
    light_fence();
    return flags.load(std::memory_order_relaxed) != 0;
  }
  [[gnu::always_inline]] bool retract() noexcept {
    code.store(nullptr, std::memory_order_relaxed);
    light_fence();
    return (flags.load(std::memory_order_relaxed) & (claimed | fenced)) != 0;
  }
#endif

  alignas(16) std::byte storage[capacity];
  std::atomic<branch_code> code{nullptr};  // written by the owner alone; null unless forked
  std::atomic<std::uint8_t> flags{0};
  std::atomic<theft> status{theft::none};  // set by the thief, and reset by the owner's join
  bool failed = false;
  std::uint32_t depth = 0;  // slots below this one; constant
};
static_assert(sizeof(slot) == cache_line);

class fork_stack;

// Aligned to its size, so that a slot's address leads to its stack.
struct alignas(1 << 14) segment {
  fork_stack* stack = nullptr;
  segment* previous = nullptr;
  std::atomic<segment*> next{nullptr};  // set once by the owner, with release
  slot slots[(1 << 14) / cache_line - 1];
};

// Slots below the frontier are stolen, those from there up to the running context are forked, and
// the rest are free. The stack grows by segments, which never move.
//
// The owner joins by `code = null; fence; load flags`, and a thief claims by `flags |= claimed;
// fence; load code`. So either the thief sees null and withdraws, or the owner sees the claim and
// waits for what the thief decides. In most slots the owner's fence is light, and the thief's
// heavy. In a window of a few slots at the frontier, where nearly all steals happen, both are
// ordinary seq_cst accesses. The flags share a byte with `claimed`, so a claim sees which rule
// holds. The owner may set `trusted` at any time; a thief only after `fenced` and a heavy fence.
//
// A steal above the window moves it up, and the join of a stolen branch below it extends it down.
// It shrinks again while the owner's fences there are wasted. `lock_` guards these moves. Without
// a heavy fence, every slot is fenced and trusted for good.
class fork_stack {
 public:
  struct stolen_branch {
    slot* branch = nullptr;
    branch_code code = nullptr;
  };

  // Without `thieves`, there is no window.
  fork_stack(worker& owner, bool thieves, bool fenced);
  fork_stack(const fork_stack&) = delete;
  fork_stack& operator=(const fork_stack&) = delete;
  ~fork_stack();

  static fork_stack& of(const slot* inside) noexcept { return *segment_of(inside).stack; }

  worker& owner() const noexcept { return owner_; }
  slot* bottom() const noexcept { return first_->slots; }

  // Whether so few branches below `top`, and so few tasks, are left to steal that more would help.
  // It is one comparison, or g++ would no longer unroll a recursion that asks at every level.
  bool wants_branch_at(const slot* top) const noexcept {
    return top->depth < wanted_depth_.load(std::memory_order_relaxed);
  }

  // For any worker, after the number of the owner's queued tasks has changed.
  void reconsider_wants() noexcept;

  // The owner's slow paths. `fork` gives the slot above. `join` says whether the branch was stolen,
  // in which case it has waited for the outcome.
  [[gnu::cold]] static slot* fork(slot* forked);
  [[gnu::cold]] static bool join(slot* joined) noexcept;

  // For any other worker.
  bool has_branch() const noexcept { return frontier()->code.load() != nullptr; }
  stolen_branch steal() noexcept;

 private:
  static segment& segment_of(const slot* inside) noexcept {
    return *reinterpret_cast<segment*>(reinterpret_cast<std::uintptr_t>(inside) &
                                       ~std::uintptr_t{sizeof(segment) - 1});
  }
  // Null if that segment does not exist yet.
  static slot* above(slot* lower) noexcept;
  // Null at the bottom.
  static slot* below(slot* upper) noexcept;

  segment* make_segment(segment* previous);
  slot* frontier() const noexcept;
  void want_branches_from(std::uint32_t depth) noexcept;

  bool join_claimed(slot* joined) noexcept;
  void shrink_window() noexcept;

  // These need `lock_`.
  void raise_window_end(slot* from) noexcept;
  void move_window_start(slot* stolen, bool as_owner) noexcept;
  void limit_window(std::uint32_t size) noexcept;

  worker& owner_;
  const bool thieves_;
  const bool fenced_;
  segment* const first_;

  // Written under `lock_`. Thieves look for the frontier from `window_start_` up.
  alignas(cache_line) spin_lock lock_;
  std::atomic<slot*> window_start_;
  std::atomic<slot*> window_end_;

  // A hint that any worker may write. If two race, the next task or steal puts it right.
  alignas(cache_line) std::atomic<std::uint32_t> wanted_depth_{0};

  // The owner's alone, and counted since the window last shrank.
  alignas(cache_line) std::uint32_t wasted_fences_ = 0;
  bool robbed_ = false;
};

}  // namespace regatta::tasks::detail
