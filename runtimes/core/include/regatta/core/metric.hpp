#pragma once

#include <string>

namespace regatta {

struct metric {
  std::string name;
  double value = 0;
  std::string unit = "count";
};

}  // namespace regatta
