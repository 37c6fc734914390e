// The bookkeeping of one `run_activities`, for runtimes whose activities run on several threads.
#pragma once

#include <atomic>
#include <exception>
#include <list>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include <regatta/core/activity_runtime.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta {

// An activity's outermost coroutine, which keeps `start` alive.
template <class Context, class Start>
activity<> activity_root(Context self, Start start) {
  co_await start(self);
}

// The `make_root` of `roster::enrol`, for a context that is built from the activity's record.
template <class Context, class Start>
auto root_maker(Start& start) noexcept {
  return [&start](auto& record) { return activity_root(Context(record), std::move(start)); };
}

// The base of a runtime's record of one activity.
template <class Record>
struct roster_entry {
  typename std::list<Record>::iterator position;
  std::optional<activity<>> root;
};

// The activities that have not ended, and the reason why the run stops, if it does.
//
// `mutex_` guards `records_` and `failure_`. `stopped_` publishes no data; it is sequentially
// consistent so that a worker can test it as the last thing before it parks.
template <class Record>
class roster {
 public:
  // Builds a record from `args`, and its root by `make_root(record)`.
  template <class MakeRoot, class... Args>
  Record& enrol(MakeRoot&& make_root, Args&... args) {
    std::list<Record> born;
    Record& record = born.emplace_back(args...);
    record.position = born.begin();
    record.root.emplace(make_root(record));
    const std::lock_guard lock(mutex_);
    records_.splice(records_.end(), born);
    return record;
  }

  // Destroys an activity that has ended. An exception that left it stops the run.
  void retire(Record& record) noexcept {
    try {
      record.root->await_resume();
    } catch (...) {
      fail(std::current_exception());
    }
    remove(record);
  }

  void remove(Record& record) noexcept {
    std::list<Record> gone;
    const std::lock_guard lock(mutex_);
    gone.splice(gone.end(), records_, record.position);
  }

  void stop() noexcept { stopped_.store(true); }
  bool stopped() const noexcept { return stopped_.load(); }

  void fail(std::exception_ptr error) noexcept {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::move(error);
    stop();
  }

  // Says that nothing runs or can be woken: a deadlock, if the run is neither over nor stopped.
  void stall() noexcept {
    const std::lock_guard lock(mutex_);
    if (stopped() || records_.empty()) return;
    failure_ =
        std::make_exception_ptr(deadlock_error("deadlock: " + std::to_string(records_.size()) +
                                               " activities are parked and nothing can wake them"));
    stop();
  }

  template <class Visit>
  void for_each(Visit&& visit) {
    const std::lock_guard lock(mutex_);
    for (Record& record : records_) visit(record);
  }

  // Once no worker runs: destroys what is left, children before their parents, makes the roster
  // ready for another run, and throws the reason for the stop if there is one.
  void close() {
    while (!records_.empty()) records_.pop_back();
    stopped_.store(false);
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

 private:
  alignas(cache_line) std::atomic<bool> stopped_{false};
  alignas(cache_line) std::mutex mutex_;
  std::list<Record> records_;
  std::exception_ptr failure_;
};

}  // namespace regatta
