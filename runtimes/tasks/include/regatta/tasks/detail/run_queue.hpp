#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <regatta/core/biased_lock.hpp>
#include <regatta/tasks/detail/job.hpp>

namespace regatta::tasks::detail {

enum class queue_kind : std::uint8_t {
  finish,   // children of `finish` blocks, newest first
  spawned,  // other tasks, newest first
  turns,    // activities and retries, oldest first
};

// A worker's jobs: three unbounded queues under a lock that is free for the owner. `sizes_` are
// written under the lock, and read without it as hints.
class run_queue {
 public:
  explicit run_queue(bool fenced) noexcept : lock_(fenced ? fence::atomic : fence::membarrier) {}

  std::size_t size(queue_kind which) const noexcept {
    return sizes_[index(which)].load(std::memory_order_relaxed);
  }

  // For the owner, which takes from the front. Only tasks are added there.
  void push_front(queue_kind which, job& added) noexcept {
    lock_.lock();
    tasks_[index(which)].push_front(added);
    leave(which, size(which) + 1);
  }
  void push_back(queue_kind which, job& added) noexcept {
    lock_.lock();
    append(which, added);
    leave(which, size(which) + 1);
  }
  // Empties `added`.
  void push_back(queue_kind which, job_list& added) noexcept {
    lock_.lock();
    std::size_t grown = size(which);
    for (; job* const next = added.pop_front(); ++grown) append(which, *next);
    leave(which, grown);
  }
  job* pop(queue_kind which) noexcept {
    if (size(which) == 0) return nullptr;  // only the owner adds jobs
    lock_.lock();
    const std::size_t left = size(which);
    job* const next = left != 0 ? take_front(which) : nullptr;
    leave(which, left != 0 ? left - 1 : 0);
    return next;
  }

  // For other workers. Moves the older half of a queue, up to a limit, to `stolen`, in the queue's
  // order.
  void steal(queue_kind which, job_list& stolen) noexcept;

  // Stands in for a sleeper's heavy fence where there is none: afterwards either `size` shows the
  // owner's latest push, or the owner sees what the caller stored before.
  void synchronise() noexcept { lock_.synchronise(); }

 private:
  static constexpr std::size_t index(queue_kind which) noexcept {
    return static_cast<std::size_t>(which);
  }

  // Under the lock, before the new size is stored.
  void append(queue_kind which, job& added) noexcept {
    if (which != queue_kind::turns) return tasks_[index(which)].push_back(added);
    (oldest_turn_ != nullptr ? newest_turn_->next : oldest_turn_) = &added;
    added.next = nullptr;
    newest_turn_ = &added;
  }
  // Likewise. There must be a job.
  job* take_front(queue_kind which) noexcept {
    if (which != queue_kind::turns) return tasks_[index(which)].pop_front();
    return std::exchange(oldest_turn_, oldest_turn_->next);
  }

  void leave(queue_kind which, std::size_t new_size) noexcept {
    sizes_[index(which)].store(new_size, std::memory_order_relaxed);
    lock_.unlock();
  }

  std::array<job_list, 2> tasks_;
  // Turns are linked one way only, so that taking one does not touch the next.
  job* oldest_turn_ = nullptr;
  job* newest_turn_ = nullptr;  // if there is an oldest
  std::array<std::atomic<std::size_t>, 3> sizes_ = {};
  biased_lock lock_;
};

}  // namespace regatta::tasks::detail
