// Counting the ways to place n queens: small tasks in an irregular tree.
#pragma once

#include <cstdint>

#include <regatta/core/task_runtime.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

// The squares of the next row that the queens placed so far attack, a bit for each column. Columns
// beyond the edge count as taken.
struct queens_board {
  std::uint32_t columns = 0;
  std::uint32_t rising = 0;
  std::uint32_t falling = 0;

  static queens_board of_size(int n) noexcept { return {~0U << n, 0, 0}; }
  bool full() const noexcept { return columns == ~0U; }
  std::uint32_t safe() const noexcept { return ~(columns | rising | falling); }
  queens_board with(std::uint32_t queen) const noexcept {
    return {columns | queen, (rising | queen) << 1, (falling | queen) >> 1};
  }
};

// The solutions that have their next queen on one of `squares`. It forks once for each square.
template <task_context Context>
std::uint64_t count_solutions(Context ctx, queens_board board, std::uint32_t squares) {
  if (squares == 0) return board.full() ? 1 : 0;
  const std::uint32_t rest = squares & (squares - 1);
  const queens_board next = board.with(squares ^ rest);
  const auto [here, elsewhere] =
      ctx.fork_join([next](Context c) { return count_solutions(c, next, next.safe()); },
                    [board, rest](Context c) { return count_solutions(c, board, rest); });
  return here + elsewhere;
}

class nqueens {
 public:
  static description describe();
  explicit nqueens(const setup& given);

  template <task_runtime R>
  void run(R& runtime, stopwatch& watch) {
    watch.start();
    solutions_ = runtime.run(
        [this](typename R::context ctx) { return count_solutions(ctx, empty_, empty_.safe()); });
    watch.stop();
  }

  verdict verify(const expectation& expected) const;

 protected:
  queens_board empty_;
  std::uint64_t solutions_ = 0;
};

}  // namespace regatta::workloads
