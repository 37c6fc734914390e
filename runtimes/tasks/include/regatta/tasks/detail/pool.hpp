#pragma once

#include <atomic>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include <regatta/core/crew.hpp>
#include <regatta/core/parking_lot.hpp>
#include <regatta/tasks/detail/worker.hpp>

namespace regatta::tasks::detail {

// The workers, and what they share: where they sleep, and whether the run is over.
//
// A worker that sees nothing happening dozes: it sleeps with no time limit. It counts itself in
// `dozers_`, calls `settle` and looks for work once more; a worker that queues a job reads
// `dozers_` afterwards. So either the dozer sees the job or it is roused.
class pool {
 public:
  // With `fenced`, sequentially consistent atomics take the place of heavy fences.
  pool(const placement& where, io_backend io, bool fenced);

  // Runs `root` on the first worker and returns when all that it started has ended or been stopped.
  void run(const std::function<void(slot*)>& root);

  std::size_t size() const noexcept { return size_; }
  bool fenced() const noexcept { return fenced_; }
  worker& worker_at(std::size_t index) const noexcept { return *workers_[index]; }
  parking_lot& lot() noexcept { return lot_; }
  std::atomic<std::uint32_t>& dozers() noexcept { return dozers_; }

  bool over() const noexcept { return over_.load(); }
  void stop() noexcept;
  // Stops the run, which rethrows the first such error.
  void fail(std::exception_ptr error) noexcept;

  // Tasks and activities that have not ended. Never too low.
  std::uint64_t alive() const noexcept;
  // Every worker is parked for good.
  void on_standstill() noexcept;
  // The sleeper's half of the fence between announcing itself and looking for work.
  void settle() noexcept;

 private:
  void discard_jobs() noexcept;
  void discard_activities() noexcept;

  const std::size_t size_;
  const bool fenced_;
  parking_lot lot_;
  std::vector<std::unique_ptr<worker>> workers_;
  crew crew_;

  alignas(cache_line) std::atomic<bool> over_{false};
  std::atomic<std::uint32_t> dozers_{0};

  alignas(cache_line) std::atomic<bool> running_{false};
  std::mutex error_mutex_;
  std::exception_ptr error_;
};

}  // namespace regatta::tasks::detail
