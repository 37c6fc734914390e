#include <regatta/stm/loop.hpp>

#include "scheduler.hpp"

namespace regatta::stm {

loop::loop(const placement& where, const settings& chosen)
    : scheduler_(std::make_unique<detail::scheduler>(where, chosen)) {}

loop::~loop() = default;

void loop::run_event(event& first) { scheduler_->run(first); }

void loop::append_balancer_counts(std::vector<metric>& metrics) const {
  scheduler_->balancer.counts().append_to(metrics);
}

statistics loop::counts() const noexcept { return scheduler_->counts(); }

}  // namespace regatta::stm
