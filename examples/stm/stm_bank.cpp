// A bank written as for one event loop, without a lock, and run on every core.

#include <chrono>
#include <string>
#include <vector>

#include <regatta/stm/flow.hpp>
#include <regatta/stm/loop.hpp>
#include <regatta/stm/map.hpp>
#include <regatta/stm/queue.hpp>

namespace stm = regatta::stm;
using namespace std::chrono_literals;

namespace {

constexpr int accounts = 100;
constexpr int opening_balance = 50;
constexpr int orders = 1000;

struct order {
  int from;
  int to;
  int amount;
};

struct bank {
  stm::map<int, int> balances;
  stm::queue<order> inbox;
  stm::var<int> audited;

  void credit(stm::transaction& tx, int account, int amount) {
    balances.insert_or_assign(tx, account, balances.find(tx, account).value_or(0) + amount);
  }

  void open(stm::transaction& tx) {
    for (int account = 0; account < accounts; ++account) credit(tx, account, opening_balance);
    // The orders arrive later; until then the clerks wait.
    tx.post_after(5ms, [this](stm::transaction& later) {
      for (int i = 0; i < orders; ++i) inbox.push(later, {i % accounts, i * 7 % accounts, i % 9});
    });
  }

  void serve_one(stm::transaction& tx) {
    const auto next = inbox.pop(tx);
    if (!next) return tx.retry();
    credit(tx, next->from, -next->amount);
    credit(tx, next->to, next->amount);
  }

  void audit(stm::transaction& tx) {
    int total = 0;
    balances.for_each(tx, [&](int /*account*/, int balance) { total += balance; });
    tx.write(audited, total);
    tx.print("the bank holds " + std::to_string(total) + "\n");
  }
};

}  // namespace

int main() {
  bank state;
  const std::vector<stm::flow> clerks(orders, [&](stm::transaction& tx) { state.serve_one(tx); });

  stm::loop events;
  events.run(stm::series([&](stm::transaction& tx) { state.open(tx); }, stm::parallel(clerks),
                         [&](stm::transaction& tx) { state.audit(tx); }));

  return state.audited.peek() == accounts * opening_balance ? 0 : 1;
}
