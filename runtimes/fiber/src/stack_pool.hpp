#pragma once

#include <boost/context/stack_context.hpp>
#include <cstddef>
#include <vector>

#include <regatta/core/spin_lock.hpp>

namespace regatta::fiber::detail {

// Stacks of one size, kept for reuse. Boost's own pool serves one thread only, and a stolen fiber
// ends on another. `lock_` guards both vectors; `idle_` has room for every stack.
class stack_pool {
 public:
  // Boost's StackAllocator.
  struct allocator {
    boost::context::stack_context allocate() const { return pool->take(); }
    void deallocate(boost::context::stack_context& stack) const noexcept { pool->give(stack); }

    stack_pool* pool;
  };

  explicit stack_pool(std::size_t bytes);
  stack_pool(const stack_pool&) = delete;
  stack_pool& operator=(const stack_pool&) = delete;
  ~stack_pool();

 private:
  boost::context::stack_context take();
  void give(const boost::context::stack_context& stack) noexcept;

  std::size_t page_;
  std::size_t length_;  // of a mapping
  spin_lock lock_;
  std::vector<void*> mappings_;
  std::vector<boost::context::stack_context> idle_;
};

}  // namespace regatta::fiber::detail
