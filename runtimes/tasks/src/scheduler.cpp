#include <regatta/tasks/scheduler.hpp>

namespace regatta::tasks {

scheduler::scheduler(const placement& where, const settings& chosen)
    : pool_(std::make_unique<detail::pool>(where, chosen.io, chosen.ordering, chosen.shortcut)) {}

std::vector<metric> scheduler::metrics() const {
  using statistics = detail::worker::statistics;
  const auto total = [&](std::uint64_t statistics::*count) {
    std::uint64_t sum = 0;
    for (std::size_t i = 0; i < pool_->size(); ++i) sum += pool_->worker_at(i).counts.*count;
    return static_cast<double>(sum);
  };
  double inline_steps = 0;
  for (std::size_t i = 0; i < pool_->size(); ++i) {
    inline_steps += static_cast<double>(pool_->worker_at(i).inline_steps());
  }
  const regatta::detail::balancer_counts balancing = pool_->workers_balancer().counts();
  std::vector<metric> all = {{"steals", total(&statistics::steals)},
                             {"permission_retries", total(&statistics::retries)},
                             {"permission_waits", total(&statistics::waits)},
                             {"sleeps", static_cast<double>(balancing.sleeps)},
                             {"steps", inline_steps + total(&statistics::scheduled_steps)},
                             {"steps_shortcut", inline_steps}};
  balancing.append_to(all);
  return all;
}

}  // namespace regatta::tasks
