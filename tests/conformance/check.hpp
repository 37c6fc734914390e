#pragma once

#include <stdexcept>
#include <vector>

#include <regatta/core/event_runtime.hpp>

namespace regatta::conformance {

// One behaviour, checked on a fresh runtime.
template <class R>
struct check {
  const char* name;
  void (*body)(R&);
};

template <class R>
using check_list = std::vector<check<R>>;

// Thrown on purpose, so that no other failure can pass for it.
struct planted_error : std::runtime_error {
  planted_error() : std::runtime_error("planted") {}
};

template <class Error, class F>
bool throws(F&& f) {
  try {
    f();
  } catch (const Error&) {
    return true;
  }
  return false;
}

// The steps on counters that most checks are made of. Named types keep instantiations few.
using counter_value = long;

struct add {
  counter_value amount = 1;
  counter_value operator()(counter_value& value) const { return value += amount; }
};

struct at_least {
  counter_value bound;
  bool operator()(counter_value value) const { return value >= bound; }
};

struct get {
  counter_value operator()(counter_value value) const { return value; }
};

}  // namespace regatta::conformance

#define REGATTA_CHECK(name) \
  { #name, &(name) }
