#include <regatta/stm/context.hpp>

#include "worker.hpp"

namespace regatta::stm {
namespace {

detail::worker& worker_behind(detail::worker_state* state) noexcept {
  return *static_cast<detail::worker*>(state);
}

}  // namespace

after detail::transactional_event::run(context here) {
  const bool committed = here.attempt(*this, [this](transaction& tx) { handle(tx); });
  return committed ? after::finish : after::wait;
}

void context::await(event& running, io_operation& operation) const {
  worker_behind(self_).await(running, operation);
}

void context::post(event& posted) const noexcept { worker_behind(self_).post(posted); }

void context::stop() const noexcept { worker_behind(self_).home().stop(); }

void context::fork(detail::fork_event& second) const noexcept { worker_behind(self_).fork(second); }

bool context::withdraw_or_join(detail::fork_event& second) const noexcept {
  return worker_behind(self_).withdraw_or_join(second);
}

}  // namespace regatta::stm
