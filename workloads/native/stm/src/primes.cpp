#include <regatta/native/stm/primes.hpp>

#include <cstddef>
#include <cstdint>

namespace regatta::native::stm {

using regatta::stm::statistics;
using regatta::stm::transaction;

workloads::description primes::describe() {
  workloads::description about = workloads::primes::describe();
  about.name = "stm/primes";
  about.summary = "trial division, a transaction for each batch of numbers";
  return about;
}

void primes::run(regatta::stm::backend& runtime, workloads::stopwatch& watch) {
  regatta::stm::loop& events = runtime.native();
  regatta::stm::var<workloads::prime_count> count;
  const statistics before = events.counts();
  watch.time([&] {
    events.run([&](transaction& script) {
      for (std::size_t batch = 0; batch < batches(); ++batch) {
        script.post([this, &count, batch](transaction& tx) {
          const std::uint32_t found = primes_in(batch);
          tx.modify(count).add_batch(found);
        });
      }
    });
  });
  total_ = count.peek();
  const statistics now = events.counts();
  const auto aborts = static_cast<double>(now.aborts - before.aborts);
  abort_rate_ = aborts / (aborts + static_cast<double>(now.commits - before.commits));
}

workloads::verdict primes::verify(const workloads::expectation& expected) const {
  workloads::verdict result = workloads::primes::verify(expected);
  result.metrics.push_back({"abort_rate", abort_rate_, "ratio"});
  return result;
}

}  // namespace regatta::native::stm
