// Fork and join on the handlers that belong to the workers.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include <regatta/handlers/detail/handler_core.hpp>

namespace regatta::handlers::detail {

class lane;

// The second branch of a `fork_join`, on the stack of the task that forked. That task's worker
// alone changes `state` to `sent`. The handler's store of `done` publishes the result, and is
// sequentially consistent because the forker may be about to sleep.
struct fork {
  enum class status : std::uint8_t { latent, sent, done };

  bool is(status wanted) const noexcept { return state.load() == wanted; }

  fork* older = nullptr;
  void (*run)(fork&, lane&) noexcept = nullptr;
  std::atomic<status> state{status::latent};
};

// One worker's part in a run of tasks.
//
// A fork starts out latent. A worker with nothing to do offers its handler, and the next task that
// forks anywhere logs its oldest latent fork, the largest, as a call on that handler. A handler
// runs one call at a time, so a worker that waits for a join inside a call offers a spare one.
//
// Whoever exchanges `offer_` for null owes that handler one call; the exchange acquires the handler
// that the store released. `idle_` counts the offers of all lanes, as a hint. `lock_` guards
// `ready_` and the writes of `any_ready_`, which is seq_cst as the parking lot asks. The other
// fields belong to the lane's own worker.
class alignas(cache_line) lane {
 public:
  lane(worker& place, std::atomic<std::size_t>& idle, std::size_t bound);

  void push(fork& forked) noexcept {
    forked.older = newest_;
    newest_ = &forked;
    ++forks_;
    if (idle_.load(std::memory_order_relaxed) != 0) [[unlikely]] {
      share();
    }
  }
  // Takes the newest fork back; false if it has been sent, and needs `join`.
  bool pop(const fork& forked) noexcept {
    newest_ = forked.older;
    return forked.state.load(std::memory_order_relaxed) == fork::status::latent;
  }
  void join(const fork& sent) noexcept;

  // For a worker that has no task of its own: `offer` before the run, then serve until its end.
  void offer() noexcept;
  void serve_until(const fork& awaited) noexcept;

  // For any worker: queues one of this lane's handlers, and wakes the lane.
  void post(job& ready) noexcept;

  std::uint64_t forks() const noexcept { return forks_; }

 private:
  void share() noexcept;
  void send(fork& oldest, lane& helper, handler_core& handler) noexcept;
  void run_sent(fork& sent, std::size_t sender) noexcept;
  handler_core* take_offer() noexcept;
  job* take_ready() noexcept;
  void await_call(const fork& awaited) noexcept;

  fork* newest_ = nullptr;
  std::uint64_t forks_ = 0;
  std::atomic<std::size_t>& idle_;
  worker& place_;
  const std::size_t bound_;
  std::size_t outstanding_ = 0;
  const fork* awaited_ = nullptr;  // by the innermost `serve_until`
  bool offered_ = false;           // and the call, if someone owes it, has not started
  std::size_t calls_running_ = 0;  // and so the index of the first free handler
  std::vector<std::unique_ptr<handler_core>> handlers_;

  alignas(cache_line) std::atomic<handler_core*> offer_{nullptr};
  std::atomic<bool> any_ready_{false};
  spin_lock lock_;
  ring_queue<job*> ready_;
};

}  // namespace regatta::handlers::detail
