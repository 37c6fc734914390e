// Look-ups and a few updates in a table that is split over four objects, with the work inside.
#pragma once

#include <array>

#include "program.hpp"

namespace regatta::extra {

class table : public program<table> {
 public:
  using program::program;

  static workloads::description describe() {
    return described("table", "a table in four objects; 1 operation in 20 writes",
                     {16, "activities"}, {2000, "operations of each"});
  }

  // The rows, and then each activity's sum.
  static words reference(const operations& ops, const jump_ahead& spun) {
    words output(rows + ops.n);
    for (std::uint64_t k = 0; k < ops.count(); ++k) {
      if (writes(k)) output[row_of(k)] += spun(k);
      output[rows + k / ops.m] += spun(k);
    }
    return output;
  }

  template <activity_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    clear_output(rows + ops_.n);
    shared_array<R, shard> shards(runtime, rows / rows_per_shard);
    time_group(runtime, watch, ops_.n,
               [&](auto self, std::size_t i) { return client(self, shards, i); });
    for (std::size_t r = 0; r < rows; ++r) {
      output_[r] = shards[r / rows_per_shard].peek()[r % rows_per_shard].value;
    }
  }

 private:
  static constexpr std::size_t rows = 32;
  static constexpr std::size_t rows_per_shard = 8;

  // A write changes `value` before its spin and `copy` after. A reader adds their difference to its
  // sum, so a read that overlaps a write spoils the output.
  struct row {
    std::uint64_t value = 0;
    std::uint64_t copy = 0;
  };
  using shard = std::array<row, rows_per_shard>;

  static std::size_t row_of(std::uint64_t k) { return hash(2 * k) % rows; }
  static bool writes(std::uint64_t k) { return hash(2 * k + 1) % 20 == 0; }

  template <class Self, class Shards>
  activity<> client(Self self, Shards& shards, std::size_t i) {
    const std::uint32_t work = ops_.work;
    std::uint64_t sum = 0;
    for (std::uint64_t j = 0; j < ops_.m; ++j) {
      const std::uint64_t k = ops_.number(i, j);
      auto& object = shards[row_of(k) / rows_per_shard];
      const std::size_t r = row_of(k) % rows_per_shard;
      if (writes(k)) {
        sum += co_await self.when(regatta::write(object), [k, r, work](shard& held) {
          const std::uint64_t had = held[r].value++;
          const std::uint32_t x = spin(k, work);
          held[r] = {had + x, had + x};
          return x;
        });
      } else {
        sum += co_await self.when(regatta::read(object), [k, r, work](const shard& held) {
          const std::uint64_t before = held[r].value;
          const std::uint32_t x = spin(k, work);
          return x + before - held[r].copy;
        });
      }
    }
    output_[rows + i] += sum;
  }
};

}  // namespace regatta::extra
