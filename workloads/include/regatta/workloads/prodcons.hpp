// Producers and consumers on one unbounded queue.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <regatta/core/shared_queue.hpp>
#include <regatta/workloads/group.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

// An item, and how many left the queue before it. Receipts give the order of all that was taken,
// so a consumer only stores them, and every check waits until the run is over.
struct receipt {
  std::uint32_t item = 0;
  std::uint32_t position = 0;
};

template <class Queue>
struct counted_queue {
  Queue items;
  std::uint32_t taken = 0;

  receipt take() {
    const std::uint32_t item = items.front();
    items.pop();
    return {item, taken++};
  }
};

class prodcons {
 public:
  static description describe();
  explicit prodcons(const setup& given);

  template <activity_runtime R>
  void run(R& runtime, stopwatch& watch) {
    using queue_type = counted_queue<queue_value<R, std::uint32_t>>;
    shared<R, queue_type> queue(runtime, queue_type());
    spoil();
    watch.start();
    run_group(runtime, 2 * n_, [&](auto self, std::size_t i) {
      return i % 2 == 0 ? produce(self, queue, first_item(i / 2), m_)
                        : consume(self, queue, receipts_of(i / 2));
    });
    watch.stop();
    left_over_ = queue.peek().items.size();
  }

  verdict verify(const expectation& expected) const;

 protected:
  void spoil() noexcept;
  std::uint32_t first_item(std::size_t producer) const noexcept {
    return static_cast<std::uint32_t>(producer * m_ + 1);
  }
  std::span<receipt> receipts_of(std::size_t consumer) noexcept {
    return std::span(receipts_).subspan(consumer * m_, m_);
  }

  std::size_t n_;
  std::size_t m_;
  std::size_t left_over_ = 0;

 private:
  template <class Self, class Queue>
  static activity<> produce(Self self, Queue& queue, std::uint32_t item, std::size_t count) {
    for (; count > 0; --count, ++item) {
      co_await self.when(regatta::write(queue), [item](auto& q) { q.items.push(item); });
    }
  }

  template <class Self, class Queue>
  static activity<> consume(Self self, Queue& queue, std::span<receipt> receipts) {
    for (receipt& next : receipts) {
      next = co_await self.when(
          regatta::write(queue), [](const auto& q) { return !q.items.empty(); },
          [](auto& q) { return q.take(); });
    }
  }

  std::string first_fault() const;

  std::vector<receipt> receipts_;
};

}  // namespace regatta::workloads
