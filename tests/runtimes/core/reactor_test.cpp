#include <gtest/gtest.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include <array>
#include <atomic>
#include <deque>
#include <iostream>
#include <random>
#include <span>
#include <system_error>
#include <thread>
#include <vector>

#include <regatta/core/reactor.hpp>

namespace regatta {
namespace {

using namespace std::chrono_literals;

struct tracked_operation : io_operation {
  explicit tracked_operation(clock::time_point at) : tracked_operation(kind::timer, nullptr) {
    deadline = at;
  }
  tracked_operation(kind request, socket_handle* on, std::span<std::byte> bytes = {}) {
    what = request;
    socket = on;
    data = bytes.data();
    size = bytes.size();
    complete = [](io_operation& self) noexcept {
      auto& tracked = static_cast<tracked_operation&>(self);
      ++tracked.completions;
      tracked.completed_at = clock::now();
    };
  }

  int completions = 0;
  clock::time_point completed_at;
};

void run_to_end(reactor& events, tracked_operation& operation) {
  operation.completions = 0;
  events.start(operation);
  EXPECT_EQ(operation.completions, 0);
  while (operation.completions == 0) events.wait();
}

class reactor_on : public testing::TestWithParam<io_backend> {
 protected:
  using kind = io_operation::kind;

  void SetUp() override {
    if (!io_backend_available(GetParam())) GTEST_SKIP() << "not available here";
    connect();
  }

  void connect() {
    server.close();
    client.close();
    client = tcp_stream::connect("127.0.0.1", listener.port());
    reactor events(GetParam());
    tracked_operation accept(kind::accept, &listener);
    run_to_end(events, accept);
    server = std::move(accept.accepted);
  }

  void send_byte() { ASSERT_EQ(send(client.descriptor(), "x", 1, 0), 1); }

