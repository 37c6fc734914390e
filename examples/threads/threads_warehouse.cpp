// Porters carry crates from a dock to a warehouse, as fast as a ship unloads them.
#include <iostream>

#include <regatta/threads/threads.hpp>

using regatta::threads::held;
using regatta::threads::pool;
using regatta::threads::shared;
using regatta::threads::task;
using regatta::threads::when;

void unload(shared<int>* dock, int crates) {
  for (int i = 0; i < crates; ++i) {
    // Waits while the dock is full.
    sync(*dock, when([](int waiting) { return waiting < 10; }),
         [](held<int>& waiting) { ++waiting.edit(); });
  }
}

int carry(shared<int>* dock, shared<int>* warehouse, int trips) {
  for (int i = 0; i < trips; ++i) {
    // Both locks or neither, so no task ever sees a crate in two places.
    sync(*dock, *warehouse, when([](int waiting, int /*stored*/) { return waiting > 0; }),
         [](held<int>& waiting, held<int>& stored) {
           waiting.set(waiting.get() - 1);
           stored.set(stored.get() + 1);
         });
  }
  return trips;
}

int main() {
  shared<int> dock;
  shared<int> warehouse;
  const int carried = pool().run([&] {
    const task porter(carry, &dock, &warehouse, 500);  // a template, run twice
    const auto first = porter.run();
    const auto second = porter.run();
    task(unload, &dock, 1000).run().join();
    return first.result() + second.result();
  });
  const int stored = sync(warehouse, [](held<int>& crates) { return crates.get(); });
  std::cout << carried << " crates carried, " << stored << " stored\n";
  return carried == 1000 && stored == 1000 ? 0 : 1;
}
