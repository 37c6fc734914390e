// Tier 3 of the common interface: typed emitters, built on the runtime's own atomic steps.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <regatta/core/shared_queue.hpp>

namespace regatta {

// Every subscriber receives, once, each event emitted while it is subscribed, and all receive them
// in the same order. An event waits in the subscriber's queue, so `emit` never parks.
//
//   auto mine = co_await news.subscribe(self);
//   T event = co_await news.next(self, mine);
template <activity_runtime R, class T>
class emitter {
  using context = typename R::activity_context;
  // A subscription is the index of its inbox, and in the upper half the inbox's `uses`.
  struct inbox {
    std::optional<queue_value<R, T>> events;  // empty: nobody holds this place
    std::uint32_t uses = 0;
  };
  using inboxes = std::vector<inbox>;

 public:
  enum class subscription : std::uint64_t {};

  explicit emitter(R& runtime) : inboxes_(runtime, inboxes()) {}

  [[nodiscard]] auto subscribe(context self) {
    return self.when(write(inboxes_), [](inboxes& all) {
      std::size_t place = 0;
      while (place < all.size() && all[place].events) ++place;
      if (place == all.size()) all.emplace_back();
      all[place].events.emplace();
      return subscription{std::uint64_t{all[place].uses} << 32 | place};
    });
  }

  // Does nothing if the subscription has ended.
  [[nodiscard]] auto unsubscribe(context self, subscription mine) {
    return self.when(write(inboxes_), [mine](inboxes& all) {
      if (lasts(all, mine)) all[index(mine)] = {std::nullopt, all[index(mine)].uses + 1};
    });
  }

  // Yields the number of subscribers that it reached.
  [[nodiscard]] auto emit(context self, T event) {
    return self.when(write(inboxes_), [event = std::move(event)](inboxes& all) {
      std::size_t reached = 0;
      for (inbox& each : all) {
        if (!each.events) continue;
        each.events->push(event);
        ++reached;
      }
      return reached;
    });
  }

  // Parks until there is an event. Throws std::bad_optional_access if the subscription has ended.
  [[nodiscard]] auto next(context self, subscription mine) {
    return self.when(
        write(inboxes_),
        [mine](const inboxes& all) {
          if (!lasts(all, mine)) throw std::bad_optional_access();
          return !all[index(mine)].events->empty();
        },
        [mine](inboxes& all) { return all[index(mine)].events->pop(); });
  }

 private:
  static std::size_t index(subscription mine) noexcept { return static_cast<std::uint32_t>(mine); }
  static bool lasts(const inboxes& all, subscription mine) {
    return all.at(index(mine)).uses == static_cast<std::uint64_t>(mine) >> 32;
  }

  shared<R, inboxes> inboxes_;
};

}  // namespace regatta
