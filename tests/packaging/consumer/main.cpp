#include BACKEND_HEADER

int main() {
  regatta::RUNTIME::backend runtime(regatta::placement::unpinned(2));
  const auto [a, b] = runtime.run(
      [](auto tasks) { return tasks.fork_join([](auto) { return 6; }, [](auto) { return 7; }); });
  return a * b == 42 ? 0 : 1;
}
