// The runtimes, the workloads, and the code for each pair of them.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <regatta/core/event_runtime.hpp>
#include <regatta/workloads/sample.hpp>
#include <regatta/workloads/serve.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

struct runtime_description {
  std::string name;
  std::string summary;
  int tiers = 1;
  std::vector<option_spec> options;
};

class registry {
 public:
  // Adds R, each workload, and each pair that R supports. What is already there stays.
  template <class R, workload... W>
  void add() {
    const int tiers = event_runtime<R> ? 3 : activity_runtime<R> ? 2 : 1;
    add_runtime({std::string(R::name), std::string(R::summary), tiers, R::options()});
    (add_workload(W::describe(), R::name, sampler_of<R, W>()), ...);
    (add_server<R, W>(), ...);
  }

  // In the order of registration.
  const std::vector<runtime_description>& runtimes() const noexcept { return runtimes_; }
  const std::vector<description>& workloads() const noexcept { return workloads_; }

  // Null if the runtime does not support the workload.
  sampler find(const std::string& runtime, const std::string& workload) const;
  // Null unless the workload is a server that the runtime supports.
  server find_server(const std::string& runtime, const std::string& workload) const;

 private:
  template <class R, class W>
  static sampler sampler_of() {
    if constexpr (runs_on<W, R>) return &take_sample<R, W>;
    return nullptr;
  }

  template <class R, class W>
  void add_server() {
    if constexpr (serves_on<W, R>) {
      servers_.try_emplace({std::string(R::name), W::describe().name}, &serve_forever<R, W>);
    }
  }

  void add_runtime(runtime_description runtime);
  void add_workload(description workload, std::string_view runtime, sampler code);

  std::vector<runtime_description> runtimes_;
  std::vector<description> workloads_;
  std::map<std::pair<std::string, std::string>, sampler> samplers_;
  std::map<std::pair<std::string, std::string>, server> servers_;
};

}  // namespace regatta::workloads
