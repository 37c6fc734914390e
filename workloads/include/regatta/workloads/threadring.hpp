// A token goes round a ring of activities: the cost of a hand-off.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <regatta/workloads/group.hpp>
#include <regatta/workloads/mailbox.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

class threadring {
 public:
  static description describe();
  explicit threadring(const setup& given);

  template <activity_runtime R>
  void run(R& runtime, stopwatch& watch) {
    mailboxes<R, std::int64_t> ring(runtime, hops_.size());
    spoil();
    watch.start();
    run_group(runtime, hops_.size(),
              [&](auto self, std::size_t i) { return relay(self, ring, i); });
    watch.stop();
  }

  verdict verify(const expectation& expected) const;

 protected:
  void spoil() noexcept;

  std::int64_t passes_;
  std::vector<std::uint64_t> hops_;  // the tokens that each activity received, 0 included
  std::size_t winner_ = 0;           // who received 0, counted from 1

 private:
  // After 0 the token goes round once more, negative, and each activity ends.
  template <class Self, class Ring>
  activity<> relay(Self self, Ring& ring, std::size_t index) {
    auto& own = ring[index];
    auto& next = ring[(index + 1) % hops_.size()];
    std::uint64_t hops = 0;
    std::int64_t token = passes_;
    for (bool holds = index == 0;; holds = false) {
      if (!holds) token = co_await Ring::receive(self, own);
      co_await Ring::send(self, next, token - 1);
      if (token >= 0) ++hops;
      if (token <= 0) break;
    }
    if (token == 0) winner_ = index + 1;
    hops_[index] += hops;
  }
};

}  // namespace regatta::workloads
