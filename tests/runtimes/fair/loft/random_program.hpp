#pragma once

#include <cstddef>
#include <random>
#include <string>
#include <string_view>
#include <vector>

namespace regatta::loft {

// Writes programs that use every instruction on a few events and threads, so that they interact.
// Every `while` cooperates, and a budget bounds the number of threads.
class random_program {
 public:
  explicit random_program(unsigned seed) : random_(seed) {}

  std::string write() {
    std::string text = "event a, b, c;\nvar t0, t1, t2, t3, g, made;\n";
    for (const char* name : {"m0", "m1", "m2"}) {
      text += "module " + std::string(name) + "(id, p)\nvar x;\n";
      text += expand("$S$S$S$S$S$S$Sfinalizer\n$P$A$Aend module\n", 0);
    }
    return text + expand(
                      "module main()\nvar id, p, x;\np = self();\nt0 = $C;\nt1 = $C;\nt2 = $C;\n"
                      "t3 = $C;\nwhile (1) do\n$S$A$Acooperate;\nend\nend module\n",
                      0);
  }

 private:
  using forms = std::vector<std::string_view>;

  // Replaces each $X by one of the forms of X. Forms that nest come last, and end with depth.
  std::string expand(std::string_view pattern, int depth) {
    std::string text;
    for (std::size_t i = 0; i < pattern.size(); ++i) {
      if (pattern[i] != '$') {
        text += pattern[i];
      } else if (pattern[++i] == '#') {
        text += std::to_string(++labels_);
      } else {
        const forms& choice = forms_of(pattern[i]);
        const std::size_t count = depth < 3 ? choice.size() : (choice.size() + 1) / 2;
        text += expand(choice[random_() % count], depth + 1);
      }
    }
    return text;
  }

  static const forms& forms_of(char symbol) {
    // clang-format off
    static const forms statement{
        "$A", "$A", "cooperate;\n$P", "await($E);\n$P", "await($E, $N);\n$P", "await($E, $N);\n$P",
        "join($T, $N);\n$P", "get_value($E, $I, x);\n$P", "join($T, $N);\n$P", "$A",
        "if (made < 25) then t$K = $C; end\n",
        "if (made < 25) then made = made + 1; run m$M(made, self()); $Pend\n",
        "if ($X) then\n$S$Selse\n$Send\n", "repeat ($N) do\n$S$Send\n",
        "while ($X) do\n$S$Scooperate;\nend\n", "if ($X) then $Rend\n"};
    static const forms rare{"halt;\n", "return;\n", "join($T);\n$P", "join($T);\n$P"};
    static const forms atomic{
        "generate($E);\n", "generate($E, $X);\n", "broadcast($E);\n", "broadcast($E, $X);\n",
        "suspend($T);\n", "resume($T);\n", "resume($T);\n", "g = $X;\n", "stop($T);\n",
        "generate($E, id);\n", "suspend($T);\n", "resume($T);\n", "x = $X;\n", "$X;\n",
        "{ $A$P}\n", "{ suspend(t$K); resume(t$K); suspend(t$K); }\n"};
    static const forms number{
        "x", "g", "id", "$N", "return_code()", "ETIMEOUT", "ENEXT", "OK", "($T == self())",
        "($X + $X)", "($X - $X * $X)", "($X % 3)", "($X / 2 < $X)", "(!$X || $X >= -$X)",
        "($X && $X != $X)", "($X <= $X == $X > 1)"};
    static const forms print{"print(\"at\", $#, id, return_code(), x, g);\n"};
    static const forms creation{"m$M_create(made, self()); made = made + 1"};
    static const forms event{"a", "b", "c", "a", "b"};
    static const forms thread{"t0", "t1", "t2", "t3", "t$K", "t$K", "p", "self()"};
    static const forms limit{"1", "2", "3", "0", "4", "6", "-1"};
    static const forms up_to_two{"0", "1", "2"};
    static const forms up_to_three{"0", "1", "2", "3"};
    switch (symbol) {
      case 'S': return statement;
      case 'R': return rare;
      case 'A': return atomic;
      case 'X': return number;
      case 'P': return print;
      case 'C': return creation;
      case 'E': return event;
      case 'T': return thread;
      case 'N': return limit;
      case 'K': return up_to_three;
      default: return up_to_two;
    }
    // clang-format on
  }

  std::mt19937 random_;
  int labels_ = 0;
};

}  // namespace regatta::loft
