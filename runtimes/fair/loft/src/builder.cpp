#include "builder.hpp"

#include <algorithm>
#include <charconv>
#include <string>
#include <utility>

#include <regatta/loft/run.hpp>

#include "vocabulary.hpp"

namespace regatta::loft::detail {
namespace {

constexpr std::string_view creation_suffix = "_create";

std::string cited(std::string_view word) {
  constexpr std::size_t longest = 60;
  return '"' + std::string(word.substr(0, longest)) + (word.size() > longest ? "...\"" : "\"");
}

bool is_built_in_function(std::string_view word) { return word == "self" || word == "return_code"; }

}  // namespace

offset builder::offset_of(piece part) const noexcept {
  return static_cast<offset>(part.data() - source_.data());
}

void builder::refuse_built_in(piece name) const {
  if (is_built_in_function(name) || std::count(code_names.begin(), code_names.end(), name) != 0) {
    throw fault(offset_of(name), cited(name) + " is built in: choose another name");
  }
}

void builder::declare(std::map<piece, operation>& scope, piece name, operation::kind what,
                      std::size_t& count) {
  refuse_built_in(name);
  if (!scope.emplace(name, operation{what, 0, static_cast<std::int64_t>(count++)}).second) {
    throw fault(offset_of(name), cited(name) + " is declared twice");
  }
}

void builder::declare_event(piece name) {
  declare(globals_, name, operation::kind::event, made_.events);
}

void builder::declare_global(piece name) {
  declare(globals_, name, operation::kind::global, made_.globals);
}

void builder::open_module(piece name) {
  if (!modules_.emplace(name, made_.modules.size()).second) {
    throw fault(offset_of(name), "module " + cited(name) + " is declared twice");
  }
  made_.modules.push_back({offset_of(name)});
  locals_.clear();
}

void builder::declare_parameter(piece name) {
  declare_local(name);
  ++made_.modules.back().parameters;
}

void builder::declare_local(piece name) {
  declare(locals_, name, operation::kind::local, made_.modules.back().variables);
}

void builder::open_body(piece /*here*/) { blocks_.emplace_back(); }

void builder::open_finalizer(piece /*keyword*/) {
  made_.modules.back().body = std::exchange(blocks_.back(), {});
  in_finalizer_ = true;
}

void builder::close_module(piece /*here*/) {
  module_code& closed = made_.modules.back();
  (std::exchange(in_finalizer_, false) ? closed.finalizer : closed.body) = take_block();
}

void builder::open(statement::kind what, piece start) {
  const bool in_group = !statements_.empty() && statements_.back().what == statement::kind::group;
  if (!statements_.emplace_back(statement{what, offset_of(start)}).atomic() &&
      (in_group || in_finalizer_)) {
    throw fault(offset_of(start), cited(start) + " is not atomic, so it may not stand in " +
                                      (in_group ? "{ }" : "a finalizer"));
  }
}

void builder::open_statement(piece start) { open(form_of(instruction_forms, start)->what, start); }
void builder::open_assignment(piece here) { open(statement::kind::assign, here); }
void builder::open_evaluation(piece here) { open(statement::kind::evaluate, here); }

void builder::nest(piece here) {
  if (++depth_ > max_nesting) {
    throw fault(offset_of(here), "nested more than " + std::to_string(max_nesting) + " deep");
  }
}

void builder::open_block(piece here) {
  nest(here);
  blocks_.emplace_back();
}

std::vector<statement> builder::take_block() {
  std::vector<statement> taken = std::move(blocks_.back());
  blocks_.pop_back();
  return taken;
}

void builder::close_block(piece /*here*/) {
  --depth_;
  statements_.back().body = take_block();
}

void builder::close_else_block(piece /*here*/) {
  --depth_;
  statements_.back().otherwise = take_block();
}

void builder::check_arguments(const statement& closed) {
  const std::size_t count = closed.arguments.size();
  for (const instruction_form& form : instruction_forms) {
    if (form.what != closed.what || form.usage.empty()) continue;
    if (count < form.fewest || count > form.most) {
      throw fault(closed.where, "wrong number of arguments: expected " + std::string(form.usage));
    }
  }
  if (closed.what == statement::kind::assign) assigned_.push_back(closed.arguments.front());
  if (closed.what == statement::kind::get_value) assigned_.push_back(closed.arguments.back());
}

void builder::close_statement(piece /*here*/) {
  check_arguments(statements_.back());
  blocks_.back().push_back(std::move(statements_.back()));
  statements_.pop_back();
}

void builder::open_argument(piece here) {
  statements_.back().arguments.push_back({made_.operations.size(), 0, offset_of(here)});
}

void builder::close_argument(piece /*here*/) {
  statements_.back().arguments.back().last = made_.operations.size();
}

void builder::emit(operation::kind what, piece at, std::int64_t operand) {
  made_.operations.push_back({what, offset_of(at), operand});
}

void builder::emit_pending(int down_to) {
  for (; operators_.back().precedence >= down_to; operators_.pop_back()) {
    const operation& action = operators_.back().action;
    made_.operations.push_back(action);
    if (action.what != operation::kind::truth) continue;
    made_.operations[static_cast<std::size_t>(action.operand)].operand =
        static_cast<std::int64_t>(made_.operations.size());
  }
}

void builder::open_formula(piece here) {
  nest(here);
  operators_.push_back({{operation::kind::number, 0}, 0});
}

void builder::close_formula(piece /*here*/) {
  emit_pending(1);
  operators_.pop_back();
  --depth_;
}

void builder::prefix(piece sign) {
  const auto what = sign == "-" ? operation::kind::negate : operation::kind::invert;
  operators_.push_back({{what, offset_of(sign)}, prefix_precedence});
}

void builder::infix(piece sign) {
  const operator_form& form = *form_of(operator_forms, sign);
  emit_pending(form.precedence);
  operation action{form.what, offset_of(sign)};
  if (form.what == operation::kind::and_then || form.what == operation::kind::or_else) {
    action.what = operation::kind::truth;
    action.operand = static_cast<std::int64_t>(made_.operations.size());  // the jump to complete
    emit(form.what, sign);
  }
  operators_.push_back({action, form.precedence});
}

void builder::number(piece digits) {
  const bool negated = operators_.back().action.what == operation::kind::negate;
  const std::uint64_t largest = (std::uint64_t{1} << 63) - (negated ? 0 : 1);
  std::uint64_t read = 0;
  const char* const end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, read);
  if (stop != end) throw fault(offset_of(digits), cited(digits) + " is not a decimal integer");
  if (error != std::errc() || read > largest) {
    throw fault(offset_of(digits), cited(digits) + " does not fit in 64 bits");
  }
  emit(operation::kind::number, digits, static_cast<std::int64_t>(read));
}

