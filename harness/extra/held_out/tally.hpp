// Activities compute on their own, and enter each result in one common tally.
#pragma once

#include <array>

#include "program.hpp"

namespace regatta::extra {

class tally : public program<tally> {
 public:
  using program::program;

  static workloads::description describe() {
    return described("tally", "each result, computed outside any step, goes to a common tally",
                     {16, "activities"}, {2000, "results of each"});
  }

  static words reference(const operations& ops, const jump_ahead& spun) {
    words sums(bins);
    for (std::uint64_t k = 0; k < ops.count(); ++k) sums[spun(k) % bins] += spun(k);
    return sums;
  }

  template <activity_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    shared<R, histogram> common(runtime, histogram());
    time_group(runtime, watch, ops_.n,
               [&](auto self, std::size_t i) { return count(self, common, ops_, i); });
    const histogram sums = common.peek();
    output_.assign(sums.begin(), sums.end());
  }

 private:
  static constexpr std::size_t bins = 4;
  using histogram = std::array<std::uint64_t, bins>;

  template <class Self, class Tally>
  static activity<> count(Self self, Tally& common, operations ops, std::size_t i) {
    for (std::uint64_t j = 0; j < ops.m; ++j) {
      const std::uint32_t x = spin(ops.number(i, j), ops.work);
      co_await self.when(regatta::write(common), [x](histogram& sums) { sums[x % bins] += x; });
    }
  }
};

}  // namespace regatta::extra
