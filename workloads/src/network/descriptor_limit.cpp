#include <regatta/workloads/network/descriptor_limit.hpp>

#include <sys/resource.h>

namespace regatta::workloads::detail {

std::uint64_t raise_descriptor_limit() noexcept {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const rlimit raised{limit.rlim_max, limit.rlim_max};
  return setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
}

}  // namespace regatta::workloads::detail
