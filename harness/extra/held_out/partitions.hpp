// Each activity moves money among its own accounts, and now and then to another's.
#pragma once

#include "program.hpp"

namespace regatta::extra {

class partitions : public program<partitions> {
 public:
  using program::program;

  static workloads::description describe() {
    return described("partitions", "transfers within partitions, with rare crossings",
                     {16, "activities, each with 16 accounts", 2}, {2000, "transfers of each"});
  }

  static words reference(const operations& ops, const jump_ahead& spun) {
    words balances(ops.n * accounts_each);
    for (std::uint64_t k = 0; k < ops.count(); ++k) {
      const auto [from, to] = accounts_of(ops.n, k / ops.m, k);
      balances[from] -= spun(k);
      balances[to] += spun(k);
    }
    return balances;
  }

  template <activity_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    clear_output(ops_.n * accounts_each);
    shared_array<R, std::uint64_t> accounts(runtime, output_.size());
    time_group(runtime, watch, ops_.n,
               [&](auto self, std::size_t i) { return teller(self, accounts, ops_, i); });
    for (std::size_t a = 0; a < output_.size(); ++a) output_[a] = accounts[a].peek();
  }

 private:
  static constexpr std::size_t accounts_each = 16;
  static constexpr std::uint32_t transfers_per_crossing = 500;

  static std::pair<std::size_t, std::size_t> accounts_of(std::size_t n, std::size_t own,
                                                         std::uint64_t k) {
    const std::size_t from = hash(3 * k) % accounts_each;
    const std::size_t to = (from + 1 + hash(3 * k + 1) % (accounts_each - 1)) % accounts_each;
    const std::uint32_t roll = hash(3 * k + 2);
    const bool crosses = roll % transfers_per_crossing == 0;
    const std::size_t other =
        crosses ? (own + 1 + roll / transfers_per_crossing % (n - 1)) % n : own;
    return {own * accounts_each + from, other * accounts_each + to};
  }

  template <class Self, class Accounts>
  static activity<> teller(Self self, Accounts& accounts, operations ops, std::size_t i) {
    for (std::uint64_t j = 0; j < ops.m; ++j) {
      const std::uint64_t k = ops.number(i, j);
      const auto [a, b] = accounts_of(ops.n, i, k);
      co_await self.when(regatta::write(accounts[a]), regatta::write(accounts[b]),
                         [k, work = ops.work](std::uint64_t& from, std::uint64_t& to) {
                           const std::uint64_t had = from;
                           const std::uint32_t x = spin(k, work);
                           from = had - x;
                           to += x;
                         });
    }
  }
};

}  // namespace regatta::extra
