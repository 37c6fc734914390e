#pragma once

#include <atomic>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include <regatta/tasks/detail/worker.hpp>

namespace regatta::tasks::detail {

// The workers, and what they share: the balancer, and the reason why the run has stopped.
class pool {
 public:
  pool(const placement& where, io_backend io, fence ordering, bool shortcut);

  // Runs `root` on the first worker and returns when all that it started has ended or been stopped.
  void run(const std::function<void(slot*)>& root);

  std::size_t size() const noexcept { return size_; }
  bool fenced() const noexcept { return fenced_; }
  worker& worker_at(std::size_t index) const noexcept { return *workers_[index]; }
  hazard_slot::mode hazard_mode() const noexcept;
  balancer& workers_balancer() noexcept { return balancer_; }

  void stop() noexcept { balancer_.stop(); }
  // Stops the run, which rethrows the first such error.
  void fail(std::exception_ptr error) noexcept;

  // Tasks and activities that have not ended. Never too low.
  std::uint64_t alive() const noexcept;
  // Every worker is parked for good.
  void on_standstill() noexcept;

 private:
  void discard_jobs() noexcept;
  void discard_activities() noexcept;

  const std::size_t size_;
  const bool fenced_;
  const bool shortcut_;
  balancer balancer_;
  std::vector<std::unique_ptr<worker>> workers_;

  alignas(cache_line) std::atomic<bool> running_{false};
  std::mutex error_mutex_;
  std::exception_ptr error_;
};

}  // namespace regatta::tasks::detail
