#include <regatta/tasks/scheduler.hpp>

#include <stdexcept>

namespace regatta::tasks {

fence default_fence() { return enable_heavy_fence() ? fence::membarrier : fence::atomic; }

scheduler::scheduler(const placement& where, const settings& chosen) {
  const bool fenced = chosen.ordering == fence::atomic;
  if (!fenced && !enable_heavy_fence()) {
    throw std::invalid_argument("fence=membarrier is not available here; use fence=atomic");
  }
  pool_ = std::make_unique<detail::pool>(where, chosen.io, fenced);
}

std::vector<metric> scheduler::metrics() const {
  using statistics = detail::worker::statistics;
  const auto total = [&](std::uint64_t statistics::*count) {
    std::uint64_t sum = 0;
    for (std::size_t i = 0; i < pool_->size(); ++i) sum += pool_->worker_at(i).counts.*count;
    return static_cast<double>(sum);
  };
  return {{"steals", total(&statistics::steals)},
          {"permission_retries", total(&statistics::retries)},
          {"permission_waits", total(&statistics::waits)},
          {"sleeps", total(&statistics::sleeps)}};
}

}  // namespace regatta::tasks
