// Tier 3: sockets.
#pragma once

#include <gtest/gtest.h>

#include <atomic>
#include <cstring>
#include <functional>
#include <numeric>
#include <span>
#include <system_error>
#include <thread>
#include <vector>

#include "conformance/cast.hpp"
#include "conformance/plain_client.hpp"

namespace regatta::conformance {

template <event_runtime R>
struct socket_checks {
  using context = typename R::activity_context;

  static activity<> echo(context self, tcp_stream stream, std::atomic<int>& failures) {
    std::vector<std::byte> buffer(65536);
    try {
      for (;;) {
        const std::size_t size = co_await self.read(stream, buffer);
        if (size == 0) break;
        co_await self.write(stream, std::span(buffer).first(size));
      }
    } catch (const std::system_error&) {
      ++failures;
    }
  }

  // An echo server with two accepts pending. It runs beside `busy` activities that never rest,
  // until `clients(port, failures)` returns on a thread of its own, and is then stopped.
  static void with_server(R& runtime, int busy,
                          const std::function<void(std::uint16_t, std::atomic<int>&)>& clients) {
    tcp_listener door;
    tcp_listener bell;
    std::atomic<int> failures = 0;
    shared<R, counter_value> steps(runtime, 0);
    const std::jthread outside([&] {
      clients(door.port(), failures);
      const plain_client ringer(bell.port());
    });
    run_cast(runtime, 3 + busy, [&](context self, int index) -> activity<> {
      if (index >= 3) {
        for (;;) co_await self.when(write(steps), add{});
      }
      tcp_listener& mine = index == 0 ? bell : door;
      for (;;) {
        tcp_stream stream = co_await self.accept(mine);
        if (index == 0) break;
        self.spawn([&failures, stream = std::move(stream)](context child) mutable {
          return echo(child, std::move(stream), failures);
        });
      }
      self.stop();
    });
  }

  static void single_bytes_keep_their_order_and_a_half_close_loses_none(R& runtime) {
    with_server(runtime, 0, [](std::uint16_t port, std::atomic<int>& failures) {
      const std::string text = "one byte at a time, and then the end of the stream";
      for (int round = 0; round < 4; ++round) {  // on descriptors that were used before
        plain_client client(port);
        EXPECT_TRUE(client.is_echoed("a") && client.is_echoed("b"));
        for (const char& each : text) client.say({&each, 1});
        client.half_close();
        EXPECT_TRUE(client.hear(text.size()) == text && client.sees_the_end());
      }
      EXPECT_TRUE(failures.load() == 0);
    });
  }

  static void clients_that_reset_or_never_read_hold_up_only_themselves(R& runtime) {
    with_server(runtime, 0, [](std::uint16_t port, std::atomic<int>& failures) {
      plain_client polite(port);
      plain_client abrupt(port);
      plain_client deaf(port);
      EXPECT_TRUE(abrupt.is_echoed("hello") && deaf.is_echoed("hello"));
      EXPECT_TRUE(deaf.is_pushed_back(std::size_t{256} << 20));
      EXPECT_TRUE(polite.is_echoed("while a write is stuck"));
      abrupt.reset();
      deaf.reset();
      while (failures.load() != 2) std::this_thread::sleep_for(std::chrono::microseconds(200));
      EXPECT_TRUE(polite.is_echoed("after a read and a write have thrown"));
    });
  }

  static void busy_activities_do_not_starve_a_socket(R& runtime) {
    with_server(runtime, 3, [](std::uint16_t port, std::atomic<int>& /*failures*/) {
      EXPECT_TRUE(plain_client(port).is_echoed("anyone there?"));
    });
  }

  static void stop_abandons_pending_operations_and_closes_their_sockets(R& runtime) {
    std::vector<plain_client> clients;
    for (const bool floods : {true, false}) {
      with_server(runtime, 0, [&](std::uint16_t port, std::atomic<int>& /*failures*/) {
        EXPECT_TRUE(clients.emplace_back(port).is_echoed("then silence"));
        if (floods) clients.emplace_back(port).is_pushed_back(std::size_t{256} << 20);
      });
    }
    EXPECT_TRUE(clients.front().sees_the_end() && clients.back().sees_the_end());
  }

  // More than the sockets' buffers hold, so the write is pending while the same stream is read.
  static void ten_megabytes_written_at_once_come_back_whole(R& runtime) {
    static const std::vector<std::uint64_t> words = [] {
      std::vector<std::uint64_t> counted(10'000'000 / 8);
      std::iota(counted.begin(), counted.end(), 0);
      return counted;
    }();
    const auto sent = std::as_bytes(std::span(words));
    tcp_listener door;
    tcp_stream stream = tcp_stream::connect("127.0.0.1", door.port());
    std::atomic<int> failures = 0;
    std::size_t matched = 0;
    run_cast(runtime, 3, [&](context self, int index) -> activity<> {
      if (index == 0) {
        tcp_stream accepted = co_await self.accept(door);
        co_await echo(self, std::move(accepted), failures);
      } else if (index == 1) {
        co_await self.write(stream, sent);
        stream.shutdown_write();
      } else {
        std::vector<std::byte> buffer(100'000);
        for (std::size_t size = 1; size != 0; matched += size) {
          size = co_await self.read(stream, buffer);
          if (matched + size > sent.size() ||
              std::memcmp(buffer.data(), sent.data() + matched, size) != 0) {
            throw std::runtime_error("the bytes came back changed");
          }
        }
      }
    });
    EXPECT_EQ(matched, sent.size());
  }

  static check_list<R> list() {
    return {REGATTA_CHECK(single_bytes_keep_their_order_and_a_half_close_loses_none),
            REGATTA_CHECK(clients_that_reset_or_never_read_hold_up_only_themselves),
            REGATTA_CHECK(busy_activities_do_not_starve_a_socket),
            REGATTA_CHECK(stop_abandons_pending_operations_and_closes_their_sockets),
            REGATTA_CHECK(ten_megabytes_written_at_once_come_back_whole)};
  }
};

}  // namespace regatta::conformance
