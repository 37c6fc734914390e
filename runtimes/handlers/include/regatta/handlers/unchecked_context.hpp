#pragma once

#include <memory>
#include <type_traits>
#include <utility>

#include <regatta/core/outcome.hpp>
#include <regatta/core/task_runtime.hpp>
#include <regatta/handlers/detail/fork_worker.hpp>

namespace regatta::handlers {

// Fork and join on plain memory, outside any block: nothing checks that the branches touch disjoint
// data. It is a `task_context`.
class unchecked_context {
 public:
  explicit unchecked_context(detail::fork_worker& forks) noexcept : forks_(&forks) {}

  template <class F, class G>
  std::pair<value_of<F, unchecked_context>, value_of<G, unchecked_context>> fork_join(F&& f,
                                                                                      G&& g) const {
    detail::fork_worker& forks = *forks_;
    branch<std::remove_reference_t<G>> second(g);
    forks.push(second);
    auto first = [&] {
      try {
        return call(f, unchecked_context(forks));
      } catch (...) {
        if (!forks.pop(second)) second.join(forks);
        throw;
      }
    }();
    if (forks.pop(second)) [[likely]] {
      return {std::move(first), call(g, unchecked_context(forks))};
    }
    return {std::move(first), second.join(forks).take()};
  }

  template <class Body>
  void parallel_for(range whole, const Body& body) const {
    halving_for(*this, whole, body);
  }

 private:
  // `result` exists only from the start of a thief's call until `join`, so a latent fork pays
  // nothing.
  template <class G>
  struct branch : detail::fork {
    using result_type = outcome<value_of<G, unchecked_context>>;

    explicit branch(G& code) noexcept : g(code) { run = &run_on; }
    ~branch() {}

    static void run_on(fork& erased, detail::fork_worker& forks) noexcept {
      auto& self = static_cast<branch&>(erased);
      std::construct_at(&self.result)->capture([&] {
        return call(self.g, unchecked_context(forks));
      });
    }

    [[gnu::noinline]] result_type join(detail::fork_worker& forks) {
      forks.join(*this);
      result_type taken = std::move(result);
      std::destroy_at(&result);
      return taken;
    }

    G& g;
    union {
      result_type result;
    };
  };

  detail::fork_worker* forks_;
};

}  // namespace regatta::handlers
