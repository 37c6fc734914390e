// What a loop is given, and what it counts.
#pragma once

#include <cstdint>
#include <iosfwd>

#include <regatta/core/reactor.hpp>

namespace regatta::stm {

// How a running transaction shows its read set to committers.
enum class set_kind : std::uint8_t { exact, bloom };

// One queue for all workers, or one each, from which the idle ones steal.
enum class queue_kind : std::uint8_t { fifo, steal };

struct settings {
  set_kind sets = set_kind::exact;
  queue_kind queue = queue_kind::steal;
  // How many forks a worker may have queued; it runs further ones inline. Steals raise the bound.
  int forks = 4;
  io_backend io = default_io_backend();
  std::ostream* output = nullptr;  // where `print` goes; null for std::cout
};

struct statistics {
  std::uint64_t commits = 0;
  std::uint64_t aborts = 0;       // attempts lost to a conflict
  std::uint64_t irrevocable = 0;  // commits that were irrevocable, by request or after many aborts
  std::uint64_t retries = 0;      // attempts that ended in `retry`
  std::uint64_t steals = 0;       // events taken from another worker's queue
  std::uint64_t forks_real = 0;
  std::uint64_t forks_inline = 0;
};

}  // namespace regatta::stm
