#pragma once

#include <cstddef>
#include <map>
#include <string_view>
#include <vector>

#include "program.hpp"

namespace regatta::loft::detail {

// Makes a program out of the pieces of source that the grammar has matched, which it never takes
// back. It checks all that the grammar does not, and throws `fault`.
class builder {
 public:
  using piece = std::string_view;

  explicit builder(std::string_view source) : source_(source) {}

  void declare_event(piece name);
  void declare_global(piece name);
  void open_module(piece name);
  void declare_parameter(piece name);
  void declare_local(piece name);
  void open_body(piece here);
  void open_finalizer(piece keyword);
  void close_module(piece here);

  // `start` is the statement's first word or sign.
  void open_statement(piece start);
  void open_assignment(piece here);
  void open_evaluation(piece here);
  void open_block(piece here);
  void close_block(piece here);
  void close_else_block(piece here);
  void close_statement(piece here);

  void open_argument(piece here);
  void close_argument(piece here);
  void open_formula(piece here);
  void close_formula(piece here);
  void prefix(piece sign);
  void infix(piece sign);
  void number(piece digits);
  void text(piece quoted);
  void name(piece word);
  void open_call(piece callee);
  void open_run(piece module);
  void count_argument(piece here);
  void close_call(piece here);

  program finish();

 private:
  // An operator that waits for its right side, or with precedence 0 the start of a formula.
  struct pending {
    operation action;
    int precedence;
  };
  struct call {
    piece callee;
    piece module;  // empty for a built-in function
    std::size_t arguments = 0;
    std::size_t position = 0;  // of its operation
  };
  struct global_use {
    piece name;
    std::size_t position;
  };

  offset offset_of(piece part) const noexcept;
  void refuse_built_in(piece name) const;
  void declare(std::map<piece, operation>& scope, piece name, operation::kind what,
               std::size_t& count);
  void open(statement::kind what, piece start);
  void check_arguments(const statement& closed);
  void nest(piece here);
  void emit(operation::kind what, piece at, std::int64_t operand = 0);
  void emit_pending(int down_to);
  std::vector<statement> take_block();

  std::string_view source_;
  program made_;
  std::map<piece, operation> globals_;
  std::map<piece, operation> locals_;
  std::map<piece, std::size_t> modules_;

  std::vector<statement> statements_;  // those that are open, outermost first
  std::vector<std::vector<statement>> blocks_;
  std::vector<pending> operators_;
  std::vector<call> open_calls_;
  std::size_t depth_ = 0;
  bool in_finalizer_ = false;

  // For `finish`, since modules and globals may be declared after their use.
  std::vector<global_use> global_uses_;
  std::vector<call> creations_;
  std::vector<expression> assigned_;
};

}  // namespace regatta::loft::detail
