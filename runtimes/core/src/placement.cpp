#include <regatta/core/placement.hpp>

#include <sched.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <optional>
#include <stdexcept>
#include <string>
#include <system_error>

namespace regatta {
namespace {

// Room for the most CPUs that Linux can be configured for.
constexpr int most_cpus = 8192;
using cpu_mask = std::array<cpu_set_t, most_cpus / CPU_SETSIZE>;

std::vector<int> allowed_cpus() {
  cpu_mask mask{};
  if (sched_getaffinity(0, sizeof mask, mask.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot read the affinity mask");
  }
  const auto count = static_cast<std::size_t>(CPU_COUNT_S(sizeof mask, mask.data()));
  std::vector<int> cpus;
  for (int cpu = 0; cpus.size() < count; ++cpu) {
    if (CPU_ISSET_S(cpu, sizeof mask, mask.data())) cpus.push_back(cpu);
  }
  return cpus;
}

bool bind_to(const std::vector<int>& cpus) noexcept {
  cpu_mask mask{};
  for (const int cpu : cpus) CPU_SET_S(cpu, sizeof mask, mask.data());
  return sched_setaffinity(0, sizeof mask, mask.data()) == 0;
}

}  // namespace

placement placement::all() { return {allowed_cpus()}; }

placement placement::pinned(std::size_t workers) {
  const std::vector<int> allowed = allowed_cpus();
  placement where;
  for (std::size_t i = 0; i < workers; ++i) where.cpus.push_back(allowed[i % allowed.size()]);
  return where;
}

placement placement::unpinned(std::size_t workers) { return {std::vector<int>(workers, anywhere)}; }

const placement& placement::checked() const {
  if (cpus.empty()) throw std::invalid_argument("a runtime needs at least one worker");
  const auto whole = [&](const auto& line) { return line.size() == workers(); };
  if (!distances.empty() && !(whole(distances) && std::ranges::all_of(distances, whole))) {
    const std::string count = std::to_string(workers());
    throw std::invalid_argument("a placement of " + count + " workers needs " + count +
                                " rows of " + count + " distances, or none");
  }
  return *this;
}

void pin_this_thread(int cpu) {
  if (cpu == placement::anywhere || bind_to({cpu})) return;
  const int error = errno;
  throw std::system_error(error, std::generic_category(),
                          "cannot pin a worker to CPU " + std::to_string(cpu));
}

scoped_pin::scoped_pin(int cpu) {
  if (cpu == placement::anywhere) return;
  former_ = allowed_cpus();
  if (former_.size() == 1 && former_.front() == cpu) {
    former_.clear();
  } else {
    pin_this_thread(cpu);
  }
}

scoped_pin::~scoped_pin() {
  if (!former_.empty()) bind_to(former_);
}

std::vector<std::size_t> detail::victims_of(const placement& where, std::size_t thief) {
  std::vector<std::size_t> victims;
  for (std::size_t i = 1; i < where.workers(); ++i)
    victims.push_back((thief + i) % where.workers());
  if (where.distances.empty()) return victims;
  const std::vector<unsigned>& distance = where.distances[thief];
  std::ranges::stable_sort(victims, {}, [&](std::size_t victim) { return distance[victim]; });
  return victims;
}

bool detail::oversubscribed(const placement& where) {
  std::vector<int> cpus = where.cpus;
  if (std::erase(cpus, placement::anywhere) != 0 && where.workers() > allowed_cpus().size()) {
    return true;
  }
  std::ranges::sort(cpus);
  return std::ranges::adjacent_find(cpus) != cpus.end();
}

void detail::keep_pinned(int cpu) {
  thread_local int pinned_to = placement::anywhere;
  thread_local std::optional<scoped_pin> pin;
  if (cpu == pinned_to) return;
  pinned_to = placement::anywhere;  // if the next line throws
  pin.emplace(cpu);
  pinned_to = cpu;
}

}  // namespace regatta
