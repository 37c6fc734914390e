// A networked workload's server on its own, for the user's clients.
#pragma once

#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

#include <regatta/core/io_operation.hpp>
#include <regatta/core/options.hpp>
#include <regatta/core/placement.hpp>
#include <regatta/workloads/network/venue.hpp>

namespace regatta::workloads {

struct serve_request {
  std::vector<int> cpus;
  option_values options;
  std::string address = "127.0.0.1";
  std::uint16_t port = 0;  // 0 lets the kernel pick
  // Between the workers, as in `placement`.
  std::vector<std::vector<unsigned>> distances = {};
};

// Prints "listening on ADDRESS:PORT" and serves until the process is ended. Throws
// std::system_error if it cannot listen there.
using server = void (*)(const serve_request&);

namespace detail {

// Never closes. It reports trouble on standard error, once in a while, and carries on.
class open_house final : public venue {
 public:
  explicit open_house(const serve_request& request);

  tcp_listener& listener() override { return listener_; }
  void trouble(const std::system_error& error) override;

 private:
  tcp_listener listener_;
  std::atomic<clock::time_point> quiet_until_{clock::time_point::min()};
};

}  // namespace detail

template <class W, class R>
concept serves_on = requires(R runtime, venue& place) { W::serve(runtime, place); };

template <class R, class W>
void serve_forever(const serve_request& request) {
  R runtime(placement{request.cpus, request.distances}, request.options);
  detail::open_house place(request);
  W::serve(runtime, place);
}

}  // namespace regatta::workloads
