#include "stack_pool.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <mutex>
#include <system_error>

namespace regatta::fiber::detail {
namespace {

// A guard page splits a mapping in two, and Linux allows a process 65,530 by default.
constexpr std::size_t most_guard_pages = 12'000;
// Stacks begin at different offsets in their page, or their tops would share a few cache sets.
constexpr std::size_t offset_step = 256;
constexpr std::size_t offsets = 8;

}  // namespace

stack_pool::stack_pool(std::size_t bytes)
    : page_(static_cast<std::size_t>(sysconf(_SC_PAGESIZE))),
      length_((bytes + page_ - 1) / page_ * page_ + page_) {}

stack_pool::~stack_pool() {
  for (void* const mapping : mappings_) munmap(mapping, length_);
}

boost::context::stack_context stack_pool::take() {
  const std::lock_guard lock(lock_);
  boost::context::stack_context stack;
  if (!idle_.empty()) {
    stack = idle_.back();
    idle_.pop_back();
    return stack;
  }
  const std::size_t count = mappings_.size();
  if (count == mappings_.capacity()) {
    idle_.reserve(2 * count + 16);
    mappings_.reserve(2 * count + 16);
  }
  void* const mapping = mmap(nullptr, length_, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
  if (mapping == MAP_FAILED) {
    throw std::system_error(errno, std::generic_category(), "cannot map a fiber's stack");
  }
  mappings_.push_back(mapping);
  madvise(mapping, length_, MADV_NOHUGEPAGE);
  if (count < most_guard_pages) mprotect(mapping, page_, PROT_NONE);
  stack.size = length_ - count % offsets * offset_step;
  stack.sp = static_cast<char*>(mapping) + stack.size;
  return stack;
}

void stack_pool::give(const boost::context::stack_context& stack) noexcept {
  const std::lock_guard lock(lock_);
  idle_.push_back(stack);
}

}  // namespace regatta::fiber::detail
