#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <type_traits>

namespace regatta::workloads::cowichan {

namespace detail {

struct release_pages {
  std::size_t alignment = 0;
  void operator()(void* memory) const noexcept;
};

std::unique_ptr<void, release_pages> allocate_pages(std::size_t bytes);

}  // namespace detail

// Uninitialised items that start on a cache line, on huge pages if they are many and the kernel
// agrees.
template <class T>
class large_array {
  static_assert(std::is_trivial_v<T>);

 public:
  explicit large_array(std::size_t size = 0)
      : memory_(detail::allocate_pages(size * sizeof(T))), size_(size) {}

  std::span<T> items() noexcept { return {static_cast<T*>(memory_.get()), size_}; }
  std::span<const T> items() const noexcept { return {static_cast<T*>(memory_.get()), size_}; }

 private:
  std::unique_ptr<void, detail::release_pages> memory_;
  std::size_t size_;
};

}  // namespace regatta::workloads::cowichan
