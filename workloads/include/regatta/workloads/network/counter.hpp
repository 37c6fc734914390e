#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include <regatta/workloads/network/load_test.hpp>
#include <regatta/workloads/network/server.hpp>

namespace regatta::workloads {

// Clients read and increment one shared counter, one atomic step for each request. Any byte that
// is not a request ends its connection, after the replies to those before it.
class counter {
 public:
  static constexpr std::byte read_request{0};
  static constexpr std::byte add_request{1};
  static constexpr std::size_t reply_size = 8;

  static void encode(std::uint64_t value, std::byte* reply) noexcept {
    for (std::size_t i = reply_size; i-- != 0; value >>= 8) reply[i] = std::byte(value & 0xff);
  }

  static description describe();
  explicit counter(const setup& given);

  // Returns the final value.
  template <event_runtime R>
  static std::uint64_t serve(R& runtime, venue& place) {
    shared<R, std::uint64_t> count(runtime, 0);
    run_server(runtime, place, [&count](typename R::activity_context self, tcp_stream& stream) {
      return session(self, stream, count);
    });
    return count.peek();
  }

  template <event_runtime R>
  void run(R& runtime, stopwatch& watch) {
    run_with(watch, [&](venue& place) { return serve(runtime, place); });
  }

  // One run against any other server: `serve(venue&)`, which counts from 0 and returns the value.
  template <class Serve>
  void run_with(stopwatch& watch, Serve&& serve) {
    final_value_ = serve(load_.begin(watch));
    load_.finish();
  }

  verdict verify(const expectation& expected) const;

 private:
  template <class Context, class Count>
  static activity<> session(Context self, tcp_stream& stream, Count& count) {
    constexpr std::size_t batch = 128;
    const auto look = [](const std::uint64_t& value) { return value; };
    const auto add = [](std::uint64_t& value) { return ++value; };
    std::array<std::byte, batch> requests{};
    std::array<std::byte, batch * reply_size> replies{};
    for (;;) {
      const std::size_t size = co_await self.read(stream, requests);
      std::size_t served = 0;
      for (; served < size && requests[served] <= add_request; ++served) {
        std::uint64_t value = 0;
        if (requests[served] == read_request) {
          value = co_await self.when(regatta::read(count), look);
        } else {
          value = co_await self.when(regatta::write(count), add);
        }
        encode(value, &replies[served * reply_size]);
      }
      if (served != 0) co_await self.write(stream, std::span(replies).first(served * reply_size));
      if (size == 0 || served < size) co_return;
    }
  }

  load_test load_;
  std::uint64_t final_value_ = 0;
};

}  // namespace regatta::workloads
