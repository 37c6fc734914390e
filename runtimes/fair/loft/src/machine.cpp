#include "machine.hpp"

#include <ostream>
#include <string>
#include <utility>

#include <regatta/loft/run.hpp>

namespace regatta::loft::detail {
namespace {

std::string kind_name(value::kind what) {
  if (what == value::kind::integer) return "an integer";
  return what == value::kind::event ? "an event" : "a thread";
}

value& require(value::kind wanted, value& given, offset where) {
  if (given.what != wanted) {
    throw fault(where, "expected " + kind_name(wanted) + ", got " + kind_name(given.what));
  }
  return given;
}

std::int64_t& integer_in(value& given, const operation& user) {
  return require(value::kind::integer, given, user.where).number;
}

value integer_value(std::int64_t number) { return {value::kind::integer, number}; }

// Unsigned arithmetic wraps.
std::int64_t calculate(const operation& infix, std::int64_t left, std::int64_t right) {
  using kind = operation::kind;
  const auto a = static_cast<std::uint64_t>(left);
  const auto b = static_cast<std::uint64_t>(right);
  switch (infix.what) {
    case kind::multiply:
      return static_cast<std::int64_t>(a * b);
    case kind::add:
      return static_cast<std::int64_t>(a + b);
    case kind::subtract:
      return static_cast<std::int64_t>(a - b);
    case kind::less:
      return left < right;
    case kind::less_equal:
      return left <= right;
    case kind::greater:
      return left > right;
    case kind::greater_equal:
      return left >= right;
    default:
      if (right == 0) throw fault(infix.where, "division by zero");
      if (infix.what == kind::remainder) return right == -1 ? 0 : left % right;
      return right == -1 ? static_cast<std::int64_t>(0 - a) : left / right;
  }
}

}  // namespace

std::unique_ptr<activation> machine::instantiate_main() {
  return std::make_unique<activation>(code_.modules[code_.main], alive_);
}

void machine::start_instant() noexcept {
  ++instant_;
  iterations_ = 0;
}

void machine::count_iteration(const statement& loop) {
  if (++iterations_ > max_iterations) {
    throw fault(loop.where, "more than " + std::to_string(max_iterations) +
                                " loop iterations in instant " + std::to_string(instant_) +
                                ": does this loop ever cooperate?");
  }
}

void machine::execute(std::size_t first, std::size_t last, actor& current) {
  using kind = operation::kind;
  for (std::size_t next = first; next != last;) {
    const operation& each = code_.operations[next++];
    const auto slot = static_cast<std::size_t>(each.operand);
    switch (each.what) {
      case kind::number:
        stack_.push_back(integer_value(each.operand));
        break;
      case kind::local:
        stack_.push_back(current.locals().variables[slot]);
        break;
      case kind::global:
        stack_.push_back(globals_[slot]);
        break;
      case kind::event:
        stack_.push_back({value::kind::event, each.operand});
        break;
      case kind::self:  // rule 3
        stack_.push_back(current.locals().self);
        break;
      case kind::return_code:  // rule 2
        stack_.push_back(integer_value(current.return_code()));
        break;
      case kind::create:  // rule 1
        stack_.push_back(current.create(instantiate(each)));
        break;
      case kind::negate: {
        std::int64_t& top = integer_in(stack_.back(), each);
        top = static_cast<std::int64_t>(0 - static_cast<std::uint64_t>(top));
        break;
      }
      case kind::invert:
      case kind::truth: {
        std::int64_t& top = integer_in(stack_.back(), each);
        top = (top != 0) == (each.what == kind::truth);
        break;
      }
      case kind::and_then:
      case kind::or_else: {
        std::int64_t& top = integer_in(stack_.back(), each);
        top = top != 0;
        if (top == (each.what == kind::or_else)) {
          next = slot;
        } else {
          stack_.pop_back();
        }
        break;
      }
      default:
        combine(each);
    }
  }
}

void machine::combine(const operation& infix) {
  value right = std::move(stack_.back());
  stack_.pop_back();
  value& left = stack_.back();
  if (infix.what == operation::kind::equal || infix.what == operation::kind::unequal) {
    if (left.what != right.what) {
      throw fault(infix.where,
                  "cannot compare " + kind_name(left.what) + " with " + kind_name(right.what));
    }
    const bool same = left.number == right.number && left.thread == right.thread;
    left = integer_value(same == (infix.what == operation::kind::equal));
  } else {
    std::int64_t& result = integer_in(left, infix);
    result = calculate(infix, result, integer_in(right, infix));
  }
}

// Takes the arguments off the stack.
std::unique_ptr<activation> machine::instantiate(const operation& create) {
  if (alive_ >= max_threads) {
    throw fault(create.where, "more than " + std::to_string(max_threads) + " threads at once");
  }
  auto instance =
      std::make_unique<activation>(code_.modules[static_cast<std::size_t>(create.operand)], alive_);
  for (std::size_t i = instance->code.parameters; i > 0; --i) {
    instance->variables[i - 1] = std::move(stack_.back());
    stack_.pop_back();
  }
  return instance;
}

std::unique_ptr<activation> machine::instantiate(const statement& run, actor& current) {
  const expression& call = run.arguments.front();
  execute(call.first, call.last - 1, current);
  return instantiate(code_.operations[call.last - 1]);
}

value machine::evaluate(const expression& formula, actor& current) {
  execute(formula.first, formula.last, current);
  value result = std::move(stack_.back());
  stack_.pop_back();
  return result;
}

value machine::evaluate_as(value::kind wanted, const expression& formula, actor& current) {
  value result = evaluate(formula, current);
  require(wanted, result, formula.where);
  return result;
}

std::int64_t machine::integer(const expression& formula, actor& current) {
  return evaluate_as(value::kind::integer, formula, current).number;
}

std::size_t machine::index(const expression& formula, actor& current) {
  const std::int64_t number = integer(formula, current);
  if (number < 0) throw fault(formula.where, "negative index " + std::to_string(number));
  return static_cast<std::size_t>(number);
}

std::size_t machine::event(const expression& formula, actor& current) {
  return static_cast<std::size_t>(evaluate_as(value::kind::event, formula, current).number);
}

value machine::thread(const expression& formula, actor& current) {
  return evaluate_as(value::kind::thread, formula, current);
}

std::optional<std::int64_t> machine::limit(const statement& wait, actor& current) {
  if (wait.arguments.size() < 2) return std::nullopt;
  return integer(wait.arguments[1], current);
}

value& machine::variable(const expression& name, actor& current) {
  const operation& place = code_.operations[name.first];
  auto& scope = place.what == operation::kind::local ? current.locals().variables : globals_;
  return scope[static_cast<std::size_t>(place.operand)];
}

void machine::print(const statement& line, actor& current) {
  std::string text = std::to_string(instant_) + ':';
  for (const expression& argument : line.arguments) {
    const operation& first = code_.operations[argument.first];
    text += ' ';
    text += first.what == operation::kind::text
                ? code_.strings[static_cast<std::size_t>(first.operand)]
                : std::to_string(integer(argument, current));
  }
  trace_ << text << '\n';
}

void machine::perform(std::span<const statement> atomic, actor& current) {
  for (const statement& each : atomic) perform(each, current);
}

void machine::perform(const statement& atomic, actor& current) {
  using kind = statement::kind;
  const std::vector<expression>& arguments = atomic.arguments;
  switch (atomic.what) {
    case kind::assign:
      variable(arguments[0], current) = evaluate(arguments[1], current);
      return;
    case kind::evaluate:
      evaluate(arguments[0], current);
      return;
    case kind::print:
      return print(atomic, current);
    case kind::group:
      return perform(atomic.body, current);
    case kind::generate:
    case kind::broadcast: {
      const std::size_t signal = event(arguments[0], current);
      std::optional<value> carried;
      if (arguments.size() > 1) carried = evaluate(arguments[1], current);
      if (atomic.what == kind::generate) return current.generate(signal, std::move(carried));
      return current.broadcast(signal, std::move(carried));
    }
    default:
      return current.order(atomic.what, thread(arguments[0], current));
  }
}

}  // namespace regatta::loft::detail
