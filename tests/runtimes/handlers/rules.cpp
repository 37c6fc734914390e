// Compiles as it stands. Each macro breaks one rule.
#include <functional>

#include <regatta/handlers/runtime.hpp>

using namespace regatta::handlers;

struct account {
  int balance = 0;
};

void deposit(account& target) { ++target.balance; }

regatta::activity<int> audit(reserved<account>& held) {
  held.call(&deposit);
  const int before = co_await held.sync([](synced<account>& proof) { return proof->balance; });
  held.call(&deposit);
#if defined(CALL_THROUGH_PROOF)
  co_await held.sync([](synced<account>& proof) {
    proof.call(&deposit);
    return proof->balance;
  });
#elif defined(CALL_BESIDE_PROOF)
  co_await held.sync([&held](synced<account>& proof) {
    held.call(&deposit);
    return proof->balance;
  });
#elif defined(PASS_RESERVATION_TO_PROOF)
  const auto sneak = [](synced<account>& proof, reserved<account>& same) {
    same.call(&deposit);
    return proof->balance;
  };
  co_await held.sync(sneak, std::ref(held));
#elif defined(KEEP_PROOF)
  auto kept = co_await held.sync([](synced<account>& proof) { return proof; });
  held.call(&deposit);
  kept->balance = 0;
#endif
  co_return before;
}

regatta::activity<> customer(client self, object<account> savings) {
  co_await self.separate(savings, audit);
  co_await self.query(
      savings, [](const account& a) { return a.balance > 0; }, &deposit);
#if defined(TOUCH_OUTSIDE_BLOCK)
  savings->balance = 0;
#elif defined(CALL_OUTSIDE_BLOCK)
  savings.call(&deposit);
#elif defined(KEEP_RESERVATION)
  auto kept = co_await self.separate(savings, [](reserved<account>& held) { return held; });
  kept.call(&deposit);
#elif defined(WRITE_IN_WAIT_CONDITION)
  co_await self.query(
      savings, [](account& a) { return ++a.balance > 0; }, &deposit);
#endif
}
