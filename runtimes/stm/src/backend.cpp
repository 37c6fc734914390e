#include <regatta/stm/backend.hpp>

#include <string>

#include "worker.hpp"

namespace regatta::stm {
namespace {

settings settings_of(const option_values& resolved) {
  return {.sets = resolved.at("sets") == "bloom" ? set_kind::bloom : set_kind::exact,
          .queue = resolved.at("queue") == "fifo" ? queue_kind::fifo : queue_kind::steal,
          .forks = std::stoi(resolved.at("forks")),
          .io = io_backend_of(resolved)};
}

}  // namespace

after detail::activity_record::run(context worker) {
  here = worker.self_;
  current = here->current;
  progress = here->progress;
  if (parked) {
    if (!group.type->attempt(group.step)) return after::wait;
    progress->count_step();
    parked = false;
    if (!group.followers.empty()) static_cast<detail::worker*>(here)->wake_followers(*this);
  }
  frame.resume();
  if (!root->frame().done()) return next;
  root->await_resume();
  return after::finish;
}

std::vector<option_spec> backend::options() {
  return {
      {"sets", "exact", "how a transaction shows its reads to committers", {"exact", "bloom"}},
      {"queue", "steal", "one common queue of events, or one for each worker", {"fifo", "steal"}},
      {"forks",
       std::to_string(settings().forks),
       "how many forks a worker may have queued, until steals raise it; further ones run inline",
       {},
       0,
       1'000'000},
      io_option()};
}

backend::backend(const placement& where, const option_values& given)
    : loop_(where, settings_of(resolve_options(options(), given))) {}

std::vector<metric> backend::metrics() const {
  const statistics counts = loop_.counts();
  const auto counted = [](const char* what, std::uint64_t count) {
    return metric{what, static_cast<double>(count)};
  };
  std::vector<metric> all = {counted("commits", counts.commits),
                             counted("aborts", counts.aborts),
                             counted("irrevocable", counts.irrevocable),
                             counted("retries", counts.retries),
                             counted("steals", counts.steals),
                             counted("forks_real", counts.forks_real),
                             counted("forks_inline", counts.forks_inline)};
  loop_.append_balancer_counts(all);
  return all;
}

}  // namespace regatta::stm
