// The workers of a runtime: when they steal, park and wake, and how many of them run activities.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <regatta/core/asymmetric_fence.hpp>
#include <regatta/core/detail/thief.hpp>
#include <regatta/core/metric.hpp>
#include <regatta/core/placement.hpp>
#include <regatta/core/reactor.hpp>

namespace regatta::detail {

// Totals over all runs.
struct balancer_counts {
  std::uint64_t heavy_fences = 0;   // by the workers, for any reason
  std::uint64_t wakeups = 0;        // of a parked worker by another thread
  std::uint64_t failed_steals = 0;  // calls of `thief::steal` that took nothing
  std::uint64_t sleeps = 0;
  std::uint64_t trials = 0;  // of another width

  // Appends all but `sleeps`, under their own names.
  void append_to(std::vector<metric>& metrics) const;
};

// The part of a worker that its fast paths use. The runtime's worker keeps a reference.
struct worker_signals {
  // Whether `balancer::announce` would have anything to do.
  [[gnu::always_inline]] bool is_armed(work_kinds kind) const noexcept {
    light_fence();
    return (armed.load() & kind) != 0;
  }

  progress_counter progress;
  // The kinds of work whose arrival here somebody parked may need to hear of; see `announce`.
  alignas(cache_line) std::atomic<work_kinds> armed{work::any};
};

// Activities run on the first `width()` workers. A run starts with one; the balancer measures the
// steps that all workers complete, tries another width for a moment, and keeps the better.
//
// A runtime's worker does this:
//   - After it makes work visible to thieves, it calls `announce`.
//   - It counts each step, and calls `checkpoint` when the turn is over.
//   - If it is not admitted, it passes its runnable activities to `refuge_of` itself.
//   - When it has nothing to do it calls `seek`.
//
// docs/balancer.md has the protocol, and src/balancer/state.hpp its invariant.
class balancer {
 public:
  // Starts a thread for each worker but the first. With `fence::atomic` the balancer executes no
  // heavy fence, and relies on `thief::offers` to be exact. Throws as `crew` does.
  balancer(const placement& where, io_backend io, fence ordering);
  balancer(const balancer&) = delete;
  balancer& operator=(const balancer&) = delete;
  ~balancer();

  std::size_t size() const noexcept { return size_; }
  // It belongs to that worker while it takes part in a run; it resets it before it leaves.
  reactor& reactor_of(std::size_t worker) const noexcept;
  worker_signals& signals_of(std::size_t worker) const noexcept { return signals_[worker]; }
  // The other workers, nearest first.
  std::span<const std::size_t> victims_of(std::size_t worker) const noexcept;

  // Calls `work(0)` on this thread. Any other worker calls `work(index)` only if it is woken, and
  // must begin with `seek`. When `work(0)` returns the run is stopped, and this returns once the
  // other calls have. `work` must not throw. Throws std::logic_error during another run.
  void run(const std::function<void(std::size_t)>& work);
  // For any thread. Wakes the workers that have joined the run, and lets no other join it.
  void stop() noexcept;
  // True between runs too.
  bool stopped() const noexcept { return stopped_.load(); }

  // Tells parked workers, if need be, that `worker` has work of that kind for them.
  [[gnu::always_inline]] void announce(std::size_t worker, work_kinds kind) noexcept {
    announce(signals_[worker], worker, kind);
  }
  [[gnu::always_inline]] void announce(const worker_signals& own, std::size_t worker,
                                       work_kinds kind) noexcept {
    if (own.is_armed(kind)) [[unlikely]] {
      call_for_help(worker, kind);
    }
  }

  // For any thread, after it has made that worker's `done` true. One load if it is not parked.
  // Between runs it does nothing useful: wake the worker again from `work(0)`.
  void wake(std::size_t worker) noexcept;

  // Steals, or else parks, until `self.done()` (it returns 0) or until `self.steal` takes work (it
  // returns that kind). `takes` is `work::any`; or inside a join `work::fork`, or 0 to only wait.
  // The worker's reactor may complete operations meanwhile. If that leaves it with work to spare,
  // the worker announces it afterwards. Throws what `reactor::wait` throws.
  work_kinds seek(std::size_t worker, thief& self, work_kinds takes = work::any);

  // Starts the worker's next turn, and may change the width.
  void checkpoint(std::size_t worker) noexcept;

  // These three are hints: work that ends up on the wrong worker is only slower.
  std::size_t width() const noexcept { return width_.load(std::memory_order_relaxed); }
  bool admits(std::size_t worker) const noexcept { return worker < width(); }
  std::size_t refuge_of(std::size_t worker) const noexcept { return worker % width(); }

  // For runtimes in which only its owner can move work: the nearest worker that is in `seek` and
  // would take that kind. A hint; one that has only just run out of work is not listed.
  std::optional<std::size_t> nearest_idle(std::size_t worker, work_kinds kind) const noexcept;

  // Between runs.
  balancer_counts counts() const noexcept;

 private:
  class state;

  void call_for_help(std::size_t worker, work_kinds kinds) noexcept;

  const std::size_t size_;
  const std::unique_ptr<worker_signals[]> signals_;
  alignas(cache_line) std::atomic<std::size_t> width_{1};
  std::atomic<bool> stopped_{true};
  std::unique_ptr<state> state_;
};

}  // namespace regatta::detail
