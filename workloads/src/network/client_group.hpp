#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <vector>

#include <regatta/core/reactor.hpp>
#include <regatta/workloads/network/latency_histogram.hpp>
#include <regatta/workloads/network/script.hpp>

namespace regatta::workloads::detail {

struct load_plan {
  std::size_t connections = 0;
  std::uint64_t requests = 0;  // on each connection
  double rate = 0;             // of all together; 0 is a closed loop
  std::size_t groups = 1;      // connection c belongs to group c mod `groups`
};

// The connections that one thread of the load generator drives.
//
// In a closed loop a request is due when the reply before it has come. At a fixed rate, request j
// of connection c is due (j * connections + c) / rate seconds into the run, whatever has come back.
// Either way its latency runs from when it was due to when the last byte of its reply was seen.
class client_group {
 public:
  // Connects to `port` on loopback.
  client_group(script& lines, const load_plan& plan, std::size_t index, std::uint16_t port,
               const std::atomic<bool>& abandoned);

  // Returns after the last reply, or once `abandoned` is set and `wake` called. Throws wrong_reply.
  void run(clock::time_point origin);
  void wake() noexcept { events_.wake(); }
  // Throws wrong_reply if the server sent more than the replies.
  void check_for_surplus() const;

  // One record for each correct reply.
  const latency_histogram& latencies() const noexcept { return latencies_; }
  // The share of the run that was not spent waiting for the server or the schedule.
  double busy_share() const noexcept { return busy_share_; }

 private:
  struct client {
    client_group* group = nullptr;
    std::size_t number = 0;
    tcp_stream stream;
    io_operation reading;
    io_operation writing;
    bool write_pending = false;
    std::uint64_t due = 0;       // requests
    std::uint64_t answered = 0;  // requests
    std::uint64_t sent = 0;      // bytes
    std::uint64_t received = 0;  // bytes
    clock::time_point last_due;
    std::vector<std::byte> in;
    std::vector<std::byte> out;
  };

  template <void (client_group::*Handler)(client&)>
  static void dispatch(io_operation& operation) noexcept;

  clock::time_point scheduled(const client& one, std::uint64_t request) const noexcept;
  clock::time_point release_due(clock::time_point now);
  void send_more(client& one);
  void on_written(client& one);
  void on_read(client& one);

  script& lines_;
  load_plan plan_;
  const std::atomic<bool>& abandoned_;
  std::vector<client> clients_;
  reactor events_;
  latency_histogram latencies_;
  clock::time_point origin_;
  std::size_t next_due_ = 0;  // the client whose request is next on the schedule
  std::size_t unfinished_ = 0;
  std::exception_ptr failure_;
  double busy_share_ = 0;
};

}  // namespace regatta::workloads::detail
