#include "topology.hpp"

#include <cstdlib>

#include <gtest/gtest.h>
#include <hwloc.h>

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
  const std::string file = testing::TempDir() + "hybrid-" + std::to_string(getpid()) + ".xml";
  hwloc_topology_export_xml(tree, file.c_str(), 0);
  hwloc_bitmap_free(cpus);
  hwloc_topology_destroy(tree);
  topology machine = described_by("HWLOC_XMLFILE", file);
  fs::remove(file);
  return machine;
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
