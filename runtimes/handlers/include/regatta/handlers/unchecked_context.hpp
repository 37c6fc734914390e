#pragma once

#include <memory>
#include <type_traits>
#include <utility>

#include <regatta/core/outcome.hpp>
#include <regatta/core/task_runtime.hpp>
#include <regatta/handlers/detail/lane.hpp>

namespace regatta::handlers {

// Fork and join on plain memory, outside any block: nothing checks that the branches touch disjoint
// data. It is a `task_context`.
class unchecked_context {
 public:
  explicit unchecked_context(detail::lane& lane) noexcept : lane_(&lane) {}

  template <class F, class G>
  std::pair<value_of<F, unchecked_context>, value_of<G, unchecked_context>> fork_join(F&& f,
                                                                                      G&& g) const {
    detail::lane& lane = *lane_;
    branch<std::remove_reference_t<G>> second(g);
    lane.push(second);
    auto first = [&] {
      try {
        return call(f, unchecked_context(lane));
      } catch (...) {
        if (!lane.pop(second)) second.join(lane);
        throw;
      }
    }();
    if (lane.pop(second)) [[likely]] {
      return {std::move(first), call(g, unchecked_context(lane))};
    }
    return {std::move(first), second.join(lane).take()};
  }

  template <class Body>
  void parallel_for(range whole, const Body& body) const {
    halving_for(*this, whole, body);
  }

 private:
  // `result` exists only from the start of a sent call until `join`, so a latent fork pays nothing.
  template <class G>
  struct branch : detail::fork {
    using result_type = outcome<value_of<G, unchecked_context>>;

    explicit branch(G& code) noexcept : fork{nullptr, &run_on}, g(code) {}
    ~branch() {}

    static void run_on(fork& erased, detail::lane& lane) noexcept {
      auto& self = static_cast<branch&>(erased);
      std::construct_at(&self.result)->capture([&] {
        return call(self.g, unchecked_context(lane));
      });
    }

    [[gnu::noinline]] result_type join(detail::lane& lane) {
      lane.join(*this);
      result_type taken = std::move(result);
      std::destroy_at(&result);
      return taken;
    }

    G& g;
    union {
      result_type result;
    };
  };

  detail::lane* lane_;
};

}  // namespace regatta::handlers
