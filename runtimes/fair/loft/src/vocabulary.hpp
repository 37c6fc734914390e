// The words and signs of the language.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <string_view>

#include "program.hpp"

namespace regatta::loft::detail {

struct instruction_form {
  std::string_view word;
  statement::kind what;
  std::size_t fewest = 0;  // arguments
  std::size_t most = 0;
  std::string_view usage = {};  // only for those that are written like a call
};

inline constexpr auto instruction_forms = std::to_array<instruction_form>({
    {"print", statement::kind::print, 0, std::numeric_limits<std::size_t>::max(), "print(...)"},
    {"stop", statement::kind::stop, 1, 1, "stop(thread)"},
    {"suspend", statement::kind::suspend, 1, 1, "suspend(thread)"},
    {"resume", statement::kind::resume, 1, 1, "resume(thread)"},
    {"generate", statement::kind::generate, 1, 2, "generate(event[, value])"},
    {"broadcast", statement::kind::broadcast, 1, 2, "broadcast(event[, value])"},
    {"await", statement::kind::await, 1, 2, "await(event[, limit])"},
    {"join", statement::kind::join, 1, 2, "join(thread[, limit])"},
    {"get_value", statement::kind::get_value, 3, 3, "get_value(event, index, variable)"},
    {"cooperate", statement::kind::cooperate},
    {"halt", statement::kind::halt},
    {"return", statement::kind::leave},
    {"run", statement::kind::run},
    {"if", statement::kind::branch},
    {"while", statement::kind::while_loop},
    {"repeat", statement::kind::repeat_loop},
    {"{", statement::kind::group},
});

inline constexpr auto structure_words = std::to_array<std::string_view>(
    {"event", "var", "module", "finalizer", "end", "then", "else", "do"});

// By their values.
inline constexpr auto code_names = std::to_array<std::string_view>({"OK", "ETIMEOUT", "ENEXT"});

struct operator_form {
  std::string_view word;
  operation::kind what;
  int precedence;
};

inline constexpr int prefix_precedence = 7;
inline constexpr auto operator_forms = std::to_array<operator_form>({
    {"*", operation::kind::multiply, 6},
    {"/", operation::kind::divide, 6},
    {"%", operation::kind::remainder, 6},
    {"+", operation::kind::add, 5},
    {"-", operation::kind::subtract, 5},
    {"<", operation::kind::less, 4},
    {"<=", operation::kind::less_equal, 4},
    {">", operation::kind::greater, 4},
    {">=", operation::kind::greater_equal, 4},
    {"==", operation::kind::equal, 3},
    {"!=", operation::kind::unequal, 3},
    {"&&", operation::kind::and_then, 2},
    {"||", operation::kind::or_else, 1},
});

// Null if there is none.
template <class Form, std::size_t Size>
const Form* form_of(const std::array<Form, Size>& forms, std::string_view word) noexcept {
  const auto found =
      std::find_if(forms.begin(), forms.end(), [&](const Form& each) { return each.word == word; });
  return found == forms.end() ? nullptr : &*found;
}

// Whether the word is part of the language, and so cannot name anything.
inline bool is_keyword(std::string_view word) noexcept {
  return form_of(instruction_forms, word) != nullptr ||
         std::find(structure_words.begin(), structure_words.end(), word) != structure_words.end();
}

}  // namespace regatta::loft::detail
