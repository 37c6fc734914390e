// What the tests of `handlers` share. Named function types keep the instantiations few.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include <regatta/handlers/backend.hpp>

namespace regatta::handlers::tests {

using program = std::function<activity<>(client)>;
using number = object<long>;
using held_number = reserved<long>;
using single_body = std::function<activity<>(held_number&)>;

struct call_error : std::runtime_error {
  call_error() : std::runtime_error("planted") {}
};

struct plus {
  long amount = 1;
  void operator()(long& value) const noexcept { value += amount; }
};

struct value_now {
  long operator()(long value) const noexcept { return value; }
};

struct reaches {
  long bound;
  bool operator()(long value) const noexcept { return value >= bound; }
};

struct fail {
  void operator()(long& /*value*/) const { throw call_error(); }
};

// The body of a block that logs one call.
template <class Call>
struct logs {
  Call call = {};
  void operator()(held_number& held) const { held.call(call); }
};

// Takes the body by reference: g++ 12 mishandles owning temporaries inside a `co_await`.
inline activity<> block_on(client self, const number& target, const single_body& body) {
  return self.separate(target, std::cref(body));
}

// Makes a client or task slow enough for idle workers to take over some of the work.
inline void compute_for(clock::duration span) {
  for (const auto until = clock::now() + span; clock::now() < until;) cpu_relax();
}

inline void run_all(runtime& workers, const std::vector<program>& programs) {
  workers.run([&](client self) -> activity<> {
    for (const program& each : programs) self.spawn(std::cref(each));
    co_return;
  });
}

inline const std::vector<std::string> every_option = {"none", "dynamic", "static", "qoq", "all"};

// Calls `check` with a fresh runtime for each of the options, with one worker and with four.
inline void under(const std::vector<std::string>& options,
                  const std::function<void(runtime&)>& check) {
  for (const std::string& opt : options) {
    for (const std::size_t workers : {1, 4}) {
      SCOPED_TRACE("opt=" + opt + ", workers=" + std::to_string(workers));
      backend adapter(placement::pinned(workers), {{"opt", opt}});
      check(adapter.native());
    }
  }
}

}  // namespace regatta::handlers::tests
