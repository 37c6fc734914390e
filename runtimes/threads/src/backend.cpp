#include <regatta/threads/backend.hpp>

#include <string>

namespace regatta::threads {
namespace {

settings settings_of(const option_values& resolved) {
  const auto on = [&](const char* key) { return resolved.at(key) == "on"; };
  return {.locks = {.single_task = on("single_task"),
                    .read_only = on("read_only"),
                    .already_held = on("already_held"),
                    .narrowing = on("narrowing")},
          .queued_forks = std::stoi(resolved.at("forks"))};
}

void live(detail::activity_record& self) {
  roster<detail::activity_record>& all = *self.home;
  if (all.stopped()) return;
  const std::coroutine_handle<> root = self.root->frame();
  root.resume();
  if (root.done()) all.retire(self);
  if (all.stopped()) this_task::cancel_run();
}

}  // namespace

void detail::activity_record::launch() {
  try {
    unchecked_task(live, std::ref(*this)).detach();
  } catch (...) {
    home->remove(*this);
    throw;
  }
}

void detail::activity_record::stop() const {
  home->stop();
  this_task::cancel_run();
}

bool detail::activity_record::await(io_operation& operation) {
  try {
    this_task::await(operation);
    return count_step();
  } catch (const run_cancelled&) {
    stop();
    return false;
  }
}

std::vector<option_spec> backend::options() {
  const std::vector<std::string> on_off{"on", "off"};
  return {
      {"already_held", "on", "elide the lock of an object that is already held", on_off},
      {"forks",
       std::to_string(settings().queued_forks),
       "forks that a thread may have queued, more after a steal; the rest run inline",
       {},
       0,
       1'000'000},
      {"narrowing", "on", "lock only from the first access to the last", on_off},
      {"read_only", "on", "elide the lock of a read-only object", on_off},
      {"single_task", "on", "elide the lock of an object that one task owns", on_off},
  };
}

backend::backend(const placement& where, const option_values& given)
    : pool_(where, settings_of(resolve_options(options(), given))) {}

std::vector<metric> backend::metrics() const {
  const statistics totals = pool_.totals();
  return {{"locks_taken", static_cast<double>(totals.locks_taken)},
          {"locks_elided", static_cast<double>(totals.locks_elided)},
          {"forks_real", static_cast<double>(totals.forks_real)},
          {"forks_inline", static_cast<double>(totals.forks_inline)},
          {"threads_started", static_cast<double>(totals.threads_started)},
          {"wakeups", static_cast<double>(totals.wakeups)},
          {"failed_steals", static_cast<double>(totals.failed_steals)}};
}

void backend::run_from(const std::function<void()>& launch_first) {
  try {
    pool_.run(launch_first);
  } catch (...) {
    roster_.fail(std::current_exception());
  }
  roster_.close();
}

}  // namespace regatta::threads