void builder::text(piece quoted) {
  if (statements_.back().what != statement::kind::print) {
    throw fault(offset_of(quoted), "only print takes a string");
  }
  emit(operation::kind::text, quoted, static_cast<std::int64_t>(made_.strings.size()));
  std::string& content = made_.strings.emplace_back();
  for (std::size_t i = 1; i + 1 < quoted.size(); ++i) {
    const bool escaped = quoted[i] == '\\';
    if (escaped) ++i;
    content += escaped && quoted[i] == 't' ? '\t' : quoted[i];
  }
}

void builder::name(piece word) {
  const auto* const constant = std::find(code_names.begin(), code_names.end(), word);
  if (constant != code_names.end()) {
    emit(operation::kind::number, word, constant - code_names.begin());
  } else if (const auto local = locals_.find(word); local != locals_.end()) {
    emit(operation::kind::local, word, local->second.operand);
  } else {
    global_uses_.push_back({word, made_.operations.size()});
    emit(operation::kind::global, word);
  }
}

void builder::open_call(piece callee) {
  if (is_built_in_function(callee)) return open_calls_.push_back({callee, {}});
  if (!callee.ends_with(creation_suffix) || callee == creation_suffix) {
    throw fault(offset_of(callee), "unknown function " + cited(callee) +
                                       " (there are self, return_code and MODULE_create)");
  }
  open_calls_.push_back({callee, callee.substr(0, callee.size() - creation_suffix.size())});
}

void builder::open_run(piece module) { open_calls_.push_back({module, module}); }
void builder::count_argument(piece /*here*/) { ++open_calls_.back().arguments; }

void builder::close_call(piece /*here*/) {
  call closed = open_calls_.back();
  open_calls_.pop_back();
  if (!closed.module.empty()) {
    closed.position = made_.operations.size();
    creations_.push_back(closed);
    return emit(operation::kind::create, closed.callee);
  }
  if (closed.arguments != 0) {
    throw fault(offset_of(closed.callee), cited(closed.callee) + " takes no arguments");
  }
  emit(closed.callee == "self" ? operation::kind::self : operation::kind::return_code,
       closed.callee);
}

program builder::finish() {
  for (const auto& [word, position] : global_uses_) {
    const auto found = globals_.find(word);
    if (found == globals_.end()) throw fault(offset_of(word), "unknown name " + cited(word));
    made_.operations[position] = {found->second.what, offset_of(word), found->second.operand};
  }
  for (const call& each : creations_) {
    const offset where = offset_of(each.callee);
    const auto found = modules_.find(each.module);
    if (found == modules_.end()) throw fault(where, "unknown module " + cited(each.module));
    const std::size_t wanted = made_.modules[found->second].parameters;
    if (each.arguments != wanted) {
      throw fault(where, "module " + cited(each.module) + " takes " + std::to_string(wanted) +
                             (wanted == 1 ? " argument, not " : " arguments, not ") +
                             std::to_string(each.arguments));
    }
    made_.operations[each.position].operand = static_cast<std::int64_t>(found->second);
  }
  for (const expression& target : assigned_) {
    const operation::kind what = made_.operations[target.first].what;
    if (target.last != target.first + 1 ||
        (what != operation::kind::local && what != operation::kind::global)) {
      throw fault(target.where, "only a variable can be set");
    }
  }
  const auto main = modules_.find("main");
  if (main == modules_.end()) throw fault(0, "the program has no module \"main\"");
  made_.main = main->second;
  if (made_.modules[made_.main].parameters != 0) {
    throw fault(made_.modules[made_.main].where, "module \"main\" takes no parameters");
  }
  return std::move(made_);
}

}  // namespace regatta::loft::detail
