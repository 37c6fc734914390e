// Fork and join on the handlers that belong to the workers.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include <regatta/handlers/detail/handler_core.hpp>

namespace regatta::handlers::detail {

class fork_worker;

// The second branch of a `fork_join`, on the stack of the task that forked. Only `run` is set at
// first. A thief's store of `done` publishes the result, and is seq_cst because the forker may be
// about to park; it is a plain field so that a fork that is never offered need not initialise it.
struct fork {
  void (*run)(fork&, fork_worker&) noexcept;
  fork* older;
  fork* newer;
  bool done;
};

// One worker's part in a run of tasks.
//
// Its pending forks form a stack. From the oldest up they are stolen, then offered, then latent;
// `frontier_` is the newest that is not latent. Latent forks cost no synchronisation. When a thief
// has set `requested_`, the next fork offers the oldest latent ones, which are the largest. A thief
// runs the oldest offered fork as a call on a handler of its own. A handler runs one call at a
// time, so a worker that steals while it waits for a join inside a call uses a spare one.
//
// `lock_` guards `oldest_offered_` and the writes of `offered_`, and publishes the offered forks.
// A thief that is about to park finds `offered_` at 0 and then sets `requested_`, both seq_cst. The
// worker clears `requested_` only before a release store of `offered_`, or when other thieves are
// about to return, and announces every rise of `offered_`, which is seq_cst. So either the thief's
// request stands, or somebody is woken. `returned_` only bounds the number of real forks, and
// orders nothing. The rest belongs to the worker.
class alignas(cache_line) fork_worker {
 public:
  fork_worker(worker& place, std::size_t bound);

  void push(fork& forked) noexcept {
    forked.older = newest_;
    newest_->newer = &forked;
    newest_ = &forked;
    ++forks_;
    if (requested_.load(std::memory_order_relaxed)) [[unlikely]] {
      offer();
    }
  }
  // Takes the newest fork back; false if it has been stolen, and needs `join`.
  bool pop(const fork& forked) noexcept {
    newest_ = forked.older;
    if (frontier_ != &forked) [[likely]] {
      return true;
    }
    return withdraw();
  }
  void join(fork& stolen) noexcept;

  // Makes the next fork real, as if a thief had asked for it.
  void request() noexcept;
  // For a worker that has no task of its own. Returns when the run has stopped.
  void serve() noexcept;

  std::uint64_t forks() const noexcept { return forks_; }
  std::uint64_t real_forks() const noexcept { return real_forks_; }

 private:
  class thief;

  // Offering and withdrawing so many costs about as much as one steal.
  static constexpr unsigned most_unasked_offers = 32;

  void offer() noexcept;
  bool below_bound() noexcept;
  bool withdraw() noexcept;
  fork* take_offered() noexcept;
  void help_until(fork* awaited) noexcept;
  void run_as_call(fork& stolen, std::size_t victim) noexcept;

  fork* newest_ = &bottom_;
  fork* frontier_ = &bottom_;
  std::uint64_t forks_ = 0;
  std::uint64_t real_forks_ = 0;
  std::uint64_t withdrawn_ = 0;
  std::uint64_t returned_seen_ = 0;
  unsigned unasked_offers_ = 0;  // since a fork of this worker was last stolen
  worker& place_;
  const std::size_t bound_;
  const std::size_t most_offered_;
  std::size_t calls_running_ = 0;  // and so the index of the first free handler
  std::vector<std::unique_ptr<handler_core>> handlers_;
  fork bottom_{};

  alignas(cache_line) std::atomic<bool> requested_{true};
  spin_lock lock_;
  std::atomic<std::size_t> offered_{0};
  fork* oldest_offered_ = nullptr;

  alignas(cache_line) std::atomic<std::uint64_t> returned_{0};  // stolen forks that have ended
};

}  // namespace regatta::handlers::detail
