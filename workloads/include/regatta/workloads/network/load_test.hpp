#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include <regatta/workloads/network/script.hpp>
#include <regatta/workloads/network/venue.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

// The load generator, as the server's process sees it.
//
// The constructor forks it, so it must come before the runtime's threads. The generator ends with
// this object, or with the thread that made it.
class load_test {
 public:
  // `connections`, `requests` and `rate`, followed by a workload's own.
  static std::vector<parameter> parameters_with(parameter own);

  load_test(const setup& given, script_maker make_script);
  load_test(const load_test&) = delete;
  ~load_test();

  // Makes the generator connect to a fresh listener on loopback. The venue starts `watch` and the
  // requests once it has admitted every connection, and stops it at `closing`.
  venue& begin(stopwatch& watch);
  // Ends the run, after the server has. Throws if the generator could not do its work.
  void finish();

  // Of the last run.
  std::uint64_t correct_replies() const noexcept;
  // The last run's metrics, and the first fault of any run.
  verdict verdict_with(std::string answer) const;

 private:
  class state;

  std::unique_ptr<state> state_;
};

}  // namespace regatta::workloads
