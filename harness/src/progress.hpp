// Progress on standard error: a bar on a terminal, and a line for each sample elsewhere. It draws
// only between samples, so it takes no time from them.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "sample_outcome.hpp"

namespace regatta::harness::detail {

class progress {
 public:
  // How many samples each cell still needs.
  explicit progress(std::vector<int> missing);
  progress(const progress&) = delete;
  progress& operator=(const progress&) = delete;
  ~progress();

  void starting(const std::string& title);
  void finished(std::size_t cell, const std::string& title, const sample_outcome& got);

 private:
  std::optional<double> seconds_left() const;
  void erase_bar() const;

  bool terminal_;
  std::vector<int> missing_;
  std::vector<std::optional<double>> latest_s_;  // how long each cell's last sample took in all
  std::size_t total_;
  std::size_t done_ = 0;
  std::chrono::steady_clock::time_point started_;
};

// Three digits and a unit, such as "12.3 ms".
std::string duration_text(double seconds);

}  // namespace regatta::harness::detail
