// How this program was built. The build writes the definition, which is all that a new commit
// recompiles.
#pragma once

namespace regatta::harness::detail {

struct build_facts {
  const char* version;
  const char* commit;
  const char* compiler;
  const char* flags;
  const char* libraries;  // NAME=VERSION, separated by spaces
};

extern const build_facts this_build;

}  // namespace regatta::harness::detail
