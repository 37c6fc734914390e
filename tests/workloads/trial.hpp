// One sample of a workload, taken as the harness takes it.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

#include <regatta/workloads/suite.hpp>

#include "workloads/faulty_backend.hpp"

namespace regatta::trials {

inline const workloads::registry& suite() {
  static const workloads::registry known = [] {
    workloads::registry all;
    workloads::add_suite<faulty_backend>(all);
    return all;
  }();
  return known;
}

inline const workloads::description& described(const std::string& name) {
  for (const workloads::description& each : suite().workloads()) {
    if (each.name == name) return each;
  }
  throw std::invalid_argument("no workload " + name);
}

// `changes` reads "key=value;key=value".
inline workloads::parameters parameters_of(const std::string& name, const std::string& changes) {
  workloads::parameters params;
  for (const workloads::parameter& each : described(name).params) params[each.name] = each.fallback;
  std::istringstream pairs(changes);
  for (std::string key, value; std::getline(pairs, key, '=') && std::getline(pairs, value, ';');) {
    params.at(key) = std::stoll(value);
  }
  return params;
}

inline workloads::verdict trial(const std::string& name, const std::string& changes,
                                fault_plan planned = {}, int warmups = 0) {
  workloads::sample_request request;
  request.given = {parameters_of(name, changes), {placement::anywhere}, {}};
  request.warmups = warmups;
  request.expected = described(name).expect(request.given.params);
  plan = planned;
  return suite().find("faulty", name)(request).result;
}

inline double metric_of(const workloads::verdict& result, const std::string& name) {
  for (const metric& each : result.metrics) {
    if (each.name == name) return each.value;
  }
  throw std::invalid_argument("no metric " + name);
}

}  // namespace regatta::trials
