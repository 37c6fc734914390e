#include "stm_gnu_tm.hpp"

namespace regatta::micro {

void gnu_tm_transfer(std::int64_t& from, std::int64_t& to) {
  __transaction_atomic {
    --from;
    ++to;
  }
}

}  // namespace regatta::micro
