// Creatures meet in pairs at one place and change colour (Kaiser and Pradat-Peyre, "Chameneos, a
// Concurrency Game for Java, Ada and Others", 2003).
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <regatta/workloads/group.hpp>
#include <regatta/workloads/mailbox.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

enum class colour : std::uint8_t { blue, red, yellow };

// What one creature learns of another. It is one byte: a processor stalls on a load that spans two
// recent stores, and that would cost as much as a fast runtime's steps.
struct visitor {
  std::uint8_t id : 6 = 0;
  colour hue : 2 = colour::blue;
};

struct creature {
  visitor self;
  std::uint64_t meetings = 0;
  std::uint64_t met_itself = 0;

  void meet(visitor other) noexcept {
    ++meetings;
    if (other.id == self.id) ++met_itself;
    // Equal colours stay and unequal ones give the third: both are minus their sum, modulo 3.
    const unsigned sum = static_cast<unsigned>(self.hue) + static_cast<unsigned>(other.hue);
    self.hue = static_cast<colour>((6 - sum) % 3);
  }
};

struct meeting_place {
  // `first` must wait for a partner to call. `second` must call on `partner`.
  enum class role : std::uint8_t { too_late, first, second };
  struct arrival {
    role as = role::too_late;
    visitor partner = {};
  };

  arrival arrive(visitor guest) noexcept {
    if (meetings_left == 0) return {role::too_late};
    if (!waiting) {
      waiting = guest;
      return {role::first};
    }
    --meetings_left;
    const visitor partner = *waiting;
    waiting.reset();
    return {role::second, partner};
  }

  std::uint64_t meetings_left = 0;
  std::optional<visitor> waiting = std::nullopt;
};

class chameneos {
 public:
  static description describe();
  explicit chameneos(const setup& given);

  template <activity_runtime R>
  void run(R& runtime, stopwatch& watch) {
    spoil();
    shared<R, meeting_place> small(runtime, meeting_place{meetings_});
    shared<R, meeting_place> large(runtime, meeting_place{meetings_});
    mailboxes<R, visitor> post(runtime, games_[1].size());
    const auto play = [&](std::vector<creature>& game, shared<R, meeting_place>& place) {
      run_group(runtime, game.size(),
                [&](auto self, std::size_t i) { return live(self, place, post, game[i]); });
    };
    watch.start();
    play(games_[0], small);
    play(games_[1], large);
    watch.stop();
  }

  verdict verify(const expectation& expected) const;

 protected:
  // Puts the creatures as they are before a game.
  void spoil();

  std::uint64_t meetings_;
  std::array<std::vector<creature>, 2> games_;  // a creature's id is its index

 private:
  template <class Self, class Place, class Post>
  static activity<> live(Self self, Place& place, Post& post, creature& record) {
    creature me = record;  // the records share cache lines
    auto& own = post[me.self.id];
    while (true) {
      // The result travels as one word, for the reason that a visitor is one byte.
      const std::uint16_t word =
          co_await self.when(regatta::write(place), [guest = me.self](meeting_place& p) {
            return std::bit_cast<std::uint16_t>(p.arrive(guest));
          });
      auto met = std::bit_cast<meeting_place::arrival>(word);
      if (met.as == meeting_place::role::too_late) break;
      if (met.as == meeting_place::role::first) {
        met.partner = co_await Post::receive(self, own);
      } else {
        co_await Post::send(self, post[met.partner.id], me.self);
      }
      me.meet(met.partner);
    }
    record = me;
  }
};

}  // namespace regatta::workloads
