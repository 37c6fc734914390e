// regatta-soak RUNTIME SECONDS [FIRST_SEED [TRIALS]]
#include <iostream>
#include <random>
#include <span>
#include <string>

#include <regatta/harness/matrix.hpp>

#include "soak.hpp"

namespace regatta::soak {

// Adds `random_steps` for each runtime that is built.
void add_random_steps(workloads::registry& known);

namespace {

plan plan_of(std::span<char*> words) {
  plan wanted{.runtime = words[0]};
  try {
    wanted.duration = std::chrono::seconds(std::stoul(words[1]));
    wanted.first_seed = words.size() > 2 ? std::stoull(words[2]) : std::random_device()();
    if (words.size() > 3) wanted.most_trials = std::stoull(words[3]);
  } catch (const std::logic_error&) {
    throw std::invalid_argument("SECONDS, FIRST_SEED and TRIALS are whole numbers");
  }
  return wanted;
}

void print(const plan& wanted, const tally& done) {
  const std::span<const footprint> history = done.history;
  std::cout << wanted.runtime << ": passed " << history.size() << " trials from seed "
            << wanted.first_seed << ", with " << done.runs << " runs\n";
  const std::size_t quarter = history.size() / 4;
  if (!can_judge(history)) {
    std::cout << "  what they leave behind is not judged: too few trials, or a sanitizer\n";
  } else {
    std::cout << "  second quarter: " << to_string(floor_of(history.subspan(quarter, quarter)))
              << "\n  last quarter:   " << to_string(floor_of(history.last(quarter))) << "\n";
  }
}

}  // namespace
}  // namespace regatta::soak

int main(int argc, char** argv) {
  using namespace regatta::soak;
  if (argc < 3 || argc > 5) {
    std::cerr << "usage: regatta-soak RUNTIME SECONDS [FIRST_SEED [TRIALS]]\n";
    return 2;
  }
  regatta::workloads::registry known;
  regatta::harness::add_bundled(known);
  add_random_steps(known);
  try {
    const plan wanted = plan_of({argv + 1, argv + argc});
    print(wanted, soak(known, wanted));
    return 0;
  } catch (const failure& error) {
    std::cerr << argv[1] << ": FAILED in " << error.what() << "\n";
    return 3;
  } catch (const std::invalid_argument& error) {
    std::cerr << "regatta-soak: " << error.what() << "\n";
    return 2;
  }
}
