// What all engines share: values, variables, expressions and atomic statements.
#pragma once

#include <cstddef>
#include <cstdint>
#include <iosfwd>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "program.hpp"

namespace regatta::loft::detail {

struct value {
  enum class kind : std::uint8_t { integer, event, thread };

  kind what = kind::integer;
  std::int64_t number = 0;            // the integer, or the index of the event
  std::shared_ptr<void> thread = {};  // of the engine's own type
};

// An instance of a module. An engine drops it when the thread terminates, so that threads which
// refer to each other do not keep each other.
struct activation {
  activation(const module_code& instance_of, std::size_t& census)
      : code(instance_of), variables(code.variables), alive(++census) {}
  activation(const activation&) = delete;
  ~activation() { --alive; }

  const module_code& code;
  std::vector<value> variables;
  value self;
  std::size_t& alive;
};

// The current thread, as its engine presents it.
class actor {
 public:
  virtual activation& locals() = 0;
  virtual std::int64_t return_code() = 0;
  virtual value create(std::unique_ptr<activation> instance) = 0;
  // `what` is stop, suspend or resume.
  virtual void order(statement::kind what, const value& thread) = 0;
  virtual void generate(std::size_t event, std::optional<value> carried) = 0;
  virtual void broadcast(std::size_t event, std::optional<value> carried) = 0;

 protected:
  ~actor() = default;
};

// Its functions throw `fault`.
class machine {
 public:
  machine(const program& code, std::ostream& trace)
      : code_(code), trace_(trace), globals_(code.globals) {}

  std::unique_ptr<activation> instantiate_main();
  void start_instant() noexcept;

  std::int64_t integer(const expression& formula, actor& current);
  std::size_t index(const expression& formula, actor& current);
  std::size_t event(const expression& formula, actor& current);
  value thread(const expression& formula, actor& current);
  // The second argument of `await` or `join`.
  std::optional<std::int64_t> limit(const statement& wait, actor& current);
  // Evaluates the arguments of a `run`.
  std::unique_ptr<activation> instantiate(const statement& run, actor& current);
  value& variable(const expression& name, actor& current);

  void perform(const statement& atomic, actor& current);
  void perform(std::span<const statement> atomic, actor& current);
  // Called before each pass through the body of a loop.
  void count_iteration(const statement& loop);

 private:
  value evaluate(const expression& formula, actor& current);
  value evaluate_as(value::kind wanted, const expression& formula, actor& current);
  void execute(std::size_t first, std::size_t last, actor& current);
  void combine(const operation& infix);
  std::unique_ptr<activation> instantiate(const operation& create);
  void print(const statement& line, actor& current);

  const program& code_;
  std::ostream& trace_;
  std::vector<value> globals_;
  std::vector<value> stack_;
  std::uint64_t instant_ = 0;
  std::uint64_t iterations_ = 0;
  std::size_t alive_ = 0;
};

}  // namespace regatta::loft::detail
