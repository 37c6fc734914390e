// The two steps of a bounded queue of numbers.
#pragma once

#include <cstddef>
#include <cstdint>

#include <regatta/core/shared_queue.hpp>

namespace regatta::extra {

template <activity_runtime R>
class bounded_queue {
  using context = typename R::activity_context;
  using content = queue_value<R, std::uint64_t>;

 public:
  bounded_queue(R& runtime, std::size_t capacity)
      : capacity_(capacity), items_(runtime, content()) {}

  [[nodiscard]] auto put(const context& self, std::uint64_t item) {
    return self.when(
        regatta::write(items_),
        [capacity = capacity_](const content& q) { return q.size() < capacity; },
        [item](content& q) { q.push(item); });
  }

  [[nodiscard]] auto take(const context& self) {
    return self.when(
        regatta::write(items_), [](const content& q) { return !q.empty(); },
        [](content& q) {
          const std::uint64_t item = q.front();
          q.pop();
          return item;
        });
  }

 private:
  std::size_t capacity_;
  shared<R, content> items_;
};

}  // namespace regatta::extra
