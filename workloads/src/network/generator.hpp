// The load generator's process, and the messages that steer it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include <regatta/workloads/network/script.hpp>

namespace regatta::workloads::detail {

// One run, over a socket that keeps message boundaries:
//
//   to the generator   from it
//   connect(port)
//   go                          once the server has accepted every connection
//                      a byte   after the last reply, or at the first failure
//   report             report   once the server has ended
struct generator_order {
  enum class kind : std::uint16_t { connect, go, report };

  kind what = kind::report;
  std::uint16_t port = 0;
};

struct latency_quantile {
  const char* metric;
  unsigned permille;
};

inline constexpr std::array<latency_quantile, 5> latency_quantiles{{{"latency_p25_s", 250},
                                                                    {"latency_p50_s", 500},
                                                                    {"latency_p75_s", 750},
                                                                    {"latency_p99_s", 990},
                                                                    {"latency_p999_s", 999}}};

struct generator_report {
  enum class status : std::uint64_t { fine, wrong_reply, failed };

  status outcome = status::fine;
  std::array<char, 256> message{};
  std::uint64_t correct_replies = 0;
  double cpu_s = 0;
  double busy_share = 0;  // of its busiest thread
  std::array<double, latency_quantiles.size()> latency_s{};
};

// Both block. They return false, or 0 bytes, if the other side has gone.
bool send_message(int channel, std::span<const std::byte> message) noexcept;
std::size_t receive_message(int channel, std::span<std::byte> message) noexcept;

// Follows orders until the channel is closed.
void run_generator(int channel, const setup& given, script_maker make_script);

}  // namespace regatta::workloads::detail
