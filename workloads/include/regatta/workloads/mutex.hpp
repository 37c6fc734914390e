// Activities that compete for one counter.
#pragma once

#include <cstddef>
#include <cstdint>

#include <regatta/workloads/group.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

class mutex {
 public:
  static description describe();
  explicit mutex(const setup& given);

  template <activity_runtime R>
  void run(R& runtime, stopwatch& watch) {
    shared<R, std::uint64_t> counter(runtime, 0);
    watch.start();
    run_group(runtime, n_, [&](auto self, std::size_t) { return add(self, counter, m_); });
    watch.stop();
    count_ = counter.peek();
  }

  verdict verify(const expectation& expected) const;

 protected:
  std::size_t n_;
  std::uint64_t m_;
  std::uint64_t count_ = 0;

 private:
  template <class Self, class Counter>
  static activity<> add(Self self, Counter& counter, std::uint64_t times) {
    for (; times > 0; --times) {
      co_await self.when(regatta::write(counter), [](std::uint64_t& value) { ++value; });
    }
  }
};

}  // namespace regatta::workloads
