// The regatta program with a real regression, for calibrating the gate: on `tasks`, pi sums a tenth
// more terms than it needs.
#include <regatta/harness/main.hpp>
#include <regatta/harness/matrix.hpp>
#include <regatta/tasks/backend.hpp>
#include <regatta/workloads/pi.hpp>

namespace {

class wasteful_pi : public regatta::workloads::pi {
 public:
  using pi::pi;

  void run(regatta::tasks::backend& runtime, regatta::workloads::stopwatch& watch) {
    regatta::workloads::stopwatch unused;
    watch.time([&] {
      pi::run(runtime, unused);
      wasted_ = regatta::workloads::leibniz_sum(0, terms_ / 10);
    });
  }

 private:
  volatile double wasted_ = 0;
};

}  // namespace

int main(int argc, char** argv) {
  regatta::workloads::registry known;
  known.add<regatta::tasks::backend, wasteful_pi>();  // the first entry of a name stays
  regatta::harness::add_bundled(known);
  return regatta::harness::main(argc, argv, known);
}
