#pragma once

#include <cstddef>
#include <vector>

namespace regatta {

// Where a runtime's workers run: one worker for each entry of `cpus`.
struct placement {
  static constexpr int anywhere = -1;

  std::vector<int> cpus;  // OS indices, or `anywhere`; an index may repeat
  // How far each worker is from each other one, in any unit: `distances[thief][victim]`. Thieves
  // try the nearest first. Empty if all are equally far.
  std::vector<std::vector<unsigned>> distances = {};

  // One pinned worker on each CPU of the calling thread's affinity mask.
  static placement all();
  // `workers` pinned workers, dealt round robin over the calling thread's affinity mask.
  static placement pinned(std::size_t workers);
  static placement unpinned(std::size_t workers);

  std::size_t workers() const noexcept { return cpus.size(); }
  // For a runtime's constructor. Throws std::invalid_argument if there is no worker, or if
  // `distances` is neither empty nor a row and a column for each worker.
  const placement& checked() const;
};

// Binds the calling thread to a CPU. Throws std::system_error if the thread may not run there.
void pin_this_thread(int cpu);

// Binds the calling thread to a CPU, and gives it its former mask back on destruction.
class scoped_pin {
 public:
  explicit scoped_pin(int cpu);
  scoped_pin(const scoped_pin&) = delete;
  scoped_pin& operator=(const scoped_pin&) = delete;
  ~scoped_pin();

 private:
  std::vector<int> former_;
};

namespace detail {

// The other workers, nearest first. Equally near ones follow on from `thief`, round the end, so
// that thieves do not all start with the same victim.
std::vector<std::size_t> victims_of(const placement& where, std::size_t thief);

// Whether some workers must share a CPU.
bool oversubscribed(const placement& where);

// For a thread of a library's own pool, which passes here again and again: binds it to `cpu` unless
// it is there already, and with `anywhere` gives it its first mask back.
void keep_pinned(int cpu);

}  // namespace detail

}  // namespace regatta
