#include "random_steps.hpp"

#include <random>

namespace regatta::soak {
namespace {

constexpr unsigned kinds = static_cast<unsigned>(errand::kind::delegate) + 1;

// Each seed leaves out some kinds, so that the others meet more often.
std::vector<std::vector<errand>> scripts_of(const workloads::parameters& params) {
  std::mt19937 random(static_cast<unsigned>(params.at("seed")));
  std::vector<errand::kind> menu{errand::kind::transfer};
  for (unsigned each = 0; each < kinds; ++each) {
    if (random() % 2 == 0) menu.push_back(static_cast<errand::kind>(each));
  }
  std::vector<std::vector<errand>> scripts(params.at("activities"));
  for (std::vector<errand>& script : scripts) {
    script.resize(params.at("errands"));
    for (errand& each : script) {
      each = {menu[random() % menu.size()], random() % params.at("banks"),
              random() % random_steps::accounts_per_bank,
              random() % random_steps::accounts_per_bank, static_cast<long>(random() % 600)};
    }
  }
  return scripts;
}

std::string text_of(const std::vector<long>& balances) {
  std::string text;
  for (const long each : balances) text += std::to_string(each) + " ";
  return text;
}

workloads::expectation expect(const workloads::parameters& params) {
  std::vector<long> balances(params.at("banks") * random_steps::accounts_per_bank);
  for (const std::vector<errand>& script : scripts_of(params)) {
    for (const errand& each : script) {
      if (each.what != errand::kind::transfer) continue;
      balances[each.bank * random_steps::accounts_per_bank + each.a] -= each.amount;
      balances[each.bank * random_steps::accounts_per_bank + each.b] += each.amount;
    }
  }
  return {text_of(balances)};
}

}  // namespace

static_assert(random_steps::tokens == random_steps::accounts_per_bank, "`a` and `b` index both");

workloads::description random_steps::describe() {
  return {name,
          "seeded scripts of steps, timers and spawns",
          {{"activities", 24, 1, 10'000, "each with a script"},
           {"errands", 100, 0, 1'000'000, "in a script"},
           {"banks", 4, 1, 1000, "groups of three accounts"},
           {"seed", 42, 0, 0xffff'ffff, "of the scripts"}},
          expect};
}

random_steps::random_steps(const workloads::setup& given)
    : banks_(given.params.at("banks")), scripts_(scripts_of(given.params)) {}

workloads::verdict random_steps::verify(const workloads::expectation& /*expected*/) const {
  return {text_of(balances_)};
}

void random_steps::compute(long microseconds) {
  const auto end = clock::now() + std::chrono::microseconds(microseconds);
  while (clock::now() < end) continue;
}

}  // namespace regatta::soak
