// The syntax. Once a rule has told the builder anything, it either matches or throws.
#include <algorithm>
#include <cctype>
#include <cstdio>
#include <string>
#include <string_view>

#include <tao/pegtl/ascii.hpp>
#include <tao/pegtl/memory_input.hpp>
#include <tao/pegtl/parse.hpp>
#include <tao/pegtl/rules.hpp>
#include <tao/pegtl/utf8.hpp>

#include "builder.hpp"
#include "vocabulary.hpp"

namespace regatta::loft::detail {
namespace grammar {

using namespace tao::pegtl;
using input = memory_input<tracking_mode::lazy>;

template <std::size_t Size>
struct letters {
  constexpr letters(const char (&given)[Size]) { std::copy_n(given, Size, held); }
  constexpr std::string_view view() const { return {held, Size - 1}; }

  char held[Size]{};
};

std::string_view next_word(const input& in) {
  const char* const end = std::find_if_not(in.current(), in.end(), [](char c) {
    return c == '_' || (c > 0 && std::isalnum(static_cast<unsigned char>(c)) != 0);
  });
  return {in.current(), static_cast<std::size_t>(end - in.current())};
}

[[noreturn]] void refuse(const input& in, const std::string& message) {
  throw fault(static_cast<offset>(in.current() - in.begin()), message);
}

std::string describe_next(const input& in) {
  if (in.empty()) return "the end of the file";
  const std::string_view word = next_word(in);
  if (!word.empty()) return '"' + std::string(word.substr(0, 60)) + '"';
  const std::uint8_t first = in.peek_uint8();
  if (first == '"') return "a string";
  if (first == '\n' || first == '\r') return "the end of the line";
  if (first >= ' ' && first < 0x7f) return {'"', static_cast<char>(first), '"'};
  const auto decoded = tao::pegtl::internal::peek_utf8::peek(in);
  char text[64];
  std::snprintf(text, sizeof text,
                decoded ? "the character U+%04X" : "the byte 0x%02X (save the file as UTF-8)",
                decoded ? static_cast<unsigned>(decoded.data) : first);
  return text;
}

// Rules of our own: they compare whole words, and report errors.
struct leaf {
  using rule_t = leaf;
  using subs_t = empty_list;
};

template <letters Word>
struct word : leaf {
  static bool match(input& in) {
    if (next_word(in) != Word.view()) return false;
    in.bump(Word.view().size());
    return true;
  }
};

struct name : leaf {
  static bool match(input& in) {
    const std::string_view found = next_word(in);
    if (found.empty() || found.front() <= '9' || is_keyword(found)) return false;
    in.bump(found.size());
    return true;
  }
};

// The word of an instruction that is written like a call.
struct called_instruction : leaf {
  static bool match(input& in) {
    const instruction_form* const form = form_of(instruction_forms, next_word(in));
    if (form == nullptr || form->usage.empty()) return false;
    in.bump(form->word.size());
    return true;
  }
};

template <letters What>
struct expected : leaf {
  static bool match(input& in) {
    refuse(in, "expected " + std::string(What.view()) + ", found " + describe_next(in));
  }
};

template <letters Message>
struct refusal : leaf {
  static bool match(input& in) { refuse(in, std::string(Message.view())); }
};

// Hands what `Rule` has matched to the builder.
template <auto Method, class Rule = success>
struct tell : seq<Rule> {};

template <class Rule>
struct action : nothing<Rule> {};

template <auto Method, class Rule>
struct action<tell<Method, Rule>> {
  template <class Matched>
  static void apply(const Matched& matched, builder& to) {
    (to.*Method)(matched.string_view());
  }
};

using b = builder;

// clang-format off
struct line_comment : seq<two<'/'>, star<not_one<'\n', '\r'>>> {};
struct block_comment : sor<seq<string<'/', '*'>, until<string<'*', '/'>>>,
                           seq<at<string<'/', '*'>>, refusal<"this comment is never closed">>> {};
struct gap : star<sor<space, line_comment, block_comment>> {};

template <class Rule> using token = seq<Rule, gap>;
template <auto Method, class Rule> using told = seq<tell<Method, Rule>, gap>;
template <class Rule, letters What> using need = sor<Rule, expected<What>>;

struct comma : token<one<','>> {};
struct left : need<token<one<'('>>, "\"(\""> {};
struct right : need<token<one<')'>>, "\")\""> {};
struct semicolon : need<token<one<';'>>, "\";\""> {};

template <class Item>
struct items : seq<left, sor<token<one<')'>>,
                             seq<Item, star<comma, Item>, need<token<one<')'>>, "\",\" or \")\"">>>> {};

struct formula;
struct call_arguments : seq<items<seq<formula, tell<&b::count_argument>>>, tell<&b::close_call>> {};
struct primary : sor<told<&b::number, seq<digit, star<identifier_other>>>,
                     seq<token<one<'('>>, formula, right>,
                     seq<at<name, gap, one<'('>>, told<&b::open_call, name>, call_arguments>,
                     told<&b::name, name>,
                     expected<"an expression">> {};
struct operand : seq<star<told<&b::prefix, one<'-', '!'>>>, primary> {};
struct infix : sor<seq<one<'<', '>', '=', '!'>, one<'='>>, two<'&'>, two<'|'>,
                   one<'*', '/', '%', '+', '-', '<', '>'>> {};
struct formula : seq<tell<&b::open_formula>, operand, star<told<&b::infix, infix>, operand>,
                     tell<&b::close_formula>> {};

struct escape : seq<one<'\\'>, need<one<'"', '\\', 't'>, "\", \\ or t after the backslash">> {};
struct character : sor<escape, one<'\t'>, utf8::range<0x20, 0x10ffff>,
                       expected<"the rest of the string">> {};
struct text : seq<one<'"'>, until<one<'"'>, character>> {};

template <class... Rules>
struct argument : seq<tell<&b::open_argument>, Rules..., tell<&b::close_argument>> {};

struct instruction;
struct instructions : until<at<sor<word<"end">, word<"else">, word<"finalizer">, word<"module">,
                                   one<'}'>, eof>>, instruction> {};
struct block : seq<tell<&b::open_block>, instructions, tell<&b::close_block>> {};
struct condition : seq<left, argument<formula>, right> {};
struct block_end : seq<sor<not_at<token<word<"end">>, word<"module">>,
                           refusal<"an if, while or repeat lacks its \"end\" before \"end module\"">>,
                       need<token<word<"end">>, "\"end\"">> {};

template <class Start, class... Rest>
using starting = seq<told<&b::open_statement, Start>, Rest...>;

struct instruction : seq<sor<
    starting<called_instruction, items<argument<sor<told<&b::text, text>, formula>>>, semicolon>,
    starting<sor<word<"cooperate">, word<"halt">, word<"return">>, semicolon>,
    starting<word<"run">, argument<need<told<&b::open_run, name>, "a module">, call_arguments>,
             semicolon>,
    starting<word<"if">, condition, need<token<word<"then">>, "\"then\"">, block,
             opt<token<word<"else">>, tell<&b::open_block>, instructions, tell<&b::close_else_block>>,
             block_end>,
    starting<sor<word<"while">, word<"repeat">>, condition, need<token<word<"do">>, "\"do\"">,
             block, block_end>,
    starting<one<'{'>, block, need<token<one<'}'>>, "\"}\"">>,
    seq<at<name, gap, one<'='>, not_at<one<'='>>>, tell<&b::open_assignment>,
        argument<told<&b::name, name>>, token<one<'='>>, argument<formula>, semicolon>,
    seq<at<sor<name, digit, one<'(', '-', '!'>>>, tell<&b::open_evaluation>, argument<formula>,
        semicolon>,
    seq<at<word<"var">>, refusal<"variables are declared at the start of their module">>,
    expected<"a statement">>,
  tell<&b::close_statement>> {};

template <auto Method> using declared = need<told<Method, name>, "a name">;
template <letters Word, auto Method>
struct declaration : seq<token<word<Word>>, declared<Method>, star<comma, declared<Method>>,
                         semicolon> {};

struct module_text : seq<token<word<"module">>, declared<&b::open_module>,
                         items<declared<&b::declare_parameter>>,
                         star<declaration<"var", &b::declare_local>>,
                         tell<&b::open_body>, instructions,
                         opt<told<&b::open_finalizer, word<"finalizer">>, instructions>,
                         need<token<word<"end">>, "\"end module\"">,
                         need<token<word<"module">>, "\"module\" after \"end\"">,
                         tell<&b::close_module>> {};

struct file : seq<gap, until<eof, sor<declaration<"event", &b::declare_event>,
                                      declaration<"var", &b::declare_global>,
                                      module_text,
                                      expected<"\"event\", \"var\" or \"module\"">>>> {};
// clang-format on

}  // namespace grammar

program parse(std::string_view source) {
  builder made(source);
  grammar::input in(source.data(), source.size(), "");
  tao::pegtl::parse<grammar::file, grammar::action>(in, made);
  return made.finish();
}

}  // namespace regatta::loft::detail
