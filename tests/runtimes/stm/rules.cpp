// Compiles as it stands; each macro breaks one rule.

#include <memory>
#include <string>

#include <regatta/stm/transaction.hpp>

namespace stm = regatta::stm;

void follow_the_rules(stm::transaction& tx, stm::var<std::string>& name) {
#ifdef UNCOPYABLE_VALUE
  const stm::var<std::unique_ptr<int>> pointer;
#else
  const stm::var<std::shared_ptr<int>> pointer;
#endif

#ifdef MUTABLE_HANDLER
  tx.post([count = 1](stm::transaction& own) mutable { own.print(std::to_string(++count)); });
#else
  tx.post([count = 1](stm::transaction& own) { own.print(std::to_string(count + 1)); });
#endif

#ifdef HANDLER_WITHOUT_TRANSACTION
  tx.post([] {});
#else
  tx.post([](stm::transaction&) {});
#endif

#ifdef WRITE_THROUGH_READ
  tx.read(name).clear();
#else
  tx.modify(name).clear();
#endif

#ifdef ESCAPING_TRANSACTION
  tx.post([tx](stm::transaction&) {});
#else
  tx.post([](stm::transaction& own) { own.stop(); });
#endif
}
