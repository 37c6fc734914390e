// A program that has been read, with its names resolved.
#pragma once

#include <cstddef>
#include <cstdint>
#include <iosfwd>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace regatta::loft::detail {

using offset = std::uint32_t;  // of a byte of the source

class fault : public std::runtime_error {
 public:
  fault(offset at, const std::string& message) : std::runtime_error(message), where(at) {}

  offset where;
};

// Expressions are in postfix form, so that no length of one can overflow the stack.
struct operation {
  enum class kind : std::uint8_t {
    number,
    text,  // `operand` indexes the strings; only as a whole argument of `print`
    local,
    global,
    event,
    self,
    return_code,
    create,  // `operand` indexes the modules
    negate,
    invert,
    and_then,  // if the left side decides, goes on at `operand`
    or_else,
    truth,  // ends the right side of either
    multiply,
    divide,
    remainder,
    add,
    subtract,
    less,
    less_equal,
    greater,
    greater_equal,
    equal,
    unequal
  };

  kind what;
  offset where;
  std::int64_t operand = 0;
};

struct expression {
  std::size_t first;  // in the program's operations
  std::size_t last;
  offset where;
};

struct statement {
  enum class kind : std::uint8_t {
    assign,
    evaluate,
    print,
    stop,
    suspend,
    resume,
    generate,
    broadcast,
    group,
    cooperate,  // the first that is not atomic
    halt,
    leave,
    await,
    join,
    get_value,
    run,
    branch,
    while_loop,
    repeat_loop
  };

  bool atomic() const noexcept { return what < kind::cooperate; }

  kind what;
  offset where;
  // As written. A variable to be set is an expression too, and that of `run` ends in a `create`.
  std::vector<expression> arguments = {};
  std::vector<statement> body = {};
  std::vector<statement> otherwise = {};
};

struct module_code {
  offset where = 0;
  std::size_t parameters = 0;
  std::size_t variables = 0;  // the parameters come first
  std::vector<statement> body = {};
  std::vector<statement> finalizer = {};
};

struct program {
  std::vector<operation> operations;
  std::vector<std::string> strings;
  std::vector<module_code> modules;
  std::size_t globals = 0;
  std::size_t events = 0;
  std::size_t main = 0;
};

// Each throws `fault`.
program parse(std::string_view source);
void run_by_rewriting(const program& code, std::uint64_t instants, std::ostream& trace);
void run_on_scheduler(const program& code, bool optim, std::uint64_t instants, std::ostream& trace);

}  // namespace regatta::loft::detail
