// The files of one run.
//
// A sample exists once its whole line is in samples.csv. Its metrics are written before that line,
// so a run that dies leaves at most a torn line and metrics without a sample, and `resume` drops
// both. A lock on samples.csv keeps out other runs; the kernel frees it however this one ends.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "files.hpp"
#include "plan.hpp"
#include "sample_outcome.hpp"

namespace regatta::harness::detail {

struct sample_row {
  cell_key cell;
  int repeat = 0;
  std::string options;
  std::string cpus;
  std::string host;
  std::string started;
  sample_outcome outcome;
};

class result_directory {
 public:
  // Creates the folder and takes the lock.
  explicit result_directory(fs::path folder);
  result_directory(const result_directory&) = delete;
  result_directory& operator=(const result_directory&) = delete;
  // Removes what the constructor created, if no run began.
  ~result_directory();

  fs::path manifest() const { return folder_ / "manifest.json"; }
  bool holds_results() const;

  // One of these two comes before `append`.
  void begin(const std::string& manifest_text, const std::string& topology_xml);
  void resume();

  // If it throws, the files are as they were.
  void append(const sample_row& row);
  // Reports the write errors that a network file system holds back.
  void sync() const;

  // The samples of a cell so far, earlier runs' too, by repeat.
  const std::map<int, sample_outcome>& samples(const cell_key& cell) const;

 private:
  struct table {
    fs::path file;
    descriptor fd;
    off_t size = 0;

    void append(const std::string& lines);
    void truncate(off_t length);
  };

  void write_headers();

  fs::path folder_;
  std::vector<fs::path> created_;  // innermost first
  table samples_;
  table metrics_;
  std::map<cell_key, std::map<int, sample_outcome>> taken_;
};

}  // namespace regatta::harness::detail
