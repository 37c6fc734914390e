#include <regatta/core/asymmetric_fence.hpp>

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

namespace regatta {

bool enable_heavy_fence() noexcept {
#ifdef REGATTA_THREAD_SANITIZER
  return false;
#else
  return syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) == 0;
#endif
}

void heavy_fence() noexcept {
  while (syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) != 0) {
    if (errno == ENOMEM) continue;
    std::perror("regatta: membarrier failed after the kernel had allowed it");
    std::abort();
  }
}

}  // namespace regatta
