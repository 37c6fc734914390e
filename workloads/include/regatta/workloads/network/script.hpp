#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>

#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

// The server's replies are wrong, as opposed to the machine having failed.
class wrong_reply : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// What the load generator says in one run, and what it accepts in reply. Each connection is two
// streams of bytes, handled in order and in pieces of any size; `offset` counts from their start.
// Different connections may be on different threads.
class script {
 public:
  script(std::size_t request_bytes, std::size_t reply_bytes) noexcept
      : request_size(request_bytes), reply_size(reply_bytes) {}
  virtual ~script() = default;

  virtual void compose(std::size_t connection, std::uint64_t offset, std::span<std::byte> out) = 0;
  // Throws wrong_reply.
  virtual void check(std::size_t connection, std::uint64_t offset,
                     std::span<const std::byte> in) = 0;

  const std::size_t request_size;
  const std::size_t reply_size;
};

using script_maker = std::unique_ptr<script> (*)(const parameters&);

}  // namespace regatta::workloads
