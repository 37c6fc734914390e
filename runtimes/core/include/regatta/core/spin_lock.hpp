#pragma once

#include <atomic>
#include <cstddef>
#include <thread>

namespace regatta {

inline constexpr std::size_t cache_line = 64;

inline void cpu_relax() noexcept {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

// Paces a short wait for another thread: spins at first, then gives the core away, since that
// thread may need it.
class spin_wait {
 public:
  void operator()() noexcept {
    if (spins_ < 64) {
      ++spins_;
      cpu_relax();
    } else {
      std::this_thread::yield();
    }
  }

 private:
  unsigned spins_ = 0;
};

// For sections of a few instructions. Whoever changed `held_` to true holds the lock; that acquire
// pairs with the release in `unlock`.
class spin_lock {
 public:
  bool try_lock() noexcept { return !held_.exchange(true, std::memory_order_acquire); }
  void lock() noexcept {
    if (!try_lock()) [[unlikely]] {
      contend();
    }
  }
  void unlock() noexcept { held_.store(false, std::memory_order_release); }

 private:
  [[gnu::noinline]] void contend() noexcept {
    spin_wait pause;
    while (held_.load(std::memory_order_relaxed) || !try_lock()) pause();
  }

  std::atomic<bool> held_{false};
};

}  // namespace regatta
