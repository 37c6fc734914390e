#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <mutex>
#include <span>

#include <regatta/core/ring_queue.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::fair::detail {

class activity_record;

// Threads that are ready and linked to no scheduler, oldest first. Any worker may add or take them.
//
// `lock_` guards `threads_` and the writes of `size_`, and hands a thread from one worker to the
// next. `size_` grows by a seq_cst store, as the balancer requires of work that is announced.
class alignas(cache_line) offer_queue {
 public:
  bool empty() const noexcept { return size_.load() == 0; }
  std::size_t size() const noexcept { return size_.load(); }

  void push(std::span<activity_record* const> ready) {
    const std::lock_guard held(lock_);
    for (activity_record* const each : ready) threads_.push(each);
    size_.store(threads_.size());
  }

  // Moves the oldest threads into `room`, at most one in `share` rounded up, and returns them.
  std::span<activity_record*> take(std::span<activity_record*> room,
                                   std::size_t share = 1) noexcept {
    const std::lock_guard held(lock_);
    room = room.first(std::min(room.size(), (threads_.size() + share - 1) / share));
    for (activity_record*& each : room) each = threads_.pop();
    size_.store(threads_.size(), std::memory_order_relaxed);
    return room;
  }

  // Null if there is none.
  activity_record* pop() noexcept {
    activity_record* oldest = nullptr;
    if (!empty()) take({&oldest, 1});
    return oldest;
  }

 private:
  spin_lock lock_;
  std::atomic<std::size_t> size_{0};
  ring_queue<activity_record*> threads_;
};

}  // namespace regatta::fair::detail
