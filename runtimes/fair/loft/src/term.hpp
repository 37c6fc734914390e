// The terms, threads and scheduler of REWRITE (sections 5.1.1, 5.1.2 and 5.1.5 of the paper).
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "machine.hpp"

namespace regatta::loft::detail::rewriting {

enum class status : std::uint8_t { term, coop, cont, leave };  // TERM, COOP, CONT and RETURN
enum return_codes : std::int64_t { ok, etimeout, enext };

struct thread;
using thread_ptr = std::shared_ptr<thread>;

// An instruction as rewritten so far. No term is ever changed: a rewriting makes a new one.
struct term {
  enum class form : std::uint8_t {
    nothing,
    written,   // `source`, as in the program
    sequence,  // `inner` if there is one, then `rest`
    while_star,
    repeat_star,
    await_star,
    join_star,
    get_value_star
  };

  form is = form::nothing;
  const statement* source = nullptr;
  std::shared_ptr<const term> inner = {};
  std::span<const statement> rest = {};
  std::size_t event = 0;
  std::optional<std::int64_t> n = {};  // a limit, an index, or the passes of a `repeat`
  thread_ptr target = {};
};

struct thread {
  std::unique_ptr<activation> env;
  term run;
  std::size_t signal;
  bool suspended = false;
  status state = status::cont;
  std::int64_t code = ok;
  thread_ptr called = {};
};

struct scheduler {
  struct order {
    std::optional<statement::kind> what;  // stop, suspend or resume; none for a link
    thread_ptr subject;
  };

  std::vector<thread_ptr> linked;
  thread_ptr current;
  std::set<std::size_t> events;
  std::map<std::size_t, std::vector<value>> values;
  bool eoi = false;
  bool move = false;
  std::vector<std::pair<std::size_t, std::optional<value>>> to_broadcast;
  std::vector<order> orders;
  std::vector<thread_ptr> to_finalize;
};

}  // namespace regatta::loft::detail::rewriting
