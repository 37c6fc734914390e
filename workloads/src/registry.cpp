#include <regatta/workloads/registry.hpp>

#include <algorithm>

namespace regatta::workloads {
namespace {

template <class Description>
void add_once(std::vector<Description>& known, Description added) {
  const auto same = [&](const Description& other) { return other.name == added.name; };
  if (std::none_of(known.begin(), known.end(), same)) known.push_back(std::move(added));
}

}  // namespace

sampler registry::find(const std::string& runtime, const std::string& workload) const {
  const auto found = samplers_.find({runtime, workload});
  return found == samplers_.end() ? nullptr : found->second;
}

server registry::find_server(const std::string& runtime, const std::string& workload) const {
  const auto found = servers_.find({runtime, workload});
  return found == servers_.end() ? nullptr : found->second;
}

void registry::add_runtime(runtime_description runtime) { add_once(runtimes_, std::move(runtime)); }

void registry::add_workload(description workload, std::string_view runtime, sampler code) {
  if (code != nullptr) samplers_.try_emplace({std::string(runtime), workload.name}, code);
  add_once(workloads_, std::move(workload));
}

}  // namespace regatta::workloads
