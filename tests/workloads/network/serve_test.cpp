#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <string>
#include <vector>

#include <regatta/serial/backend.hpp>
#include <regatta/workloads/network/counter.hpp>
#include <regatta/workloads/network/echo.hpp>
#include <regatta/workloads/registry.hpp>

namespace regatta::workloads {
namespace {

class server_process {
 public:
  server_process(const std::string& workload, const std::string& io, rlim_t descriptors) {
    registry known;
    known.add<serial::backend, echo, counter>();
    std::array<int, 2> ends{};
    EXPECT_EQ(pipe(ends.data()), 0);
    std::fflush(stdout);
    pid_ = fork();
    if (pid_ == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      dup2(ends[1], STDOUT_FILENO);
      dup2(ends[1], STDERR_FILENO);
      const rlimit limit{descriptors, descriptors};
      setrlimit(RLIMIT_NOFILE, &limit);
      [&]() noexcept {
        known.find_server("serial", workload)({{placement::anywhere}, {{"io", io}}});
      }();
      _exit(1);
    }
    close(ends[1]);
    output_ = fdopen(ends[0], "r");
    EXPECT_EQ(std::sscanf(next_line().c_str(), "listening on 127.0.0.1:%hu", &port_), 1);
  }
  server_process(const server_process&) = delete;
  ~server_process() {
    kill(pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
    std::fclose(output_);
  }

  std::string next_line() {
    std::array<char, 256> line{};
    return std::fgets(line.data(), line.size(), output_) != nullptr ? line.data() : "";
  }

  tcp_stream connect() const {
    tcp_stream client = tcp_stream::connect("127.0.0.1", port_);
    fcntl(client.descriptor(), F_SETFL, 0);
    return client;
  }

  double cpu_s() const {
    clockid_t which{};
    timespec used{};
    clock_getcpuclockid(pid_, &which);
    clock_gettime(which, &used);
    return static_cast<double>(used.tv_sec) + 1e-9 * static_cast<double>(used.tv_nsec);
  }

 private:
  pid_t pid_ = -1;
  std::FILE* output_ = nullptr;
  std::uint16_t port_ = 0;
};

// Sends `request`, half-closes, and returns all that comes back.
std::string whole_reply(tcp_stream client, const std::string& request) {
  send(client.descriptor(), request.data(), request.size(), MSG_NOSIGNAL);
  client.shutdown_write();
  std::string reply;
  for (char next = 0; recv(client.descriptor(), &next, 1, 0) == 1;) reply += next;
  return reply;
}

TEST(serve, counter_replies_in_big_endian_and_drops_only_a_client_that_talks_nonsense) {
  const server_process counting("counter", "epoll", 256);
  const std::string one("\0\0\0\0\0\0\0\1", 8);
  EXPECT_EQ(whole_reply(counting.connect(), std::string("\1\0x\1", 4)), one + one);
  const std::string reply = whole_reply(counting.connect(), std::string(257, '\1'));
  ASSERT_EQ(reply.size(), 257 * 8);
  EXPECT_EQ(reply.substr(256 * 8), std::string("\0\0\0\0\0\0\1\2", 8));
}

TEST(serve, out_of_descriptors_it_says_so_does_not_spin_and_recovers) {
#ifdef REGATTA_UBSAN
  GTEST_SKIP() << "UBSan's vptr check opens a pipe, and reports an error when it cannot";
#endif
  for (const std::string& io : {io_option().fallback, std::string("epoll")}) {
    server_process echoing("echo", io, 32);
    std::vector<tcp_stream> crowd(40);
    for (tcp_stream& client : crowd) client = echoing.connect();
    EXPECT_PRED_FORMAT2(testing::IsSubstring, "all 32 file descriptors are in use",
                        echoing.next_line());
    const double before = echoing.cpu_s();
    usleep(150'000);
    EXPECT_LT(echoing.cpu_s() - before, 0.03);
    tcp_stream last = std::move(crowd.back());
    crowd.clear();
    EXPECT_EQ(whole_reply(std::move(last), "still here"), "still here");
  }
}

}  // namespace
}  // namespace regatta::workloads
