// The soak finds each kind of fault that it is there for.
#include "soak.hpp"

#include <fcntl.h>
#include <gtest/gtest.h>

#include <forward_list>
#include <thread>

#include <regatta/serial/backend.hpp>

namespace regatta::soak {
namespace {

enum class flaw : std::uint8_t { none, wrong_later, hang, keeps, pools, leaks, leaves_open };

flaw planted = flaw::none;
std::forward_list<std::string> leaked;

class flawed {
 public:
  static workloads::description describe() {
    return {"flawed", "", {}, [](const workloads::parameters&) {
              return workloads::expectation{"right"};
            }};
  }

  explicit flawed(const workloads::setup& /*given*/) {
    if (planted == flaw::leaks) leaked.emplace_front(20'000, 'x');
    if (planted == flaw::leaves_open) open("/dev/null", O_RDONLY);
  }

  template <task_runtime R>
  void run(R& /*runtime*/, workloads::stopwatch& watch) {
    ++runs_;
    if (planted == flaw::hang) std::this_thread::sleep_for(std::chrono::hours(1));
    if (planted == flaw::keeps || (planted == flaw::pools && runs_ < 100)) {
      kept_.emplace_front(100, 'x');
    }
    watch.time([] {});
  }

  workloads::verdict verify(const workloads::expectation& /*expected*/) const {
    return {planted == flaw::wrong_later && runs_ == 3 ? "wrong" : "right"};
  }

 private:
  int runs_ = 0;
  std::forward_list<std::string> kept_;
};

std::string complaint_about(flaw which) {
  planted = which;
  workloads::registry known;
  known.add<serial::backend, flawed>();
  try {
    soak(known, {.runtime = "serial",
                 .most_trials = shortest_history,
                 .patience = std::chrono::seconds(which == flaw::hang ? 1 : 120)});
  } catch (const failure& found) {
    return found.what();
  }
  return "none";
}

void expect_complaint(flaw which, const char* words) {
  EXPECT_PRED_FORMAT2(testing::IsSubstring, words, complaint_about(which));
}

TEST(soak, passes_sound_work_and_a_pool_that_stops_growing) {
  EXPECT_EQ(complaint_about(flaw::none), "none");
  EXPECT_EQ(complaint_about(flaw::pools), "none");
}

TEST(soak, checks_every_run) { expect_complaint(flaw::wrong_later, "expected right, got wrong"); }

TEST(soak, finds_memory_that_grows_until_the_runtime_ends) {
  expect_complaint(flaw::keeps, "memory grew");
}

TEST(soak, finds_what_trials_leave_behind) {
  expect_complaint(flaw::leaks, "KiB of heap");
  expect_complaint(flaw::leaves_open, "descriptors");
}

TEST(soak, names_the_trial_that_hangs) {
  EXPECT_DEATH(complaint_about(flaw::hang), "hang in trial 1 .flawed on");
}

}  // namespace
}  // namespace regatta::soak
