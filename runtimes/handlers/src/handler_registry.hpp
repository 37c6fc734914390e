#pragma once

#include <cstddef>
#include <mutex>
#include <vector>

#include <regatta/core/intrusive_list.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/handlers/detail/handler_core.hpp>

namespace regatta::handlers::detail {

// The handlers of a runtime, so that they can be reset after a run that was cut short.
//
// There is a shard for each worker, and a handler is listed in that of the worker that made it.
// Threads that are not workers use the first. A shard's lock guards its list.
class handler_registry {
 public:
  explicit handler_registry(std::size_t workers) : shards_(workers) {}

  // Makes the calling thread list its handlers in that worker's shard.
  static void use_shard_of(std::size_t worker) noexcept { own_shard = worker; }

  // Returns the shard, for `remove`.
  std::size_t add(handler_core& handler) noexcept {
    const std::size_t index = own_shard % shards_.size();  // it may be another runtime's worker
    const std::lock_guard guard(shards_[index].lock);
    shards_[index].handlers.push_back(handler);
    return index;
  }

  void remove(handler_core& handler, std::size_t index) noexcept {
    const std::lock_guard guard(shards_[index].lock);
    shards_[index].handlers.remove(handler);
  }

  template <class F>
  void for_each(F f) {
    for (shard& each : shards_) {
      const std::lock_guard guard(each.lock);
      for (handler_core* listed = each.handlers.front(); listed != nullptr; listed = listed->next) {
        f(*listed);
      }
    }
  }

 private:
  struct alignas(cache_line) shard {
    spin_lock lock;
    intrusive_list<handler_core> handlers;
  };

  static inline thread_local std::size_t own_shard = 0;

  std::vector<shard> shards_;
};

}  // namespace regatta::handlers::detail
