#pragma once

#include <cstddef>

#include <regatta/workloads/network/load_test.hpp>
#include <regatta/workloads/network/receive_buffer.hpp>
#include <regatta/workloads/network/server.hpp>

namespace regatta::workloads {

// The server returns what it receives. It reads no more until the client has taken that.
class echo {
 public:
  static description describe();
  explicit echo(const setup& given);

  template <event_runtime R>
  static void serve(R& runtime, venue& place) {
    run_server(runtime, place, &session<typename R::activity_context>);
  }

  template <event_runtime R>
  void run(R& runtime, stopwatch& watch) {
    run_with(watch, [&](venue& place) { serve(runtime, place); });
  }

  // One run against any other server: `serve(venue&)`.
  template <class Serve>
  void run_with(stopwatch& watch, Serve&& serve) {
    serve(load_.begin(watch));
    load_.finish();
  }

  verdict verify(const expectation& expected) const;

 private:
  template <class Context>
  static activity<> session(Context self, tcp_stream& stream) {
    receive_buffer buffer;
    for (;;) {
      const std::size_t size = co_await self.read(stream, buffer.space());
      if (size == 0) co_return;
      co_await self.write(stream, buffer.filled(size));
    }
  }

  load_test load_;
};

}  // namespace regatta::workloads
