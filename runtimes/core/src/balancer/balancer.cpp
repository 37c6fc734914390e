#include <regatta/core/detail/balancer.hpp>

#include "state.hpp"

namespace regatta::detail {

void balancer_counts::append_to(std::vector<metric>& metrics) const {
  metrics.push_back({"heavy_fences", static_cast<double>(heavy_fences)});
  metrics.push_back({"wakeups", static_cast<double>(wakeups)});
  metrics.push_back({"failed_steals", static_cast<double>(failed_steals)});
  metrics.push_back({"trials", static_cast<double>(trials)});
}

balancer::balancer(const placement& where, io_backend io, fence ordering)
    : size_(where.checked().workers()),
      signals_(std::make_unique<worker_signals[]>(size_)),
      state_(std::make_unique<state>(*this, where, io, ordering)) {}

balancer::~balancer() = default;

reactor& balancer::reactor_of(std::size_t worker) const noexcept {
  return state_->workers[worker].events;
}

std::span<const std::size_t> balancer::victims_of(std::size_t worker) const noexcept {
  return state_->workers[worker].victims;
}

void balancer::run(const std::function<void(std::size_t)>& work) { state_->run(work); }

void balancer::stop() noexcept {
  stopped_.store(true);
  state_->wake_participants();
}

void balancer::call_for_help(std::size_t worker, work_kinds kinds) noexcept {
  state_->call_for_help(worker, kinds);
}

void balancer::wake(std::size_t worker) noexcept { state_->wake(worker, 0); }

work_kinds balancer::seek(std::size_t worker, thief& self, work_kinds takes) {
  return state_->seek(worker, self, takes);
}

void balancer::checkpoint(std::size_t worker) noexcept { state_->checkpoint(worker); }

std::optional<std::size_t> balancer::nearest_idle(std::size_t worker,
                                                  work_kinds kind) const noexcept {
  const auto searcher = state_->nearest(worker, idle_set::searching, kind);
  return searcher ? searcher : state_->nearest(worker, idle_set::parked, kind);
}

balancer_counts balancer::counts() const noexcept { return state_->counts(); }

}  // namespace regatta::detail
