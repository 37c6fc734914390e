#include <regatta/tasks/scheduler.hpp>

namespace regatta::tasks {

scheduler::scheduler(const placement& where, const settings& chosen)
    : pool_(std::make_unique<detail::pool>(where, chosen.io,
                                           enabled(chosen.ordering) == fence::atomic)) {}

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