  tcp_listener listener;
  tcp_stream client;
  tcp_stream server;
  std::array<std::byte, 16> buffer{};
};

TEST_P(reactor_on, timers_fire_in_order_and_never_early_with_or_without_sockets) {
  for (const bool with_socket : {false, true}) {
    reactor events(GetParam());
    tracked_operation idle(kind::read, &server, buffer);
    if (with_socket) events.start(idle);
    std::mt19937 random(7);
    std::deque<tracked_operation> timers;
    const auto origin = clock::now();
    for (int i = 0; i < 100; ++i) events.start(timers.emplace_back(origin + random() % 5000 * 1us));
    int waits = 0;
    for (; events.pending() > (with_socket ? 1 : 0); ++waits) events.wait();
    EXPECT_LT(waits, 200) << "it spins";
    for (const auto& timer : timers) {
      ASSERT_EQ(timer.completions, 1);
      ASSERT_GE(timer.completed_at, timer.deadline);
      for (const auto& later : timers) {
        ASSERT_TRUE(later.deadline <= timer.deadline || later.completed_at >= timer.completed_at);
      }
    }
    events.reset();
  }
}

// Two threads take turns, so one lost wake-up hangs both.
TEST_P(reactor_on, no_wake_up_is_lost) {
  std::array<reactor, 2> events{reactor(GetParam()), reactor(GetParam())};
  constexpr int turns = 2000;
  std::atomic<int> turn{0};
  const auto play = [&](int side) {
    tracked_operation idle(kind::read, &server, buffer);
    if (side == 1) events[side].start(idle);
    for (int mine = side; mine < turns; mine += 2) {
      while (turn.load(std::memory_order_relaxed) != mine) events[side].wait();
      turn.store(mine + 1, std::memory_order_relaxed);
      events[1 - side].wake();
    }
    events[side].reset();
  };
  std::thread other(play, 1);
  play(0);
  other.join();
  EXPECT_EQ(turn.load(), turns);
}

TEST_P(reactor_on, successive_reads_may_start_on_different_reactors) {
  std::array<reactor, 3> events{reactor(GetParam()), reactor(GetParam()), reactor(GetParam())};
  std::mt19937 random(11);
  for (int i = 0; i < 500; ++i) {
    reactor& here = events[random() % 3];
    tracked_operation read(kind::read, &server, buffer);
    const bool early = random() % 2 == 0;
    if (early) send_byte();
    here.start(read);
    here.poll();
    if (!early) send_byte();
    while (read.completions == 0) here.wait();
    ASSERT_EQ(read.transferred, 1U);
  }
}

TEST_P(reactor_on, a_reused_descriptor_is_a_new_socket) {
  reactor events(GetParam());
  for (int i = 0; i < 10; ++i) {
    connect();
    tracked_operation read(kind::read, &server, buffer);
    events.start(read);
    EXPECT_EQ(events.poll(), 0U);
    send_byte();
    while (read.completions == 0) events.wait();
    EXPECT_EQ(read.transferred, 1U);
  }
}

TEST_P(reactor_on, the_end_of_a_stream_follows_its_last_bytes) {
  reactor events(GetParam());
  tracked_operation read(kind::read, &server, buffer);
  events.start(read);
  events.poll();
  send_byte();
  client.shutdown_write();
  while (read.completions == 0) events.wait();
  EXPECT_EQ(read.transferred, 1U);
  run_to_end(events, read);
  EXPECT_EQ(read.transferred, 0U);
  EXPECT_EQ(read.error, 0);
}

TEST_P(reactor_on, more_accepts_than_one_batch_holds_share_a_listener) {
  std::array<reactor, 2> events{reactor(GetParam()), reactor(GetParam())};
  std::deque<tracked_operation> accepts;
  std::vector<tcp_stream> clients;
  constexpr int count = 300;
  for (int i = 0; i < count; ++i) {
    events[i < 280 ? 0 : 1].start(accepts.emplace_back(kind::accept, &listener));
  }
  for (int i = 0; i < count; ++i) {
    clients.push_back(tcp_stream::connect("127.0.0.1", listener.port()));
    if (i % 50 == 0) events[i / 50 % 2].poll();
  }
  while (events[0].pending() + events[1].pending() != 0) {
    for (reactor& each : events) each.poll();
  }
  for (const auto& accept : accepts) EXPECT_TRUE(accept.accepted.is_open());
}

TEST_P(reactor_on, thousands_of_operations_can_be_dropped_or_finish_at_once) {
  reactor events(GetParam());
  std::deque<tracked_operation> accepts;
  for (int i = 0; i < 10'000; ++i) events.start(accepts.emplace_back(kind::accept, &listener));
  events.poll();
  events.reset();
  shutdown(listener.descriptor(), SHUT_RDWR);
  for (auto& accept : accepts) events.start(accept);
  while (events.pending() != 0) events.wait();
  for (const auto& accept : accepts) ASSERT_TRUE(accept.completions == 1 && accept.error == EINVAL);
}

TEST_P(reactor_on, after_reset_nothing_is_read_and_another_thread_may_take_over) {
  reactor events(GetParam());
  tracked_operation dropped(kind::read, &server, buffer);
  events.start(dropped);
  events.poll();
  events.reset();
  EXPECT_EQ(events.pending(), 0U);
  send_byte();
  std::array<std::byte, 4> other{};
  tracked_operation read(kind::read, &server, other);
  std::thread([&] {
    run_to_end(events, read);
    events.reset();
  }).join();
  EXPECT_EQ(other[0], std::byte{'x'});
  EXPECT_EQ(buffer[0], std::byte{0});
  EXPECT_EQ(dropped.completions, 0);
}

TEST_P(reactor_on, writing_to_a_closed_peer_is_an_error_and_no_signal) {
  reactor events(GetParam());
  client.close();
  tracked_operation write(kind::write, &server, buffer);
  while (write.error != EPIPE) run_to_end(events, write);
  EXPECT_THROW(write.check(), std::system_error);
  server.close();
  run_to_end(events, write);
  EXPECT_EQ(write.error, EBADF);
}

TEST_P(reactor_on, running_out_of_descriptors_fails_the_operation_and_names_the_way_out) {
  reactor opened(GetParam());
  tracked_operation write(kind::write, &server, buffer);
  run_to_end(opened, write);
  const tcp_stream waiting = tcp_stream::connect("127.0.0.1", listener.port());
  tracked_operation accept(kind::accept, &listener);

  rlimit usual{};
  getrlimit(RLIMIT_NOFILE, &usual);
  const rlimit none{0, usual.rlim_max};
  setrlimit(RLIMIT_NOFILE, &none);
  run_to_end(opened, accept);
  setrlimit(RLIMIT_NOFILE, &usual);
  try {
    accept.check();
    ADD_FAILURE() << "accepted without a descriptor";
  } catch (const std::system_error& error) {
    EXPECT_NE(std::string(error.what()).find("ulimit -n"), std::string::npos);
  }
  run_to_end(opened, accept);
  EXPECT_TRUE(accept.accepted.is_open());
}

INSTANTIATE_TEST_SUITE_P(io, reactor_on, testing::Values(io_backend::uring, io_backend::epoll),
                         [](const auto& test) { return test.index == 0 ? "uring" : "epoll"; });

// As a container's default profile does.
void forbid_uring_to_this_process() {
  std::array<sock_filter, 4> rules{{
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_io_uring_setup, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  }};
  const sock_fprog program{rules.size(), rules.data()};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

TEST(reactor, falls_back_to_epoll_where_uring_is_forbidden_and_refuses_it_by_name) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");  // a fresh process, which has not probed yet
  const auto choose = [] {
    forbid_uring_to_this_process();
    std::cerr << "default " << io_option().fallback << "; ";
    try {
      io_backend_of({{"io", "uring"}});
    } catch (const std::invalid_argument& error) {
      std::cerr << error.what();
    }
    std::_Exit(0);
  };
  EXPECT_EXIT(choose(), testing::ExitedWithCode(0), "default epoll; io=uring: .*; use io=epoll");
}

}  // namespace
}  // namespace regatta
