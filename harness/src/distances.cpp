#include "distances.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <map>

#include <hwloc.h>

#include "topology.hpp"

namespace regatta::harness::detail {
namespace {

// What lies between two CPUs. The fields stand in their order of importance, and less is nearer.
struct separation {
  unsigned sharing = 0;
  bool other_node = false;
  std::uint64_t latency = 0;
  int height = 0;  // of the smallest object that holds both

  auto operator<=>(const separation&) const = default;
};

// 0 within one CPU, 1 within a core, 1 + N within a cache of level N.
unsigned sharing_within(hwloc_obj_t object) {
  for (; object != nullptr; object = object->parent) {
    if (object->type == HWLOC_OBJ_PU) return 0;
    if (object->type == HWLOC_OBJ_CORE) return 1;
    if (hwloc_obj_type_is_cache(object->type) != 0) return 1 + object->attr->cache.depth;
  }
  return std::numeric_limits<unsigned>::max();
}

// The CPU's nearest memory. Null if the process may use none that is local to it.
hwloc_obj_t node_of(hwloc_obj_t pu) {
  hwloc_obj_t object = pu;
  while (object != nullptr && object->memory_arity == 0) object = object->parent;
  // Caches of the memory's own may lie between.
  while (object != nullptr && object->type != HWLOC_OBJ_NUMANODE) {
    object = object->memory_first_child;
  }
  return object;
}

class node_latencies {
 public:
  explicit node_latencies(hwloc_topology_t tree) {
    unsigned count = 1;
    hwloc_distances_s* matrix = nullptr;
    if (hwloc_distances_get_by_type(tree, HWLOC_OBJ_NUMANODE, &count, &matrix,
                                    HWLOC_DISTANCES_KIND_MEANS_LATENCY, 0) != 0 ||
        count == 0) {
      return;
    }
    for (unsigned from = 0; from < matrix->nbobjs; ++from) {
      for (unsigned to = 0; to < matrix->nbobjs; ++to) {
        known_[{matrix->objs[from], matrix->objs[to]}] = matrix->values[from * matrix->nbobjs + to];
      }
    }
    hwloc_distances_release(tree, matrix);
  }

  // An unknown latency counts as the longest.
  std::uint64_t operator()(hwloc_obj_t from, hwloc_obj_t to) const {
    if (from == to) return 0;
    const auto found = known_.find({from, to});
    return found != known_.end() ? found->second : std::numeric_limits<std::uint64_t>::max();
  }

 private:
  std::map<std::pair<hwloc_obj_t, hwloc_obj_t>, std::uint64_t> known_;
};

}  // namespace

distance_matrix cpu_distances::between(const std::vector<int>& workers) const {
  std::vector<std::size_t> places;
  places.reserve(workers.size());
  for (const int cpu : workers) places.push_back(std::ranges::find(cpus, cpu) - cpus.begin());
  distance_matrix matrix;
  for (const std::size_t thief : places) {
    std::vector<unsigned>& row = matrix.emplace_back();
    row.reserve(places.size());
    for (const std::size_t victim : places) row.push_back(ranks.at(thief).at(victim));
  }
  return matrix;
}

cpu_distances cpu_distances::among(const std::vector<int>& workers) const {
  const std::vector<int> used = distinct(workers);
  return {used, between(used)};
}

cpu_distances distances_in(hwloc_topology* tree, const std::vector<int>& cpus) {
  cpu_distances found{distinct(cpus), {}};
  std::vector<std::pair<hwloc_obj_t, hwloc_obj_t>> places;  // each CPU and its node
  for (const int cpu : found.cpus) {
    hwloc_obj_t pu = hwloc_get_pu_obj_by_os_index(tree, cpu);
    places.emplace_back(pu, node_of(pu));
  }
  const node_latencies latency(tree);
  // The matrix first numbers the separations as they appear, and then gets their ranks.
  std::map<separation, unsigned> numbers;
  for (const auto& [from, from_node] : places) {
    std::vector<unsigned>& row = found.ranks.emplace_back();
    for (const auto& [to, to_node] : places) {
      hwloc_obj_t both = hwloc_get_common_ancestor_obj(tree, from, to);
      const separation apart{sharing_within(both), from_node != to_node,
                             latency(from_node, to_node), from->depth - both->depth};
      row.push_back(numbers.try_emplace(apart, numbers.size()).first->second);
    }
  }
  std::vector<unsigned> rank_of_number(numbers.size());
  unsigned rank = 0;
  for (const auto& [apart, number] : numbers) rank_of_number[number] = rank++;
  for (std::vector<unsigned>& row : found.ranks) {
    for (unsigned& entry : row) entry = rank_of_number[entry];
  }
  return found;
}

}  // namespace regatta::harness::detail
