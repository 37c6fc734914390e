// What the echo peers share: the peer protocol, the load generator and the timed region.
#pragma once

#include <memory>
#include <vector>

#include <regatta/core/socket.hpp>

namespace regatta::peers {

// One core's event loop, with its connections already registered.
class echo_loop {
 public:
  virtual ~echo_loop() = default;

  // Serves until the bell is readable. It leaves the bell unread, for the other loops to see.
  virtual void run() = 0;
};

// The streams outlive the loop, which may take them over.
using loop_maker = std::unique_ptr<echo_loop> (*)(std::vector<tcp_stream>& streams, int bell);

// The `main` of a peer that deals the connections evenly to one loop on each core.
int echo_peer_main(int argc, char** argv, loop_maker make_loop);

template <class Loop>
int echo_peer_main(int argc, char** argv) {
  return echo_peer_main(argc, argv, [](auto& streams, int bell) -> std::unique_ptr<echo_loop> {
    return std::make_unique<Loop>(streams, bell);
  });
}

}  // namespace regatta::peers
