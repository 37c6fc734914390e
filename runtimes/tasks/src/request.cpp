#include <algorithm>
#include <functional>

#include <regatta/tasks/detail/monitor.hpp>
#include <regatta/tasks/detail/pool.hpp>

namespace regatta::tasks::detail {
namespace {

constexpr std::uint8_t tries_before_waiting = 3;

// Activities that meet at an object are cheaper on one core than on two. They move towards the
// lower worker, so that two groups merge instead of changing places.
void requeue(request& refused, std::uint32_t state, worker& here) noexcept {
  ++here.counts.retries;
  const std::uint32_t holder = state / monitor::unit;
  if (refused.what == job::kind::step && (state & monitor::writer) != 0 && holder < here.index()) {
    here.home().worker_at(holder).send(refused);
  } else {
    here.retry_later(refused);
  }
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
    if (next.object->try_acquire(next.writes, here)) {
      ++held;
      continue;
    }
    if (next.object->reclaim(here)) continue;
    const std::uint32_t state = next.object->glance();
    if (next.writes && state != 0 && (state & monitor::writer) == 0) {
      tries = tries_before_waiting;  // only a waiting writer keeps new readers out
      break;
    }
    release(here, false);
    ++tries;
    requeue(*this, state, here);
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
  if (!attempt(*this)) {
    park(here);
    return false;
  }
  release(here, true);
  return true;
}

void pending_step::park(worker& here) noexcept {
  tries = 0;
  gate.store(0, std::memory_order_relaxed);
  for (claim& each : all_claims()) each.object->watch(each, each.writes);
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
