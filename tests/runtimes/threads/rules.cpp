// Compiles as it stands. Each macro swaps one line for a twin that breaks a safety rule.
#include <vector>

#include <regatta/threads/sync.hpp>
#include <regatta/threads/task.hpp>

using namespace regatta::threads;

struct account {
  int number;
  shared<int> balance;
};

int access_rules(shared<int>& count, shared<const int>& limit) {
#if defined(READ_OUTSIDE_SYNC)
  return count.get();
#elif defined(WRITE_OUTSIDE_SYNC)
  count.set(1);
#elif defined(WRITE_READ_ONLY)
  sync(count, limit, [](auto& a, auto& b) { b.set(a.get()); });
#else
  sync(count, limit, [](auto& a, auto& b) { a.set(b.get()); });
#endif
  return 0;
}

void identity_rules(shared<int>& count, shared<account>& owner) {
#if defined(COPY_SHARED)
  shared<int> other(count);
#else
  shared<int> other(sync(count, [](auto& value) { return value.get(); }));
#endif
#if defined(OVERWRITE_SHARED)
  count = other;
#else
  sync(count, other, [](auto& to, auto& from) { to.set(from.get()); });
#endif
#if defined(OVERWRITE_NESTED)
  sync(owner, [](auto& whole) { whole.set(account{}); });
#else
  sync(owner, [](auto& whole) { whole.edit().number = 0; });
#endif
}

void pointer_rules(shared<int>& count, [[maybe_unused]] int plain) {
  [[maybe_unused]] task_local<int> mine;
#if defined(SHARE_POINTER)
  shared<int*> link(&plain);
#else
  shared<shared<int>*> link(&count);
#endif
#if defined(POINTER_INTO_TASK)
  task([](auto) {}, &plain).detach();
#elif defined(NESTED_POINTER_INTO_TASK)
  task([](auto) {}, std::vector{&plain}).detach();
#elif defined(LOCAL_INTO_TASK)
  task([](auto) {}, &mine).detach();
#elif defined(CAPTURE_IN_TASK)
  task([&plain] { ++plain; }).detach();
#else
  task([](auto, auto, auto) {}, &count, std::vector{&count}, plain).detach();
#endif
}

void escape_rules(shared<account>& owner) {
#if defined(RETURN_ADDRESS)
  sync(owner, [](auto& whole) { return &whole.get().number; });
#elif defined(RETURN_REFERENCE)
  sync(owner, [](auto& whole) -> const int& { return whole.get().number; });
#elif defined(COPY_HANDLE)
  sync(owner, [](held<account> copy) { return copy.get().number; });
#else
  sync(owner, [](auto& whole) { return &whole.get().balance; });
#endif
}
