#include <regatta/workloads/serve.hpp>

#include <cstdio>

#include <regatta/workloads/network/descriptor_limit.hpp>

namespace regatta::workloads::detail {

open_house::open_house(const serve_request& request) : listener_(request.port, request.address) {
  raise_descriptor_limit();
  const bool v6 = request.address.find(':') != std::string::npos;
  const std::string host = v6 ? '[' + request.address + ']' : request.address;
  std::printf("listening on %s:%d\n", host.c_str(), listener_.port());
  std::fflush(stdout);
}

void open_house::trouble(const std::system_error& error) {
  const auto now = clock::now();
  auto until = quiet_until_.load();
  if (now >= until && quiet_until_.compare_exchange_strong(until, now + std::chrono::seconds(5))) {
    std::fprintf(stderr, "regatta serve: %s\n", error.what());
  }
}

}  // namespace regatta::workloads::detail
