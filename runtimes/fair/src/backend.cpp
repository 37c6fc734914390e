#include <regatta/fair/backend.hpp>

#include <string>

namespace regatta::fair {

struct backend::settings {
  explicit settings(const option_values& resolved)
      : kind(resolved.at("engine") == "replace" ? engine::replace : engine::optim),
        forks(std::stoul(resolved.at("forks"))),
        io(io_backend_of(resolved)) {}

  engine kind;
  std::size_t forks;
  io_backend io;
};

std::vector<option_spec> backend::options() {
  return {{"engine",
           "optim",
           "replace visits every thread in each phase; optim only those that can go on",
           {"replace", "optim"}},
          {"forks", "4", "open forks per worker; further ones run inline", {}, 0, 1'000'000},
          io_option()};
}

backend::backend(const placement& where, const option_values& given)
    : backend(settings(resolve_options(options(), given)), where) {}

backend::backend(const settings& chosen, const placement& where)
    : schedulers_(where, chosen.kind, chosen.io),
      forks_(schedulers_, chosen.forks),
      activities_(schedulers_) {}

std::vector<metric> backend::metrics() const {
  std::vector<metric> all = {{"forks_real", static_cast<double>(forks_.forks_real())},
                             {"forks_inline", static_cast<double>(forks_.forks_inline())},
                             {"handoffs", static_cast<double>(activities_.handoffs())}};
  schedulers_.balancer().counts().append_to(all);
  return all;
}

}  // namespace regatta::fair
