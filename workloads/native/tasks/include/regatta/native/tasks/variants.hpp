// The experiments of Rafael (2013) on the native API of `tasks`.
#pragma once

#include <regatta/tasks/backend.hpp>
#include <regatta/workloads/fib.hpp>
#include <regatta/workloads/network/counter.hpp>
#include <regatta/workloads/network/echo.hpp>

namespace regatta::workloads::native_tasks {

// Fibonacci under the paper's granularity control, which `adaptive=0` turns off.
class adaptive_fib : public fib {
 public:
  explicit adaptive_fib(const setup& given);
  verdict verify(const expectation& expected) const;

 protected:
  static description describe_as(const char* name, const char* summary);

  bool adaptive_;
};

struct fib_ref : adaptive_fib {
  using adaptive_fib::adaptive_fib;
  static description describe();
  void run(tasks::backend& runtime, stopwatch& watch);
};

struct fib_shared : adaptive_fib {
  using adaptive_fib::adaptive_fib;
  static description describe();
  void run(tasks::backend& runtime, stopwatch& watch);
};

struct callback_echo : echo {
  using echo::echo;
  static description describe();
  void run(tasks::backend& runtime, stopwatch& watch);
};

struct callback_counter : counter {
  using counter::counter;
  static description describe();
  void run(tasks::backend& runtime, stopwatch& watch);
};

}  // namespace regatta::workloads::native_tasks
