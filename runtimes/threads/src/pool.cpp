#include <regatta/threads/pool.hpp>

#include "scheduler.hpp"

namespace regatta::threads {

pool::pool(const placement& where, const settings& chosen)
    : scheduler_(std::make_unique<detail::scheduler>(where, chosen)) {}

pool::~pool() = default;

std::size_t pool::workers() const noexcept { return scheduler_->width(); }

statistics pool::totals() const noexcept { return scheduler_->totals(); }

void pool::run_root(const std::function<void()>& root) { scheduler_->run(root); }

}  // namespace regatta::threads
