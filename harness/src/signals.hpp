#pragma once

#include "files.hpp"

namespace regatta::harness::detail {

// Holds back SIGINT, SIGTERM and SIGHUP for the rest of the process's life, so that they stop a run
// only where it asks, and never in the middle of a row. A closed pipe and a file-size limit become
// errors of `write`.
class stop_signals {
 public:
  stop_signals();

  // Readable once one has come.
  int fd() const noexcept { return fd_.get(); }
  // Throws `interrupted` if one has come, or comes within `wait_ms`.
  void check(int wait_ms = 0) const;

  // Undoes it all, in a child that is about to exec.
  static void restore() noexcept;

 private:
  descriptor fd_;
};

}  // namespace regatta::harness::detail
