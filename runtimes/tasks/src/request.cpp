#include <algorithm>
#include <functional>
#include <utility>

#include <regatta/tasks/detail/monitor.hpp>
#include <regatta/tasks/detail/pool.hpp>

namespace regatta::tasks::detail {
namespace {

constexpr std::uint8_t tries_before_waiting = 3;

// Most steps hold their objects for less time than it takes to go round the queue, so a request
// watches a busy object for about as long as a few cache misses before that counts as a try.
constexpr unsigned pauses_per_try = 16;

bool try_briefly(const claim& wanted, worker& here, bool first_try) noexcept {
  monitor& object = *wanted.object;
  if (object.try_acquire(wanted.writes, here) || object.take_from_bias(wanted.writes, here)) {
    return true;
  }
  if (first_try) here.count_conflict();
  // If this worker is the writer, the permission is with a job in its own queue.
  for (unsigned i = 0; i < pauses_per_try && !object.written_here(here); ++i) {
    cpu_relax();
    if (monitor::admits(object.glance(), wanted.writes) &&
        object.try_acquire(wanted.writes, here)) {
      return true;
    }
  }
  return false;
}

}  // namespace

void request::prepare(kind which, std::span<claim> wanted) noexcept {
  what = which;
  claims = wanted.data();
  count = held = tries = 0;
  if (wanted.size() > 1) {
    std::sort(wanted.begin(), wanted.end(),
              [](const claim& a, const claim& b) { return std::less<>()(a.object, b.object); });
  }
  for (const claim& each : wanted) {
    if (count != 0 && claims[count - 1].object == each.object) {
      claims[count - 1].writes |= each.writes;
    } else {
      claims[count++] = {{}, each.object, this, each.writes, false};
    }
  }
}

bool request::acquire(worker& here) noexcept {
  while (held < count && tries < tries_before_waiting) {
    const claim& next = claims[held];
    if (try_briefly(next, here, tries == 0)) {
      ++held;
      continue;
    }
    const std::uint32_t state = next.object->glance();
    if (next.writes && state != 0 && (state & monitor::writer) == 0) {
      tries = tries_before_waiting;  // only a waiting writer keeps new readers out
      break;
    }
    release(here, false);
    ++tries;
    ++here.counts.retries;
    here.retry_later(*this);
    return false;
  }
  // Waiting while holding the earlier objects cannot deadlock: all requests take them in one order.
  while (held < count) {
    claim& next = claims[held++];
    if (!next.object->acquire_or_wait(next, here)) {
      ++here.counts.waits;
      return false;
    }
  }
  return true;
}

void request::release(worker& here, bool changed) noexcept {
  while (held != 0) {
    const claim& last = claims[--held];
    if (changed && last.writes) {
      last.object->release_changed(here);
    } else {
      last.object->release(last.writes, here);
    }
  }
}

bool pending_step::advance(worker& here) noexcept {
  if (!acquire(here)) return false;
  stop_watching();
  if (!code->attempt(*this)) {
    park(here);
    return false;
  }
  release(here, true);
  if (first_follower != nullptr) {
    pending_step& next_leader = promote_follower();
    if (next_leader.wake()) here.run_later(next_leader);
  }
  return true;
}

void pending_step::park(worker& here) noexcept {
  tries = 0;
  gate.store(0, std::memory_order_relaxed);
  if (claims->object->watch_or_follow(*claims, claims->writes, code->equal_guards)) {
    for (claim& each : all_claims().subspan(1)) each.object->watch(each);
  }
  if (count == 1) {
    held = 0;
    return claims->object->release(claims->writes, here);
  }
  release(here, false);
  if (gate.fetch_or(parked, std::memory_order_acq_rel) == woken) here.run_later(*this);
}

void pending_step::stop_watching() noexcept {
  for (claim& each : all_claims()) {
    if (each.watching) each.object->unwatch(each);
  }
}

}  // namespace regatta::tasks::detail
