#include <regatta/handlers/runtime.hpp>

#include <stdexcept>

#include "scheduler.hpp"

namespace regatta::handlers {

handler::handler(runtime& owner)
    : core_(std::make_shared<detail::handler_core>(*owner.scheduler_)) {}

runtime::runtime(const placement& where, const settings& chosen)
    : scheduler_(std::make_unique<detail::scheduler>(where, chosen)) {}

runtime::~runtime() = default;

statistics runtime::counts() const noexcept { return scheduler_->counts(); }

std::size_t runtime::workers() const noexcept { return scheduler_->workers.size(); }

void runtime::run_clients(const std::function<void(detail::worker&)>& spawn_first) {
  scheduler_->run_clients(spawn_first);
}

void runtime::run_tasks(const std::function<void(detail::fork_worker&)>& root) {
  scheduler_->run_tasks(root);
}

void runtime::require_no_clients() const {
  if (scheduler_->clients_running()) {
    throw std::logic_error("an object was inspected during a run; read it in a separate block");
  }
}

}  // namespace regatta::handlers
