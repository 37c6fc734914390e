#include "generator.hpp"

#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <deque>
#include <exception>
#include <thread>
#include <vector>

#include <regatta/core/placement.hpp>

#include "client_group.hpp"

namespace regatta::workloads::detail {
namespace {

// One run: a group of clients on each of the generator's CPUs.
class generator_run {
 public:
  explicit generator_run(const setup& given) : given_(given), cpus_(given.generator_cpus) {
    if (cpus_.empty()) cpus_.push_back(placement::anywhere);
    cpus_.resize(std::min<std::size_t>(cpus_.size(), given.params.at("connections")));
  }

  // Runs one phase, and keeps its failure for the report.
  template <class Phase>
  bool attempt(Phase&& phase) {
    if (report_.outcome != generator_report::status::fine) return false;
    try {
      phase();
      return true;
    } catch (const wrong_reply& fault) {
      fail(generator_report::status::wrong_reply, fault.what());
    } catch (const std::exception& error) {
      fail(generator_report::status::failed, error.what());
    }
    return false;
  }

  void connect(script_maker make_script, std::uint16_t port) {
    pin_this_thread(cpus_.front());
    script_ = make_script(given_.params);
    const load_plan plan{static_cast<std::size_t>(given_.params.at("connections")),
                         static_cast<std::uint64_t>(given_.params.at("requests")),
                         static_cast<double>(given_.params.at("rate")), cpus_.size()};
    for (std::size_t i = 0; i < cpus_.size(); ++i) {
      groups_.emplace_back(*script_, plan, i, port, abandoned_);
    }
  }

  void converse() {
    std::vector<std::exception_ptr> failures(groups_.size());
    stopwatch watch;
    watch.time([&] {
      const auto origin = clock::now();
      const auto drive = [&](std::size_t i) {
        try {
          pin_this_thread(cpus_[i]);
          groups_[i].run(origin);
        } catch (...) {
          failures[i] = std::current_exception();
          abandoned_.store(true);
          for (client_group& group : groups_) group.wake();
        }
      };
      std::vector<std::jthread> others;
      for (std::size_t i = 1; i < groups_.size(); ++i) others.emplace_back(drive, i);
      drive(0);
    });
    report_.cpu_s = watch.cpu_s();
    for (const auto& failure : failures) {
      if (failure) std::rethrow_exception(failure);
    }
  }

  generator_report report() {
    latency_histogram latencies;
    for (const client_group& group : groups_) {
      attempt([&] { group.check_for_surplus(); });
      latencies.merge(group.latencies());
      report_.busy_share = std::max(report_.busy_share, group.busy_share());
    }
    report_.correct_replies = latencies.count();
    for (std::size_t i = 0; i < latency_quantiles.size(); ++i) {
      report_.latency_s[i] = latencies.quantile_s(latency_quantiles[i].permille);
    }
    groups_.clear();
    return report_;
  }

 private:
  void fail(generator_report::status outcome, std::string_view message) {
    report_.outcome = outcome;
    message.copy(report_.message.data(), report_.message.size() - 1);
  }

  const setup& given_;
  std::vector<int> cpus_;
  std::unique_ptr<script> script_;
  std::atomic<bool> abandoned_{false};
  std::deque<client_group> groups_;
  generator_report report_;
};

}  // namespace

bool send_message(int channel, std::span<const std::byte> message) noexcept {
  while (send(channel, message.data(), message.size(), MSG_NOSIGNAL) < 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

std::size_t receive_message(int channel, std::span<std::byte> message) noexcept {
  for (pollfd readable{channel, POLLIN, 0};; ::poll(&readable, 1, -1)) {
    const ssize_t size = recv(channel, message.data(), message.size(), 0);
    if (size >= 0) return static_cast<std::size_t>(size);
    if (errno != EINTR && errno != EAGAIN) return 0;
  }
}

void run_generator(int channel, const setup& given, script_maker make_script) {
  generator_order order;
  const auto next_order = [&] {
    return receive_message(channel, std::as_writable_bytes(std::span(&order, 1))) != 0;
  };
  while (next_order()) {
    generator_run run(given);
    if (run.attempt([&] { run.connect(make_script, order.port); })) {
      if (!next_order()) return;
      if (order.what == generator_order::kind::go) run.attempt([&] { run.converse(); });
    }
    send_message(channel, std::array<std::byte, 1>{});
    while (order.what != generator_order::kind::report) {
      if (!next_order()) return;
    }
    const generator_report report = run.report();
    send_message(channel, std::as_bytes(std::span(&report, 1)));
  }
}

}  // namespace regatta::workloads::detail
