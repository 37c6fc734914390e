#pragma once

#include <cstdint>

namespace regatta::micro {

// Moves one unit between the accounts, in a transaction of GCC's libitm.
void gnu_tm_transfer(std::int64_t& from, std::int64_t& to);

}  // namespace regatta::micro
