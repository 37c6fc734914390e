#include <regatta/handlers/backend.hpp>

#include <string>

#include "scheduler.hpp"

namespace regatta::handlers {
namespace {

settings settings_of(const option_values& given) {
  const option_values resolved = resolve_options(backend::options(), given);
  const auto enabled = [&opt = resolved.at("opt")](const char* name) {
    return opt == "all" || opt == name;
  };
  return {.opt = {.queue_of_queues = enabled("qoq"),
                  .dynamic_coalescing = enabled("dynamic"),
                  .static_coalescing = enabled("static")},
          .forks = std::stoul(resolved.at("forks")),
          .io = io_backend_of(resolved),
          .ordering = fence_of(resolved),
          .shortcut = resolved.at("shortcut") == "on"};
}

}  // namespace

std::vector<option_spec> backend::options() {
  return {{.name = "opt",
           .fallback = "all",
           .help = "which optimisation is on: dynamic or static sync coalescing, queue of queues",
           .choices = {"none", "dynamic", "static", "qoq", "all"}},
          {.name = "forks",
           .fallback = std::to_string(settings().forks),
           .help = "the most real forks that a worker has outstanding; the rest run inline",
           .min = 0,
           .max = 1024},
          fence_option(),
          io_option(),
          {.name = "shortcut",
           .fallback = "on",
           .help = "whether a step may take an idle or biased handler and run without a sync",
           .choices = {"on", "off"}}};
}

backend::backend(const placement& where, const option_values& given)
    : runtime_(where, settings_of(given)) {}

std::vector<metric> backend::metrics() const {
  const statistics counts = runtime_.counts();
  const auto counter = [](const char* label, std::uint64_t value) {
    return metric{label, static_cast<double>(value)};
  };
  std::vector<metric> all = {
      counter("syncs", counts.syncs),           counter("syncs_elided", counts.syncs_elided),
      counter("handoffs", counts.handoffs),     counter("steals", counts.steals),
      counter("forks_real", counts.forks_real), counter("forks_inline", counts.forks_inline),
      counter("steps", counts.steps),           counter("steps_shortcut", counts.steps_shortcut)};
  runtime_.scheduler_->balancer.counts().append_to(all);
  return all;
}

}  // namespace regatta::handlers
