#pragma once

#include <system_error>

#include <regatta/core/socket.hpp>

namespace regatta::workloads {

// What surrounds a server: where its clients come from, and when it ends. So one piece of code
// serves both the load generator and `regatta serve`.
class venue {
 public:
  virtual ~venue() = default;

  virtual tcp_listener& listener() = 0;
  // The server calls it after each accept, one call at a time.
  virtual void admitted() {}
  // A socket failed, and not through its client. It may throw, to end the run. Any thread may call.
  virtual void trouble(const std::system_error& error) = 0;

  // When one byte can be read from this stream, the server calls `closing` and ends. May be null.
  virtual tcp_stream* closing_bell() { return nullptr; }
  virtual void closing() {}
};

}  // namespace regatta::workloads
