#include <regatta/core/asymmetric_fence.hpp>

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>

namespace regatta {
namespace {

thread_local std::uint64_t heavy_fences = 0;

}  // namespace

bool enable_heavy_fence() noexcept {
#ifdef REGATTA_THREAD_SANITIZER
  return false;
#else
  return syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) == 0;
#endif
}

std::uint64_t heavy_fences_of_this_thread() noexcept { return heavy_fences; }

void heavy_fence() noexcept {
  ++heavy_fences;
  while (syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) != 0) {
    if (errno == ENOMEM) continue;
    std::perror("regatta: membarrier failed after the kernel had allowed it");
    std::abort();
  }
}

fence default_fence() { return enable_heavy_fence() ? fence::membarrier : fence::atomic; }

fence enabled(fence wanted) {
  if (wanted == fence::atomic || enable_heavy_fence()) return wanted;
  throw std::invalid_argument("fence=membarrier is not available here; use fence=atomic");
}

option_spec fence_option() {
  option_spec ordering{"fence", "atomic", "what orders an owner and a thief", {"atomic"}};
  if (default_fence() == fence::membarrier) {
    ordering.fallback = "membarrier";
    ordering.choices.push_back(ordering.fallback);
  }
  return ordering;
}

fence fence_of(const option_values& resolved) {
  return resolved.at("fence") == "atomic" ? fence::atomic : fence::membarrier;
}

}  // namespace regatta
