#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include <regatta/core/placement.hpp>

namespace regatta {

// The threads of a runtime: one for each worker but the first, whose part the caller of `run`
// plays. They are pinned as placed, and sleep between runs.
//
// `mutex_` guards every field below it. `busy_` counts the threads that have not finished the
// current round; a round starts only when it is 0.
class crew {
 public:
  // Throws if there is no worker, or if a thread cannot start or may not run on its CPU.
  explicit crew(placement where);
  crew(const crew&) = delete;
  crew& operator=(const crew&) = delete;
  ~crew();

  std::size_t size() const noexcept { return where_.workers(); }

  // Calls `work(index)` on every worker and returns when all calls have. `work` must not throw.
  // Throws std::logic_error if another run is in progress.
  void run(const std::function<void(std::size_t)>& work);

 private:
  void serve(std::size_t index);
  void await_round();
  void dismiss() noexcept;

  placement where_;
  std::vector<std::thread> threads_;

  std::mutex mutex_;
  std::condition_variable started_;
  std::condition_variable finished_;
  const std::function<void(std::size_t)>* work_ = nullptr;
  std::uint64_t round_ = 0;
  std::size_t busy_ = 0;
  bool dismissed_ = false;
  std::exception_ptr pin_error_;
};

}  // namespace regatta
