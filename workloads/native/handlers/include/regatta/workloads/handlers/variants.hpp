// The experiments of West, Nanz and Meyer (2015), on the native API of `handlers`.
#pragma once

#include <regatta/handlers/backend.hpp>
#include <regatta/workloads/chameneos.hpp>
#include <regatta/workloads/condition.hpp>
#include <regatta/workloads/cowichan.hpp>
#include <regatta/workloads/mutex.hpp>
#include <regatta/workloads/prodcons.hpp>
#include <regatta/workloads/registry.hpp>
#include <regatta/workloads/threadring.hpp>

namespace regatta::workloads::on_handlers {

namespace detail {

description as_variant(description common, const char* how);

// Cowichan with one handler for each core, which holds a band of rows in memory of its own. Input
// and output cross between handlers by queries, one for each element.
class cowichan_on_handlers : public cowichan::pipeline {
 public:
  cowichan_on_handlers(cowichan::stage_range timed, const setup& given);
  void run(handlers::backend& runtime, stopwatch& watch);

 protected:
  static description describe_variant(description common);

 private:
  cowichan::data held_;  // the bands' memory
};

}  // namespace detail

template <cowichan::stage First, cowichan::stage Last = First>
class cowichan_variant : public detail::cowichan_on_handlers {
 public:
  static description describe() {
    description made = describe_variant(cowichan::stages<First, Last>::describe());
    made.memory = [](const parameters& p) {
      return 2 * memory({First, Last}, cowichan::shape::of(p));
    };
    return made;
  }

  explicit cowichan_variant(const setup& given) : cowichan_on_handlers({First, Last}, given) {}
};

// A coordination workload whose commands are asynchronous calls, as in SCOOP.
template <class Common>
class coordination_variant : public Common {
 public:
  static description describe() {
    return detail::as_variant(Common::describe(), "by asynchronous calls and wait conditions");
  }

  using Common::Common;
  void run(handlers::backend& runtime, stopwatch& watch);
};

template <>
void coordination_variant<mutex>::run(handlers::backend& runtime, stopwatch& watch);
template <>
void coordination_variant<prodcons>::run(handlers::backend& runtime, stopwatch& watch);
template <>
void coordination_variant<condition>::run(handlers::backend& runtime, stopwatch& watch);
template <>
void coordination_variant<threadring>::run(handlers::backend& runtime, stopwatch& watch);
template <>
void coordination_variant<chameneos>::run(handlers::backend& runtime, stopwatch& watch);

void add_variants(registry& known);

}  // namespace regatta::workloads::on_handlers
