#pragma once

#include <chrono>
#include <cstdint>
#include <vector>

namespace regatta::workloads::detail {

// Counts durations in 256 buckets for each power of two, so a quantile is off by at most 0.2%.
class latency_histogram {
 public:
  latency_histogram();

  void record(std::chrono::nanoseconds latency) noexcept;
  void merge(const latency_histogram& other) noexcept;

  std::uint64_t count() const noexcept { return count_; }
  // The least value that `permille` thousandths of the records do not exceed; 0 if there are none.
  double quantile_s(unsigned permille) const noexcept;

 private:
  std::vector<std::uint64_t> buckets_;
  std::uint64_t count_ = 0;
};

}  // namespace regatta::workloads::detail
