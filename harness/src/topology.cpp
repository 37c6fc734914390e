#include "topology.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include <fmt/core.h>
#include <hwloc.h>

#include <regatta/core/placement.hpp>

#include "cgroup.hpp"
#include "errors.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

using pu_list = std::vector<hwloc_obj_t>;

pu_list pus_under(hwloc_obj_t object) {
  if (object->type == HWLOC_OBJ_PU) return {object};
  pu_list found;
  for (unsigned i = 0; i < object->arity; ++i) {
    const pu_list more = pus_under(object->children[i]);
    found.insert(found.end(), more.begin(), more.end());
  }
  return found;
}

// The chosen PUs, taking turns among the children at every level, so that neighbours in the result
// share as little as they can.
pu_list dealt(hwloc_obj_t object, const std::set<hwloc_obj_t>& chosen) {
  if (chosen.contains(object)) return {object};
  std::vector<pu_list> hands;
  std::size_t longest = 0;
  for (unsigned i = 0; i < object->arity; ++i) {
    hands.push_back(dealt(object->children[i], chosen));
    longest = std::max(longest, hands.back().size());
  }
  pu_list found;
  for (std::size_t turn = 0; turn < longest; ++turn) {
    for (const pu_list& hand : hands) {
      if (turn < hand.size()) found.push_back(hand[turn]);
    }
  }
  return found;
}

hwloc_obj_t core_of(hwloc_topology_t tree, hwloc_obj_t pu) {
  hwloc_obj_t core = hwloc_get_ancestor_obj_by_type(tree, HWLOC_OBJ_CORE, pu);
  return core != nullptr ? core : pu;
}

// Lower ranks are taken first: the place among SMT siblings, then the kind.
std::pair<std::ptrdiff_t, int> rank_of(hwloc_topology_t tree, hwloc_obj_t pu) {
  const pu_list siblings = pus_under(core_of(tree, pu));
  // hwloc numbers the kinds from the slowest.
  const int kind = hwloc_cpukinds_get_by_cpuset(tree, pu->cpuset, 0);
  return {std::find(siblings.begin(), siblings.end(), pu) - siblings.begin(), -kind};
}

}  // namespace

topology::topology() : tree_(nullptr, hwloc_topology_destroy) {
  hwloc_topology_t tree = nullptr;
  if (hwloc_topology_init(&tree) != 0) throw_errno("cannot start hwloc");
  tree_.reset(tree);
  if (hwloc_topology_load(tree) != 0) throw_errno("hwloc cannot read the topology");
  if (is_this_machine()) {
    restrict_to(placement::all().cpus);
    quota_ = cgroup().cpu_quota();
  }
}

void topology::restrict_to(const std::vector<int>& cpus) {
  const std::unique_ptr<hwloc_bitmap_s, void (*)(hwloc_bitmap_t)> mask(hwloc_bitmap_alloc(),
                                                                       hwloc_bitmap_free);
  for (const int cpu : cpus) hwloc_bitmap_set(mask.get(), cpu);
  if (hwloc_topology_restrict(tree_.get(), mask.get(), 0) != 0) {
    throw_errno("the topology has none of the CPUs " + cpu_ranges(cpus));
  }
}

bool topology::is_this_machine() const { return hwloc_topology_is_thissystem(tree_.get()) != 0; }

int topology::usable_cores() const {
  const int cpus = hwloc_get_nbobjs_by_type(tree_.get(), HWLOC_OBJ_PU);
  // Rounds down: a worker on a fraction of a CPU would be throttled.
  return quota_ ? static_cast<int>(std::clamp<double>(*quota_, 1, cpus)) : cpus;
}

std::string topology::limits() const {
  return "affinity " + cpu_ranges(order(spread::compact)) +
         (quota_ ? fmt::format(", cgroup quota {:g} CPUs", *quota_) : "");
}

std::vector<int> topology::order(spread how) const {
  hwloc_obj_t root = hwloc_get_root_obj(tree_.get());
  std::map<std::pair<std::ptrdiff_t, int>, pu_list> ranks;
  for (hwloc_obj_t pu : pus_under(root)) ranks[rank_of(tree_.get(), pu)].push_back(pu);
  std::vector<int> cpus;
  for (const auto& [rank, pus] : ranks) {
    for (hwloc_obj_t pu : how == spread::compact ? pus : dealt(root, {pus.begin(), pus.end()})) {
      cpus.push_back(static_cast<int>(pu->os_index));
    }
  }
  return cpus;
}

seating topology::seat(int cores, spread how) const {
  const std::vector<int> cpus = order(how);
  const auto core = [&](int cpu) {
    return core_of(tree_.get(), hwloc_get_pu_obj_by_os_index(tree_.get(), cpu));
  };
  seating seats;
  std::set<hwloc_obj_t> taken;
  for (int i = 0; i < cores; ++i) {
    seats.workers.push_back(cpus[i % cpus.size()]);
    taken.insert(core(seats.workers.back()));
  }
  const int spare = std::min(cores, usable_cores() - cores);
  for (const int cpu : cpus) {
    if (std::ssize(seats.generator) >= spare) break;
    if (taken.insert(core(cpu)).second) seats.generator.push_back(cpu);
  }
  seats.generator_shares = seats.generator.empty();
  if (seats.generator_shares) seats.generator = distinct(seats.workers);
  return seats;
}

cpu_distances topology::distances(const std::vector<int>& cpus) const {
  return distances_in(tree_.get(), cpus);
}

std::vector<std::pair<std::string, int>> topology::census() const {
  std::vector<std::pair<std::string, int>> counts;
  for (int depth = 1; depth < hwloc_topology_get_depth(tree_.get()); ++depth) {
    hwloc_obj_t first = hwloc_get_obj_by_depth(tree_.get(), depth, 0);
    std::array<char, 64> type{};
    hwloc_obj_type_snprintf(type.data(), type.size(), first, 1);
    counts.emplace_back(type.data(), hwloc_get_nbobjs_by_depth(tree_.get(), depth));
  }
  counts.emplace_back("NUMANode", hwloc_get_nbobjs_by_type(tree_.get(), HWLOC_OBJ_NUMANODE));
  counts.emplace_back("CPU kinds", std::max(1, hwloc_cpukinds_get_nr(tree_.get(), 0)));
  return counts;
}

std::string topology::xml() const {
  char* buffer = nullptr;
  int length = 0;
  if (hwloc_topology_export_xmlbuffer(tree_.get(), &buffer, &length, 0) != 0) {
    throw_errno("hwloc cannot export the topology");
  }
  std::string text(buffer);
  hwloc_free_xmlbuffer(tree_.get(), buffer);
  return text;
}

std::vector<int> distinct(std::vector<int> numbers) {
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  return numbers;
}

}  // namespace regatta::harness::detail
