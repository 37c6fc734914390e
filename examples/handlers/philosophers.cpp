// The dining philosophers. A block over two handlers reserves both forks atomically, so there is no
// lock order to get wrong, and no philosopher ever holds just one.
#include <cstdio>
#include <cstdlib>
#include <vector>

#include <regatta/handlers/runtime.hpp>

using regatta::activity;
using regatta::handlers::client;
using regatta::handlers::object;
using regatta::handlers::reserved;

constexpr int seats = 5;
constexpr int meals = 1000;

struct cutlery {
  int uses = 0;
};

struct table {
  int finished = 0;
};

activity<> dine(client self, object<cutlery> left, object<cutlery> right, object<table> room) {
  const auto use = [](cutlery& fork) noexcept { ++fork.uses; };
  for (int meal = 0; meal < meals; ++meal) {
    // The calls are asynchronous: each fork's handler runs them, in its own time.
    co_await self.separate(left, right, [&](reserved<cutlery>& a, reserved<cutlery>& b) {
      a.call(use);
      b.call(use);
    });
  }
  co_await self.query(room, [](table& t) { ++t.finished; });
}

// A body that needs answers is a coroutine. A query sees every call that was logged before it.
activity<int> wash(reserved<cutlery>& fork) {
  const int uses = co_await fork.query([](const cutlery& c) { return c.uses; });
  fork.call([](cutlery& c) { c.uses = 0; });
  co_return uses;
}

int main() {
  regatta::handlers::runtime runtime;
  const object<table> room(runtime);
  std::vector<object<cutlery>> forks;
  forks.reserve(seats);
  for (int i = 0; i < seats; ++i) forks.emplace_back(runtime);  // each on a handler of its own

  int uses = 0;
  runtime.run([&](client waiter) -> activity<> {
    for (int i = 0; i < seats; ++i) {
      waiter.spawn(
          [&, i](client guest) { return dine(guest, forks[i], forks[(i + 1) % seats], room); });
    }
    // A wait condition: the block starts once it holds, and the client sleeps until then.
    const auto all_finished = [](const table& t) { return t.finished == seats; };
    co_await waiter.query(room, all_finished, [](table& t) { t.finished = 0; });
    for (const object<cutlery>& fork : forks) uses += co_await waiter.separate(fork, wash);
  });

  std::printf("%d philosophers used their forks %d times\n", seats, uses);
  return uses == 2 * seats * meals ? EXIT_SUCCESS : EXIT_FAILURE;
}
