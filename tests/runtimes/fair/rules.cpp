// Compiles as it stands; each macro breaks one rule.
#include <regatta/fair/context.hpp>

namespace fair = regatta::fair;

regatta::activity<> body(fair::context self, fair::event<>& pure, fair::event<int>& valued) {
  fair::scheduler& home = self.home();
  const fair::unlinked_context away = co_await self.unlink();
  away.broadcast(pure);
#ifdef UNLINKED_COOPERATES
  co_await away.cooperate();
#endif
#ifdef UNLINKED_GENERATES
  away.generate(pure);
#endif
  const fair::context back = co_await away.link(home);
  co_await back.cooperate();
  back.generate(pure);
  back.generate(valued, 1);
#ifdef PURE_EVENT_GETS_A_VALUE
  back.generate(pure, 1);
#endif
#ifdef VALUE_OF_ANOTHER_TYPE
  back.generate(valued, "one");
#endif
}

void start(fair::scheduler& threads, fair::event<>& pure, fair::event<int>& valued) {
  const auto run = [&](fair::context self) { return body(self, pure, valued); };
  threads.create(run, [&](fair::finalizer_context self) {
    self.generate(pure);
#ifdef FINALIZER_WAITS
    (void)self.await(pure);
#endif
  });
#ifdef FINALIZER_IS_A_COROUTINE
  threads.create(run, [](fair::finalizer_context) -> regatta::activity<> { co_return; });
#endif
}
