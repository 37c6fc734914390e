// Two parties that take turns, by the parity of one counter.
#pragma once

#include <cstddef>
#include <cstdint>

#include <regatta/workloads/group.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

struct parity_counter {
  std::uint64_t value = 0;
  std::uint64_t out_of_turn = 0;

  bool has(std::uint64_t parity) const noexcept { return value % 2 == parity; }
  void advance(std::uint64_t parity) noexcept {
    if (!has(parity)) ++out_of_turn;
    ++value;
  }
};

class condition {
 public:
  static description describe();
  explicit condition(const setup& given);

  template <activity_runtime R>
  void run(R& runtime, stopwatch& watch) {
    shared<R, parity_counter> counter(runtime, parity_counter());
    watch.start();
    run_group(runtime, 2 * n_,
              [&](auto self, std::size_t i) { return take_turns(self, counter, i % 2, m_); });
    watch.stop();
    last_ = counter.peek();
  }

  verdict verify(const expectation& expected) const;

 protected:
  std::size_t n_;
  std::uint64_t m_;
  parity_counter last_;

 private:
  template <class Self, class Counter>
  static activity<> take_turns(Self self, Counter& counter, std::uint64_t parity,
                               std::uint64_t times) {
    for (; times > 0; --times) {
      co_await self.when(
          regatta::write(counter), [parity](const parity_counter& c) { return c.has(parity); },
          [parity](parity_counter& c) { c.advance(parity); });
    }
  }
};

}  // namespace regatta::workloads
