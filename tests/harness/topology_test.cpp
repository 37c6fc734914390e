#include "topology.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>

#include <gtest/gtest.h>
#include <hwloc.h>

#include <regatta/core/placement.hpp>

#include "errors.hpp"
#include "plan.hpp"

namespace regatta::harness::detail {
namespace {

using cpu_list = std::vector<int>;

topology described_by(const char* variable, const std::string& value) {
  setenv(variable, value.c_str(), 1);
  topology machine;
  unsetenv(variable);
  return machine;
}

topology synthetic(const std::string& shape) { return described_by("HWLOC_SYNTHETIC", shape); }

// Through an XML file, for what a synthetic description cannot say. It destroys `tree`.
topology exported(hwloc_topology_t tree) {
  const std::string file = testing::TempDir() + "topology-" + std::to_string(getpid()) + ".xml";
  hwloc_topology_export_xml(tree, file.c_str(), 0);
  hwloc_topology_destroy(tree);
  topology machine = described_by("HWLOC_XMLFILE", file);
  fs::remove(file);
  return machine;
}

// Two slow cores (CPUs 0 and 2) before two fast ones with SMT (4 and 5, 6 and 7).
topology hybrid() {
  hwloc_topology_t tree = nullptr;
  hwloc_topology_init(&tree);
  hwloc_topology_set_synthetic(tree, "core:4 pu:2");
  hwloc_topology_load(tree);
  hwloc_bitmap_t cpus = hwloc_bitmap_alloc();
  hwloc_bitmap_list_sscanf(cpus, "0,2,4-7");
  hwloc_topology_restrict(tree, cpus, 0);
  hwloc_bitmap_list_sscanf(cpus, "4-7");
  hwloc_cpukinds_register(tree, cpus, 10, 0, nullptr, 0);
  hwloc_bitmap_list_sscanf(cpus, "0,2");
  hwloc_cpukinds_register(tree, cpus, 1, 0, nullptr, 0);
  hwloc_bitmap_free(cpus);
  return exported(tree);
}

// Two packages of two NUMA nodes with two cores each, and a matrix between the first `count` nodes.
topology with_node_matrix(unsigned long meaning, unsigned count,
                          std::vector<hwloc_uint64_t> values) {
  hwloc_topology_t tree = nullptr;
  hwloc_topology_init(&tree);
  hwloc_topology_set_synthetic(tree, "pack:2 numa:2 core:2 pu:1");
  hwloc_topology_load(tree);
  std::vector<hwloc_obj_t> nodes(count);
  for (unsigned i = 0; i < count; ++i)
    nodes[i] = hwloc_get_obj_by_type(tree, HWLOC_OBJ_NUMANODE, i);
  const unsigned long kind = HWLOC_DISTANCES_KIND_FROM_USER | meaning;
#if HWLOC_API_VERSION >= 0x20500
  void* matrix = hwloc_distances_add_create(tree, nullptr, kind, 0);
  hwloc_distances_add_values(tree, matrix, count, nodes.data(), values.data(), 0);
  hwloc_distances_add_commit(tree, matrix, 0);
#else
  hwloc_distances_add(tree, count, nodes.data(), values.data(), kind, 0);
#endif
  return exported(tree);
}

// The CPUs of a worker's victims, in their order, by the way that distances take to a sample.
cpu_list victim_cpus(const topology& machine, int cores, spread how, std::size_t thief) {
  const cpu_list cpus = machine.seat(cores, how).workers;
  const placement where{cpus, machine.distances(machine.order(how)).among(cpus).between(cpus)};
  cpu_list found;
  for (const std::size_t victim : regatta::detail::victims_of(where.checked(), thief)) {
    found.push_back(cpus[victim]);
  }
  return found;
}

cpu_list counts_for(const topology& machine, const std::string& item, bool oversubscribe = false) {
  return core_counts({{item, "--cores"}}, machine, oversubscribe);
}

TEST(placement, takes_every_core_before_an_smt_sibling) {
  EXPECT_EQ(synthetic("core:3 pu:2").order(spread::compact), (cpu_list{0, 2, 4, 1, 3, 5}));
}

TEST(placement, gives_the_indices_of_the_operating_system) {
  const topology machine = synthetic("pack:2 core:2 pu:2(indexes=0,4,2,6,1,5,3,7)");
  EXPECT_EQ(machine.order(spread::compact), (cpu_list{0, 2, 1, 3, 4, 6, 5, 7}));
}

TEST(placement, compact_fills_a_numa_node_and_scatter_deals_over_them) {
  const topology machine = synthetic("pack:2 numa:2 core:2 pu:1");
  EXPECT_EQ(machine.seat(4, spread::compact).workers, (cpu_list{0, 1, 2, 3}));
  EXPECT_EQ(machine.seat(4, spread::scatter).workers, (cpu_list{0, 4, 2, 6}));
}

TEST(placement, scatter_deals_over_caches_before_it_takes_siblings) {
  EXPECT_EQ(synthetic("l3:2 core:2 pu:2").order(spread::scatter),
            (cpu_list{0, 4, 2, 6, 1, 5, 3, 7}));
}

TEST(placement, takes_fast_cores_then_slow_ones_then_siblings) {
  for (const spread how : {spread::compact, spread::scatter}) {
    EXPECT_EQ(hybrid().order(how), (cpu_list{4, 6, 0, 2, 5, 7}));
  }
}

TEST(placement, gives_each_of_256_cores_one_worker) {
  const topology machine = synthetic("pack:2 numa:4 l3:4 core:8 pu:2");
  cpu_list first_of_each_core;
  for (int core = 0; core < 256; ++core) first_of_each_core.push_back(2 * core);
  for (const spread how : {spread::compact, spread::scatter}) {
    EXPECT_EQ(distinct(machine.seat(256, how).workers), first_of_each_core);
  }
  EXPECT_EQ(distinct(machine.seat(8, spread::scatter).workers),
            (cpu_list{0, 64, 128, 192, 256, 320, 384, 448}));
}

TEST(placement, stays_inside_the_mask_where_a_lone_sibling_is_a_core) {
  topology machine = synthetic("pack:2 core:2 pu:2");
  machine.restrict_to({2, 3, 5, 7});
  EXPECT_EQ(machine.order(spread::compact), (cpu_list{2, 5, 7, 3}));
  EXPECT_EQ(machine.limits(), "affinity 2-3,5,7");
  EXPECT_THROW(counts_for(machine, "5"), refusal);
}

TEST(placement, deals_extra_workers_round_robin) {
  EXPECT_EQ(synthetic("core:2 pu:1").seat(5, spread::compact).workers, (cpu_list{0, 1, 0, 1, 0}));
}

TEST(placement, keeps_the_generator_off_the_servers_cores_and_their_siblings) {
  const topology machine = synthetic("core:4 pu:2");
  EXPECT_EQ(machine.seat(2, spread::compact).generator, (cpu_list{4, 6}));
  EXPECT_EQ(machine.seat(3, spread::compact).generator, (cpu_list{6}));
  EXPECT_FALSE(machine.seat(3, spread::compact).generator_shares);
  EXPECT_EQ(machine.seat(4, spread::compact).generator, (cpu_list{0, 2, 4, 6}));
  EXPECT_TRUE(machine.seat(4, spread::compact).generator_shares);
}

TEST(placement, a_quota_bounds_workers_and_generator_together) {
  topology machine = synthetic("core:8 pu:1");
  machine.limit_to(2.5);
  EXPECT_EQ(counts_for(machine, "all"), (cpu_list{1, 2}));
  EXPECT_THROW(counts_for(machine, "3"), refusal);
  EXPECT_TRUE(machine.seat(2, spread::compact).generator_shares);
  machine.limit_to(0.2);
  EXPECT_EQ(machine.usable_cores(), 1);
}

TEST(victims, are_the_sibling_then_each_cache_then_the_node_then_the_package) {
  const topology machine = synthetic("pack:2 numa:2 l3:2 l2:2 core:2 pu:2");
  for (const spread how : {spread::compact, spread::scatter}) {
    const cpu_list cpus = machine.seat(64, how).workers;
    for (std::size_t thief = 0; thief < cpus.size(); ++thief) {
      // Each level of this machine is one bit of a CPU's index.
      cpu_list levels;
      for (const int cpu : victim_cpus(machine, 64, how, thief)) {
        levels.push_back(
            static_cast<int>(std::bit_width(static_cast<unsigned>(cpu ^ cpus[thief]))));
      }
      EXPECT_EQ(levels.size(), 63U);
      EXPECT_TRUE(std::ranges::is_sorted(levels)) << "worker " << thief;
    }
  }
}

TEST(victims, in_a_cache_that_spans_nodes_are_the_own_node_first) {
  EXPECT_EQ(victim_cpus(synthetic("pack:2 l3:1 numa:2 core:2 pu:1"), 8, spread::compact, 3),
            (cpu_list{2, 0, 1, 4, 5, 6, 7}));
}

TEST(victims, follow_the_latencies_between_nodes_before_the_packages) {
  // The matrix is not symmetric, and the thief's row counts.
  topology machine = with_node_matrix(HWLOC_DISTANCES_KIND_MEANS_LATENCY, 4,
                                      {10, 30, 40, 20,  //
                                       20, 10, 20, 20,  //
                                       20, 30, 10, 40,  //
                                       40, 30, 20, 10});
  EXPECT_EQ(victim_cpus(machine, 8, spread::compact, 0), (cpu_list{1, 6, 7, 2, 3, 4, 5}));
  EXPECT_EQ(victim_cpus(machine, 8, spread::compact, 3), (cpu_list{2, 0, 1, 4, 5, 6, 7}));
  EXPECT_EQ(victim_cpus(machine, 4, spread::scatter, 0), (cpu_list{6, 2, 4}));
  machine.restrict_to({0, 4, 5, 7});
  EXPECT_EQ(victim_cpus(machine, 4, spread::compact, 0), (cpu_list{7, 4, 5}));
}

TEST(victims, on_a_node_of_unknown_latency_come_last) {
  const topology machine =
      with_node_matrix(HWLOC_DISTANCES_KIND_MEANS_LATENCY, 3, {10, 30, 20, 30, 10, 20, 20, 20, 10});
  EXPECT_EQ(victim_cpus(machine, 8, spread::compact, 5), (cpu_list{4, 0, 1, 2, 3, 6, 7}));
}

TEST(victims, do_not_take_a_bandwidth_for_a_latency) {
  const topology machine = with_node_matrix(HWLOC_DISTANCES_KIND_MEANS_BANDWIDTH, 3,
                                            {90, 50, 20, 50, 90, 20, 20, 20, 90});
  EXPECT_EQ(victim_cpus(machine, 8, spread::compact, 0), (cpu_list{1, 2, 3, 4, 5, 6, 7}));
}

TEST(victims, of_extra_workers_are_those_on_the_same_cpu_first) {
  EXPECT_EQ(victim_cpus(synthetic("l3:2 core:2 pu:1"), 9, spread::compact, 1),
            (cpu_list{1, 0, 0, 0, 2, 3, 2, 3}));
}

TEST(victims, go_by_the_indices_of_the_operating_system_and_by_uneven_cores) {
  EXPECT_EQ(
      victim_cpus(synthetic("pack:2 core:2 pu:2(indexes=0,4,2,6,1,5,3,7)"), 8, spread::compact, 1),
      (cpu_list{6, 4, 0, 1, 3, 5, 7}));
  EXPECT_EQ(victim_cpus(hybrid(), 6, spread::compact, 1), (cpu_list{7, 0, 2, 5, 4}));
}

TEST(core_counts, fit_the_machine) {
  const topology machine = synthetic("core:6 pu:1");
  EXPECT_EQ(counts_for(machine, "pow2"), (cpu_list{1, 2, 4, 6}));
  EXPECT_EQ(counts_for(machine, "max"), (cpu_list{6}));
  EXPECT_EQ(counts_for(machine, "3-5"), (cpu_list{3, 4, 5}));
  EXPECT_EQ(counts_for(machine, "9", true), (cpu_list{9}));
  EXPECT_EQ(counts_for(synthetic("core:1 pu:1"), "pow2"), (cpu_list{1}));
}

}  // namespace
}  // namespace regatta::harness::detail
