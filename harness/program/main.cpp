#include <regatta/harness/main.hpp>
#include <regatta/harness/matrix.hpp>

#ifdef REGATTA_HAS_LOFT
#include <regatta/loft/main.hpp>
#endif

int main(int argc, char** argv) {
  regatta::workloads::registry known;
  regatta::harness::add_bundled(known);
  regatta::harness::program self{REGATTA_PREFIX, REGATTA_BUILD_TYPE};
#ifdef REGATTA_HAS_LOFT
  self.subcommands.push_back({"loft", "Run a LOFT program", regatta::loft::main});
#endif
  return regatta::harness::main(argc, argv, known, self);
}
