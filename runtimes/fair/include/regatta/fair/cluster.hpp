#pragma once

#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include <regatta/core/detail/balancer.hpp>
#include <regatta/fair/detail/work_source.hpp>
#include <regatta/fair/scheduler.hpp>

namespace regatta::fair {

// One scheduler for each worker of a placement. The schedulers count their instants apart.
//
// During a run a scheduler and its reactor belong to their worker; between runs, to the caller. A
// worker joins a run only when it has something to do. `stopping_` and `resting` are seq_cst,
// because a worker reads them after it has parked, and whoever changes them then looks whether that
// worker is parked.
class cluster {
 public:
  // Lets a layer above offer work to idle schedulers. Each call comes from the worker named.
  class policy {
   public:
    virtual ~policy() = default;
    virtual void react(std::size_t /*worker*/, scheduler& own) { own.react(); }
    // Whoever makes this true, by a seq_cst write, then calls `wake_one`.
    virtual bool has_offer(std::size_t /*worker*/) const noexcept { return false; }
    // May create threads on the worker's scheduler.
    virtual void take_offer(std::size_t /*worker*/) {}
  };

  explicit cluster(const placement& where, engine kind = engine::optim,
                   io_backend io = default_io_backend());
  ~cluster();

  std::size_t size() const noexcept { return members_.size(); }
  scheduler& operator[](std::size_t worker) noexcept { return members_[worker]->own; }
  // Its operations complete between the instants of that worker's scheduler.
  reactor& reactor_of(std::size_t worker) noexcept { return balancer_.reactor_of(worker); }

  // Runs all schedulers until every thread has ended, until `stop`, or until an exception leaves a
  // thread that nobody joins, which is rethrown. If threads remain and nothing in the cluster can
  // wake them it throws deadlock_error. Threads that remain are destroyed in each case.
  void run();
  void run(policy& offers);
  // As `run`, but when there is nothing to do it sleeps, for what may arrive from outside.
  void serve();

  // From any thread: ends the run, or else the next one, after the current instants.
  void stop() noexcept;
  // From a thread of that worker: as `stop`, and no other thread of its scheduler runs again.
  void stop_from(std::size_t worker) noexcept;
  bool stopping() const noexcept { return stopping_.load(); }
  // Throws std::logic_error during a run.
  void require_not_running() const;

  // Whether that worker had nothing to do a moment ago.
  bool resting(std::size_t worker) const noexcept { return members_[worker]->resting.load(); }
  // For a worker: spins briefly and then sleeps, until `ready()` or a wake. It may return early.
  void rest(std::size_t worker, const std::function<bool()>& ready);
  void wake(std::size_t worker) noexcept;
  void wake_one() noexcept;

  // For the library's own use.
  void run_from(detail::work_source& source) { drive(source, launch::when_needed); }
  regatta::detail::balancer& balancer() noexcept { return balancer_; }
  const regatta::detail::balancer& balancer() const noexcept { return balancer_; }

 private:
  class seeker;

  struct member {
    explicit member(engine kind) noexcept : own(kind) {}

    scheduler own;
    bool starts_busy = false;  // it had threads to run, or I/O to wait for, when the run began
    alignas(cache_line) std::atomic<bool> resting{true};
  };

  enum class launch : bool { when_needed, at_once };

  void drive(detail::work_source& source, launch workers, bool serving = false);
  void wake_first_workers(launch workers) noexcept;
  void work(std::size_t worker, detail::work_source& source, bool serving);
  void clear() noexcept;

  placement where_;
  regatta::detail::balancer balancer_;
  std::vector<std::unique_ptr<member>> members_;
  alignas(cache_line) std::atomic<bool> stopping_{false};
  std::atomic<bool> running_{false};
  std::atomic<bool> stuck_{false};
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
};

}  // namespace regatta::fair
