// Three sensors report in each instant, and a controller reacts to their mean in the next. The
// program drives the scheduler itself, one instant at a time, and always prints the same lines.
#include <cstddef>
#include <cstdio>
#include <optional>

#include <regatta/fair/fair.hpp>

namespace fair = regatta::fair;
using regatta::activity;

activity<> sensor(fair::context self, fair::event<int>& reading, int degrees) {
  for (;; ++degrees) {
    self.generate(reading, degrees);
    co_await self.cooperate();
  }
}

activity<> controller(fair::context self, fair::event<int>& reading, fair::event<>& too_hot) {
  for (;;) {
    int sum = 0;
    std::size_t count = 0;
    for (;; ++count) {
      // That no more values will come is known only once the instant is over.
      const std::optional<int> degrees = co_await self.get_value(reading, count);
      if (!degrees) break;
      sum += *degrees;
    }
    if (count == 0) continue;
    const int mean = sum / static_cast<int>(count);
    std::printf("the mean was %d\n", mean);
    if (mean >= 23) self.generate(too_hot);
  }
}

int main() {
  fair::scheduler room;
  fair::event<int> reading(room);
  fair::event<> too_hot(room);

  for (const int start : {19, 20, 21}) {
    room.create([&, start](fair::context self) { return sensor(self, reading, start); });
  }
  room.create([&](fair::context self) { return controller(self, reading, too_hot); });
  const fair::thread heater =
      room.create([](fair::context self) -> activity<> { co_await self.halt(); },
                  [](fair::finalizer_context) { std::puts("the heater is off"); });
  room.create([&](fair::context self) -> activity<> {
    const fair::code why = co_await self.await(too_hot, 100);
    std::puts(why == fair::code::ok ? "too hot" : "out of time");
    self.stop(heater);
  });

  while (!heater.terminated()) room.react();
  return room.instant() == 6 ? 0 : 1;
}
