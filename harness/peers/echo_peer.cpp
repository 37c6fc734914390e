#include "echo_peer.hpp"

#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <sstream>
#include <string>
#include <thread>

#include <regatta/core/placement.hpp>
#include <regatta/workloads/network/echo.hpp>
#include <regatta/workloads/sample.hpp>

namespace regatta::peers {
namespace {

std::vector<int> cpus_in(const std::string& key, const std::string& list) {
  std::vector<int> cpus;
  std::istringstream items(list);
  for (std::string item; std::getline(items, item, ',');) {
    const option_spec cpu{key, "0", "", {}, 0, 1 << 20};
    cpus.push_back(std::stoi(resolve_options({cpu}, {{key, item}}).at(key)));
  }
  return cpus;
}

workloads::sample_request request_in(const std::vector<std::string>& arguments) {
  if (arguments.empty() || arguments.front() != "echo") {
    throw std::invalid_argument("usage: PEER echo [KEY=VALUE]...");
  }
  workloads::sample_request request;
  option_values numbers;
  for (const std::string& argument : std::span(arguments).subspan(1)) {
    const std::size_t equals = argument.find('=');
    if (equals == std::string::npos) throw std::invalid_argument(argument + ": expected KEY=VALUE");
    const std::string key = argument.substr(0, equals);
    const std::string value = argument.substr(equals + 1);
    if (key == "cpus") {
      request.given.cpus = cpus_in(key, value);
    } else if (key == "generator_cpus") {
      request.given.generator_cpus = cpus_in(key, value);
    } else {
      numbers[key] = value;
    }
  }

  const workloads::description echo = workloads::echo::describe();
  std::vector<option_spec> specs{{"cores", "1", "", {}, 1, 1 << 20},
                                 {"warmup", "1", "", {}, 0, 1 << 30}};
  for (const auto& each : echo.params) {
    specs.push_back({each.name, std::to_string(each.fallback), each.help, {}, each.min, each.max});
  }
  numbers = resolve_options(specs, numbers);
  for (const auto& each : echo.params) {
    request.given.params[each.name] = std::stoll(numbers.at(each.name));
  }
  const placement bound{request.given.cpus};
  request.given.cpus.resize(std::stoul(numbers.at("cores")), placement::anywhere);
  for (std::size_t i = 0; bound.workers() != 0 && i < request.given.cpus.size(); ++i) {
    request.given.cpus[i] = bound.cpus[i % bound.workers()];
  }
  request.warmups = std::stoi(numbers.at("warmup"));
  request.expected = echo.expect(request.given.params);
  return request;
}

// Returns a closed stream if the bell rings first.
tcp_stream next_client(workloads::venue& place) {
  std::array<pollfd, 2> either{{{place.listener().descriptor(), POLLIN, 0},
                                {place.closing_bell()->descriptor(), POLLIN, 0}}};
  for (; either[1].revents == 0; poll(either.data(), either.size(), -1)) {
    const int accepted = accept4(either[0].fd, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (accepted >= 0) return tcp_stream(accepted);
    if (errno != EAGAIN) throw std::system_error(errno, std::generic_category(), "accept");
  }
  return {};
}

// The first loop runs on this thread, so that one core means a single-threaded process.
void serve(workloads::venue& place, const workloads::setup& given, loop_maker make_loop) {
  const std::size_t cores = given.cpus.size();
  const auto connections = static_cast<std::size_t>(given.params.at("connections"));
  std::vector<std::vector<tcp_stream>> shares(cores);
  for (std::size_t i = 0; i < connections; ++i) {
    tcp_stream client = next_client(place);
    if (!client.is_open()) return;
    shares[i % cores].push_back(std::move(client));
  }
  std::vector<std::unique_ptr<echo_loop>> loops;
  loops.reserve(cores);
  for (auto& share : shares) {
    loops.push_back(make_loop(share, place.closing_bell()->descriptor()));
  }

  // Without the bell the other loops would never end, so a failure here ends the process.
  const auto run_loop = [&](std::size_t i) noexcept {
    pin_this_thread(given.cpus[i]);
    loops[i]->run();
  };
  std::vector<std::jthread> others;
  for (std::size_t i = 1; i < cores; ++i) others.emplace_back(run_loop, i);
  for (std::size_t i = 0; i < connections; ++i) place.admitted();
  run_loop(0);
  place.closing();
}

void print(const workloads::sample& taken) {
  std::printf("answer=%s wall_s=%.9g cpu_s=%.9g peak_rss_kib=%lld", taken.result.answer.c_str(),
              taken.wall_s, taken.cpu_s, static_cast<long long>(taken.peak_rss_kib));
  for (const metric& each : taken.result.metrics) {
    std::printf(" metric=%s:%.9g:%s", each.name.c_str(), each.value, each.unit.c_str());
  }
  if (!taken.result.fault.empty()) std::printf(" fault=%s", taken.result.fault.c_str());
  std::printf("\n");
}

}  // namespace

int echo_peer_main(int argc, char** argv, loop_maker make_loop) {
  try {
    const workloads::sample_request request = request_in({argv + 1, argv + argc});
    workloads::echo work(request.given);
    const scoped_pin pin(request.given.cpus.front());
    const auto run = [&](workloads::stopwatch& watch) {
      work.run_with(watch,
                    [&](workloads::venue& place) { serve(place, request.given, make_loop); });
    };
    print(workloads::detail::run_steps(request,
                                       {run, [] { return std::vector<metric>(); },
                                        [&] { return work.verify(request.expected); }, false}));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return dynamic_cast<const std::invalid_argument*>(&error) != nullptr ? 2 : 3;
  }
}

}  // namespace regatta::peers
