#include "cgroup.hpp"

#include <gtest/gtest.h>

namespace regatta::harness::detail {
namespace {

class cgroup_limits : public testing::Test {
 protected:
  ~cgroup_limits() override { fs::remove_all(root); }

  void put(const std::string& file, const std::string& text) const {
    fs::create_directories((root / file).parent_path());
    replace_file(root / file, text + '\n');
  }

  fs::path root = testing::TempDir() + "cgroup-" + std::to_string(getpid());
};

TEST_F(cgroup_limits, are_the_tightest_of_a_group_and_its_parents) {
  put("proc/self/cgroup", "0::/job/step");
  put("sys/fs/cgroup/job/cpu.max", "150000 100000");
  put("sys/fs/cgroup/job/step/cpu.max", "400000 100000");
  put("sys/fs/cgroup/job/memory.max", "max");
  put("sys/fs/cgroup/job/step/memory.max", "4096");
  EXPECT_EQ(cgroup(root).cpu_quota(), 1.5);
  EXPECT_EQ(cgroup(root).memory_limit(), 4096);
}

TEST_F(cgroup_limits, are_found_in_a_container_that_sees_the_hosts_path_in_version_1) {
  put("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n3:memory:/docker/abc");
  put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "100000");
  put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "50000");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "8192");
  EXPECT_EQ(cgroup(root).cpu_quota(), 2);
  EXPECT_EQ(cgroup(root).memory_limit(), 8192);
}

TEST_F(cgroup_limits, are_absent_when_unlimited) {
  put("proc/self/cgroup", "1:cpu:/\n0::/");
  put("sys/fs/cgroup/cpu.max", "max 100000");
  put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1");
  put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000");
  EXPECT_EQ(cgroup(root).cpu_quota(), std::nullopt);
  EXPECT_EQ(cgroup(root).memory_limit(), std::nullopt);
}

}  // namespace
}  // namespace regatta::harness::detail
