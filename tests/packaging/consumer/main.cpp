// Uses each tier of one runtime.
#include BACKEND_HEADER

#include <chrono>

using runtime_type = regatta::RUNTIME::backend;
using context = runtime_type::activity_context;
using number = regatta::shared<runtime_type, int>;

regatta::activity<> multiply(context self, number& product, int factor) {
  co_await self.when(
      regatta::write(product), [](int value) { return value != 0; },
      [factor](int& value) { value *= factor; });
}

regatta::activity<int> same(int value) { co_return value; }

regatta::activity<> begin(context self, number& product, int first, int second) {
  // This project is not optimised, and the stack must still not grow with each call.
  for (int i = 0; i < 500'000; ++i) first = co_await same(first);
  self.spawn([&product, second](context child) { return multiply(child, product, second); });
  co_await self.sleep_for(std::chrono::milliseconds(1));
  co_await self.when(regatta::write(product), [first](int& value) { value = first; });
}

int main() {
  runtime_type runtime(regatta::placement::unpinned(2));
  const auto factors = runtime.run(
      [](auto tasks) { return tasks.fork_join([](auto) { return 6; }, [](auto) { return 7; }); });
  number product(runtime, 0);
  runtime.run_activities(
      [&](context self) { return begin(self, product, factors.first, factors.second); });
  return product.peek() == 42 ? 0 : 1;
}
