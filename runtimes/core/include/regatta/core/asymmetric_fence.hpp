// A fence between a store and a later load, split so that the frequent side pays nothing.
//
// One thread does `store x; light_fence(); load y`, another `store y; heavy_fence(); load x`. Then
// at least one of them sees the other's store, because the heavy fence makes every running thread
// of the process execute a full barrier.
#pragma once

#include <atomic>
#include <cstdint>

#include <regatta/core/options.hpp>

#if defined(__SANITIZE_THREAD__)
#define REGATTA_THREAD_SANITIZER
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define REGATTA_THREAD_SANITIZER
#endif
#endif

namespace regatta {

// Asks the kernel for `membarrier`. False if it refuses, and under ThreadSanitizer, which cannot
// see such fences; the caller then needs sequentially consistent atomics instead.
bool enable_heavy_fence() noexcept;

// Only after `enable_heavy_fence` has returned true. It takes microseconds.
void heavy_fence() noexcept;
// How many of them the calling thread has executed.
std::uint64_t heavy_fences_of_this_thread() noexcept;

inline void light_fence() noexcept { std::atomic_signal_fence(std::memory_order_seq_cst); }

// How an owner and a thief order their accesses: the thief alone pays, or both use atomics.
enum class fence : std::uint8_t { membarrier, atomic };

// `membarrier` where the kernel allows it.
fence default_fence();
// Returns `wanted`, ready for use. Throws std::invalid_argument if the kernel refuses it.
fence enabled(fence wanted);

// The runtime option `fence`.
option_spec fence_option();
fence fence_of(const option_values& resolved);

}  // namespace regatta
