#include <atomic>
#include <cstdlib>
#include <new>

#include "fixture.hpp"

namespace regatta::handlers::tests {

std::atomic<std::size_t> allocations{0};

void* counted_allocation(std::size_t size, std::size_t alignment) {
  allocations.fetch_add(1, std::memory_order_relaxed);
  void* memory = nullptr;
  if (posix_memalign(&memory, alignment, size) != 0) throw std::bad_alloc();
  return memory;
}

TEST(handlers_allocation, a_call_with_a_small_closure_allocates_nothing_in_steady_state) {
  for (const std::string& opt : every_option) {
    backend adapter(placement::pinned(1), {{"opt", opt}});
    const number x(adapter.native());
    std::vector<std::size_t> made(3);
    const program rounds = [&](client self) -> activity<> {
      for (std::size_t& count : made) {
        co_await self.yield();
        const std::size_t before = allocations;
        for (long i = 0; i < 2000; ++i) {
          const auto call = [i, j = i, k = i, l = i](long& value) noexcept {
            value += i + j - k - l;
          };
          co_await self.separate(x, logs<decltype(call)>{call});
        }
        co_await self.query(x, value_now());
        count = allocations - before;
      }
    };
    run_all(adapter.native(), {rounds});
    EXPECT_GT(made.front(), 0U) << opt;
    EXPECT_EQ(made.back(), 0U) << opt;
  }
}

}  // namespace regatta::handlers::tests

// The library's own `operator delete` calls `free`.
[[gnu::noinline]] void* operator new(std::size_t size) {
  return regatta::handlers::tests::counted_allocation(size, alignof(std::max_align_t));
}
[[gnu::noinline]] void* operator new(std::size_t size, std::align_val_t alignment) {
  return regatta::handlers::tests::counted_allocation(size, static_cast<std::size_t>(alignment));
}
