#pragma once

#include <cstdint>

namespace regatta::workloads::detail {

// Raises this process's limit on open files as far as it may go, and returns it.
std::uint64_t raise_descriptor_limit() noexcept;

}  // namespace regatta::workloads::detail
