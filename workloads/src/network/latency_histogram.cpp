#include <regatta/workloads/network/latency_histogram.hpp>

#include <algorithm>
#include <bit>
#include <cmath>

namespace regatta::workloads::detail {
namespace {

// A value is cut to its leading `kept_bits + 1` bits. Its bucket is those bits, plus 2^kept_bits
// for each bit that was dropped.
constexpr int kept_bits = 8;

}  // namespace

latency_histogram::latency_histogram() : buckets_((64 - kept_bits) << kept_bits) {}

void latency_histogram::record(std::chrono::nanoseconds latency) noexcept {
  const auto value = static_cast<std::uint64_t>(std::max<std::int64_t>(latency.count(), 0));
  const std::size_t dropped = std::bit_width(value >> (kept_bits + 1));
  ++buckets_[(dropped << kept_bits) + (value >> dropped)];
  ++count_;
}

void latency_histogram::merge(const latency_histogram& other) noexcept {
  for (std::size_t i = 0; i < buckets_.size(); ++i) buckets_[i] += other.buckets_[i];
  count_ += other.count_;
}

double latency_histogram::quantile_s(unsigned permille) const noexcept {
  const std::uint64_t rank = std::max<std::uint64_t>((count_ * permille + 999) / 1000, 1);
  std::uint64_t seen = 0;
  for (int bucket = 0; bucket < static_cast<int>(buckets_.size()); ++bucket) {
    seen += buckets_[bucket];
    if (seen < rank) continue;
    const int dropped = std::max((bucket >> kept_bits) - 1, 0);
    const double middle = std::ldexp(bucket - (dropped << kept_bits) + 0.5, dropped) - 0.5;
    return middle * 1e-9;
  }
  return 0;
}

}  // namespace regatta::workloads::detail
