#include <regatta/workloads/network/load_test.hpp>

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <optional>

#include <regatta/workloads/network/descriptor_limit.hpp>

#include "generator.hpp"

namespace regatta::workloads {
namespace {

void reserve_descriptors(const setup& given) {
  const auto connections = static_cast<std::uint64_t>(given.params.at("connections"));
  // An event loop takes up to four; the rest is for the listener, the channel and standard I/O.
  const std::uint64_t needed =
      connections + 4 * std::max(given.cpus.size(), given.generator_cpus.size()) + 16;
  const std::uint64_t limit = detail::raise_descriptor_limit();
  if (limit >= needed) return;
  throw std::runtime_error("connections=" + std::to_string(connections) + " needs " +
                           std::to_string(needed) +
                           " file descriptors, and this process may have " + std::to_string(limit) +
                           "; raise the hard limit (`ulimit -Hn`)");
}

[[noreturn]] void become_generator(pid_t parent, int channel, const setup& given,
                                   script_maker make_script) noexcept {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(1);
  prctl(PR_SET_NAME, "regatta-load");
  prctl(PR_SET_TIMERSLACK, 1);
  detail::run_generator(channel, given, make_script);
  _exit(0);
}

}  // namespace

// `admitted` and `closing` may run on different threads: the release store of `started_` hands the
// stopwatch from one to the other. All else is used before or after the server runs.
class load_test::state final : public venue {
 public:
  state(const setup& given, script_maker make_script)
      : connections_(given.params.at("connections")),
        shares_cores_(given.generator_cpus.empty() ||
                      std::ranges::find_first_of(given.generator_cpus, given.cpus) !=
                          given.generator_cpus.end()) {
    reserve_descriptors(given);
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends.data()) != 0) {
      throw std::system_error(errno, std::generic_category(), "cannot start the load generator");
    }
    channel_ = tcp_stream(ends[0]);
    const socket_handle far_end(ends[1]);
    const pid_t parent = getpid();
    generator_ = fork();
    if (generator_ < 0) {
      throw std::system_error(errno, std::generic_category(), "cannot start the load generator");
    }
    if (generator_ == 0) {
      channel_.close();
      become_generator(parent, far_end.descriptor(), given, make_script);
    }
  }
  state(const state&) = delete;

  ~state() override {
    kill(generator_, SIGKILL);
    while (waitpid(generator_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }

  void begin(stopwatch& watch) {
    if (listener_) throw std::logic_error("the load generator's previous run did not finish");
    watch_ = &watch;
    admitted_ = 0;
    started_.store(false);
    order({detail::generator_order::kind::connect, listener_.emplace().port()});
  }

  tcp_listener& listener() override { return *listener_; }

  void admitted() override {
    if (++admitted_ != connections_) return;
    watch_->start();
    started_.store(true, std::memory_order_release);
    order({detail::generator_order::kind::go});
  }

  void trouble(const std::system_error& error) override { throw error; }

  tcp_stream* closing_bell() override { return &channel_; }

  void closing() override {
    if (started_.load(std::memory_order_acquire)) watch_->stop();
  }

  void finish() {
    listener_.reset();
    order({detail::generator_order::kind::report});
    // The bell's byte is still there if the server only looked at it.
    const auto message = std::as_writable_bytes(std::span(&report, 1));
    for (std::size_t size = 1; size != message.size();) {
      size = detail::receive_message(channel_.descriptor(), message);
      if (size == 0) throw std::runtime_error("the load generator died");
    }
    using status = detail::generator_report::status;
    if (report.outcome == status::failed) {
      throw std::runtime_error(std::string("load generator: ") + report.message.data());
    }
    if (fault_.empty() && report.outcome == status::wrong_reply) fault_ = report.message.data();
    timed_ = *watch_;
  }

  verdict verdict_with(std::string answer) const {
    const auto replies = static_cast<double>(report.correct_replies);
    verdict result{std::move(answer), fault_};
    if (replies == 0 || !timed_.stopped()) return result;
    result.metrics = {{"requests_per_s", replies / timed_.wall_s(), "1/s"},
                      {"server_cpu_s", timed_.cpu_s(), "s"},
                      {"server_cpu_per_request_s", timed_.cpu_s() / replies, "s"},
                      {"generator_cpu_s", report.cpu_s, "s"},
                      {"generator_busy_share", report.busy_share, "ratio"},
                      {"generator_shares_cores", shares_cores_ ? 1.0 : 0.0, "flag"}};
    for (std::size_t i = 0; i < report.latency_s.size(); ++i) {
      result.metrics.push_back({detail::latency_quantiles[i].metric, report.latency_s[i], "s"});
    }
    return result;
  }

  detail::generator_report report;

 private:
  void order(detail::generator_order next) {
    if (!detail::send_message(channel_.descriptor(), std::as_bytes(std::span(&next, 1)))) {
      throw std::runtime_error("the load generator died");
    }
  }

  std::int64_t connections_;
  bool shares_cores_;
  tcp_stream channel_;
  pid_t generator_ = -1;

  std::optional<tcp_listener> listener_;
  stopwatch* watch_ = nullptr;
  std::int64_t admitted_ = 0;
  std::atomic<bool> started_{false};

  stopwatch timed_;
  std::string fault_;
};

std::vector<parameter> load_test::parameters_with(parameter own) {
  return {{"connections", 150, 1, 25'000, "clients, each with one TCP connection"},
          {"requests", 10'000, 1, 1'000'000'000, "requests on each connection"},
          {"rate", 0, 0, 1'000'000'000, "requests per second in total; 0 is a closed loop"},
          std::move(own)};
}

load_test::load_test(const setup& given, script_maker make_script)
    : state_(std::make_unique<state>(given, make_script)) {}

load_test::~load_test() = default;

venue& load_test::begin(stopwatch& watch) {
  state_->begin(watch);
  return *state_;
}

void load_test::finish() { state_->finish(); }

std::uint64_t load_test::correct_replies() const noexcept { return state_->report.correct_replies; }

verdict load_test::verdict_with(std::string answer) const {
  return state_->verdict_with(std::move(answer));
}

}  // namespace regatta::workloads
