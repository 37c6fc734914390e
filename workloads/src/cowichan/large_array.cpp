#include <regatta/workloads/cowichan/large_array.hpp>

#include <sys/mman.h>

#include <new>

namespace regatta::workloads::cowichan::detail {

void release_pages::operator()(void* memory) const noexcept {
  ::operator delete(memory, static_cast<std::align_val_t>(alignment));
}

std::unique_ptr<void, release_pages> allocate_pages(std::size_t bytes) {
  constexpr std::size_t cache_line = 64;
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t alignment = bytes < huge_page ? cache_line : huge_page;
  void* const memory = ::operator new(bytes, static_cast<std::align_val_t>(alignment));
  // A refusal only costs speed, and the manifest records the kernel's mode.
  if (alignment == huge_page) madvise(memory, bytes - bytes % huge_page, MADV_HUGEPAGE);
  return {memory, release_pages{alignment}};
}

}  // namespace regatta::workloads::cowichan::detail
