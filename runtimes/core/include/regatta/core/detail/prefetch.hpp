#pragma once

namespace regatta::detail {

// Starts to fetch a cache line that is about to be written. If it were read first, it would cross
// between the cores twice: once to be shared, and once to be owned.
[[gnu::always_inline]] inline void prefetch_for_writing(const void* address) noexcept {
#if defined(__x86_64__)
  // Without -mprfchw the builtin fetches for reading, although all x86-64 processors accept this.
  asm volatile("prefetchw (%0)" : : "r"(address));
#else
  __builtin_prefetch(address, 1);
#endif
}

}  // namespace regatta::detail
