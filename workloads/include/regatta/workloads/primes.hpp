// Activities that mostly compute, and then take one step on a shared count.
#pragma once

#include <cstddef>
#include <cstdint>

#include <regatta/workloads/group.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

// The primes from `first` up to, and without, `last`, by trial division.
std::uint32_t count_primes(std::uint32_t first, std::uint32_t last) noexcept;

// Batches are counted too, since one without primes could be lost or repeated unseen.
struct prime_count {
  std::uint64_t primes = 0;
  std::uint64_t batches = 0;

  void add_batch(std::uint32_t found) noexcept {
    primes += found;
    ++batches;
  }
};

class primes {
 public:
  static description describe();
  explicit primes(const setup& given);

  template <activity_runtime R>
  void run(R& runtime, stopwatch& watch) {
    shared<R, prime_count> count(runtime, prime_count());
    watch.start();
    run_group(runtime, batches(), [&](auto self, std::size_t i) { return test(self, count, i); });
    watch.stop();
    total_ = count.peek();
  }

  verdict verify(const expectation& expected) const;

 protected:
  std::size_t batches() const noexcept { return (limit_ + batch_ - 1) / batch_; }
  std::uint32_t primes_in(std::size_t batch) const noexcept;

  prime_count total_;

 private:
  template <class Self, class Count>
  activity<> test(Self self, Count& count, std::size_t batch) const {
    const std::uint32_t found = primes_in(batch);
    co_await self.when(regatta::write(count), [found](prime_count& c) { c.add_batch(found); });
  }

  std::uint64_t limit_;
  std::uint64_t batch_;
};

}  // namespace regatta::workloads
