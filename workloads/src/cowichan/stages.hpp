// Cowichan's stages as parallel loops over bands of `grain` rows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <stdexcept>

#include <regatta/workloads/cowichan/data.hpp>
#include <regatta/workloads/cowichan/kernels.hpp>
#include <regatta/workloads/loops.hpp>

namespace regatta::workloads::cowichan::detail {

// A loop lost or repeated a band. Most kernels would give the same output if they ran twice.
class loop_fault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class stage_runner {
 public:
  stage_runner(data& made, const kernels& tuned, const parallel_loop& loop)
      : data_(made), size_(made.size), tuned_(tuned), loop_(loop) {}

  // Throws loop_fault.
  void run(stage which);
  std::size_t tasks() const noexcept { return tasks_; }

 private:
  void randmat();
  void thresh();
  void winnow();
  void outer();
  void product();

  std::size_t bands(std::size_t rows) const noexcept { return (rows - 1) / size_.grain + 1; }
  void for_bands(std::size_t rows, const std::function<void(std::size_t, range)>& body);
  template <class Body>
  void for_rows(std::size_t rows, Body body);
  histogram gather_masked(range rows);

  data& data_;
  const shape& size_;
  const kernels& tuned_;
  const parallel_loop& loop_;
  std::size_t tasks_ = 0;
};

}  // namespace regatta::workloads::cowichan::detail
