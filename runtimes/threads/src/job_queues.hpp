#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <vector>

#include <regatta/core/intrusive_list.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/threads/detail/job.hpp>

#include "processor_set.hpp"

namespace regatta::threads::detail {

// A FIFO queue of jobs for each processor. Any thread may use any queue.
//
// A queue's lock guards its list, the links and `queued` of its jobs, and every write of `oldest`
// and of its mark. A queue that holds a job is marked. The mark stays until `any_queued` finds the
// queue empty, so a busy queue writes nothing that other processors share, and thieves pass over
// the queues that are not in use.
//
// Let one thread `push` and then read a seq_cst variable, and another write that variable and then
// call `any_queued`. One of them sees the other: through the mark if the push had to set it, and
// otherwise through the lock.
class job_queues {
 public:
  // A thread that brings a queue to `fork_limit` jobs queues no further fork until one of its own
  // has left. In an irregular tree a thief soon drains so short a queue, while the work that is
  // left lies in forks that ran inline. So each steal raises the limit for the next few forks.
  explicit job_queues(std::size_t processors, int fork_limit = 0)
      : queues_(processors), marked_(processors), fork_limit_(fork_limit) {}

  void push(job& work) noexcept {
    queue& to = queues_[work.processor];
    const std::lock_guard guard(to.lock);
    to.jobs.push_back(work);
    work.queued = true;
    allow_forks(work, ++to.size / (to.raised_for > 0 ? raised_limit_factor : 1) < fork_limit_);
    if (to.raised_for > 0) --to.raised_for;
    if (to.jobs.front() != &work) return;
    publish_oldest(to);
    if (!marked_.contains(work.processor)) marked_.insert(work.processor);
  }

  // Null if the queue is empty.
  job* pop(std::size_t processor) noexcept {
    if (oldest(processor) == 0) return nullptr;
    queue& from = queues_[processor];
    if (const job* const likely = from.front.load(std::memory_order_relaxed)) prefetch(likely);
    const std::lock_guard guard(from.lock);
    job* const work = from.jobs.front();
    if (work == nullptr) return nullptr;
    unlink(from, *work);
    from.raised_for = std::min(from.raised_for + raised_for_each_steal, longest_raise);
    return work;
  }

  // False if another thread has taken the job.
  bool remove(job& work) noexcept {
    queue& from = queues_[work.processor];
    const std::lock_guard guard(from.lock);
    if (!work.queued) return false;
    unlink(from, work);
    return true;
  }

  bool any_marked() const noexcept { return marked_.any(); }
  bool marked(std::size_t processor) const noexcept { return marked_.contains(processor); }

  // A hint: 0 if the queue is empty, else a number that changes whenever its oldest job does.
  std::uint64_t oldest(std::size_t processor) const noexcept {
    return queues_[processor].oldest.load(std::memory_order_relaxed);
  }

  bool any_queued() noexcept {
    if (!any_marked()) return false;
    for (std::size_t processor = 0; processor < queues_.size(); ++processor) {
      if (!marked(processor)) continue;
      if (oldest(processor) != 0) return true;
      const std::lock_guard guard(queues_[processor].lock);
      if (!queues_[processor].jobs.empty()) return true;
      marked_.erase(processor);
    }
    return false;
  }

 private:
  static constexpr int raised_limit_factor = 32;
  // Queueing so many forks costs about as much as a steal and the wait at its join.
  static constexpr int raised_for_each_steal = 128;
  static constexpr int longest_raise = 4096;

  struct alignas(cache_line) queue {
    spin_lock lock;
    intrusive_list<job> jobs;
    int size = 0;
    int raised_for = 0;  // so many more pushes
    std::uint64_t serial = 0;
    std::atomic<const job*> front{nullptr};  // only to prefetch
    std::atomic<std::uint64_t> oldest{0};
  };

  static void unlink(queue& from, job& work) noexcept {
    const bool was_oldest = from.jobs.front() == &work;
    from.jobs.remove(work);
    work.queued = false;
    --from.size;
    if (was_oldest) publish_oldest(from);
    allow_forks(work, true);
  }

  static void publish_oldest(queue& of) noexcept {
    of.front.store(of.jobs.front(), std::memory_order_relaxed);
    of.oldest.store(of.jobs.empty() ? 0 : ++of.serial, std::memory_order_relaxed);
  }

  static void allow_forks(const job& work, bool allowed) noexcept {
    if (work.origin == nullptr) return;
    work.origin->may_queue_fork.store(allowed, std::memory_order_relaxed);
  }

  // A thief would miss the cache on the lock, the job and its closure, one after another. The
  // closure lies just above the job, in a task's allocation or in the frame of a fork's caller.
  static void prefetch(const job* work) noexcept {
    for (std::size_t line = 0; line < 4; ++line) {
      __builtin_prefetch(reinterpret_cast<const char*>(work) + line * cache_line);
    }
  }

  std::vector<queue> queues_;
  processor_set marked_;
  int fork_limit_;
};

}  // namespace regatta::threads::detail
