#include "child.hpp"

#include <fcntl.h>
#include <sys/prctl.h>

#include <cstring>
#include <type_traits>

#include "installation.hpp"
#include "problems.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

constexpr int child_reply_fd = 3;

struct child_request {
  std::string runtime;  // empty to ask for the reference
  std::string workload;
  workloads::sample_request sample;
  cpu_distances distances = {};
};

struct reference_reply {
  std::string bad_parameters;
  workloads::expectation expected;
};

// Each message lists its fields once, for both directions.
void fields(auto& wire, metric& m) { wire(m.name, m.value, m.unit); }
void fields(auto& wire, workloads::expectation& e) { wire(e.answer, e.evidence, e.stack_bytes); }
void fields(auto& wire, reference_reply& r) { wire(r.bad_parameters, r.expected); }
void fields(auto& wire, workloads::sample& s) {
  wire(s.wall_s, s.cpu_s, s.peak_rss_kib, s.result.answer, s.result.fault, s.result.metrics);
}
void fields(auto& wire, cpu_distances& d) { wire(d.cpus, d.ranks); }
void fields(auto& wire, child_request& r) {
  workloads::setup& given = r.sample.given;
  wire(r.runtime, r.workload, given.params, given.cpus, given.generator_cpus, r.sample.options,
       r.sample.warmups, r.sample.expected, r.distances);
}

// Both ends are one binary, so numbers travel as their bytes.
struct encoder {
  std::string bytes;

  void operator()(auto&... values) { (put(values), ...); }

  template <class T>
  void put(T& value) {
    if constexpr (std::is_arithmetic_v<T>) {
      bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else if constexpr (requires { value.second; }) {
      (*this)(value.first, value.second);
    } else if constexpr (requires { value.size(); }) {
      const std::size_t size = value.size();
      put(size);
      for (auto& item : value) put(item);
    } else {
      fields(*this, value);
    }
  }
};

struct decoder {
  std::string_view rest;
  bool whole = true;

  void operator()(auto&... values) { (get(values), ...); }

  template <class T>
  void get(T& value) {
    if constexpr (std::is_arithmetic_v<T>) {
      whole = whole && rest.size() >= sizeof value;
      if (!whole) return;
      std::memcpy(&value, rest.data(), sizeof value);
      rest.remove_prefix(sizeof value);
    } else if constexpr (requires { value.size(); }) {
      value.clear();
      std::size_t size = 0;
      for (get(size); whole && size > 0; --size) get_item(value);
    } else {
      fields(*this, value);
    }
  }

  template <class Container>
  void get_item(Container& into) {
    if constexpr (requires { typename Container::mapped_type; }) {
      std::string key;
      get(key);
      get(into[key]);
    } else {
      into.push_back({});
      get(into.back());
    }
  }
};

template <class Message>
std::string encoded(Message message) {
  encoder wire;
  wire(message);
  return std::move(wire.bytes);
}

template <class Message>
std::optional<Message> decoded(std::string_view bytes) {
  decoder wire{bytes};
  Message message;
  wire(message);
  if (!wire.whole || !wire.rest.empty()) return std::nullopt;
  return message;
}

// The names after the flag are for those who read `ps`.
command child_command(const child_request& request, double timeout_s) {
  return {own_executable,   {"regatta", std::string(child_flag), request.workload, request.runtime},
          timeout_s,        request.sample.given.cpus,
          encoded(request), child_reply_fd};
}

std::string reply_to(child_request request, const workloads::registry& known) {
  const auto& workload = find_workload({lower(request.workload), "child"}, known);
  if (!request.runtime.empty()) {
    const workloads::sampler take = known.find(request.runtime, request.workload);
    if (take == nullptr) throw std::logic_error("the registry differs from the harness's");
    request.sample.given.distances = request.distances.between(request.sample.given.cpus);
    return encoded(take(request.sample));
  }
  if (workload.expect == nullptr) throw std::logic_error("the workload has no reference");
  try {
    return encoded(reference_reply{"", workload.expect(request.sample.given.params)});
  } catch (const workloads::parameter_error& error) {
    return encoded(reference_reply{error.what(), {}});
  }
}

}  // namespace

int child_main(const workloads::registry& known) {
  prctl(PR_SET_NAME, "regatta");
  fcntl(child_reply_fd, F_SETFD, FD_CLOEXEC);
  try {
    auto request = decoded<child_request>(read_all(STDIN_FILENO, "the request"));
    if (!request) throw std::invalid_argument("--child is for the harness's own use");
    write_all(child_reply_fd, reply_to(std::move(*request), known), "the reply");
    return 0;
  } catch (const std::exception& error) {
    note(error.what());
    return 1;
  }
}

command reference_command(const std::string& workload, const workloads::parameters& params,
                          double timeout_s) {
  child_request request{"", workload, {}};
  request.sample.given.params = params;
  return child_command(request, timeout_s);
}

command sample_command(const std::string& runtime, const std::string& workload,
                       const workloads::sample_request& request, const cpu_distances& distances,
                       double timeout_s) {
  command made =
      child_command({runtime, workload, request, distances.among(request.given.cpus)}, timeout_s);
  // OpenMP reads the size of its threads' stacks as it loads, and may ignore the process's default.
  if (const std::size_t bytes = workloads::stack_bytes_for(request.expected); bytes > 0) {
    made.environment["OMP_STACKSIZE"] = std::to_string(bytes >> 10) + "K";
  }
  return made;
}

std::optional<workloads::expectation> reference_in(std::string_view reply) {
  auto got = decoded<reference_reply>(reply);
  if (!got) return std::nullopt;
  if (!got->bad_parameters.empty()) throw workloads::parameter_error(got->bad_parameters);
  return std::move(got->expected);
}

std::optional<workloads::sample> sample_in(std::string_view reply) {
  return decoded<workloads::sample>(reply);
}

}  // namespace regatta::harness::detail
