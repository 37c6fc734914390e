#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <regatta/stm/transaction.hpp>
#include <regatta/stm/var.hpp>

namespace regatta::stm {

// A transactional hash map. Operations conflict only if their keys share a leaf of a few items.
//
// It is a trie over the hash, whose nodes are variables. A full leaf becomes a branch for good, so
// growing never touches the rest of the map and no variable dies before the map does.
template <class Key, class Value, class Hash = std::hash<Key>, class Equal = std::equal_to<Key>>
class map {
 public:
  std::optional<Value> find(transaction& tx, const Key& key) const {
    const node& leaf = tx.read(*descend(tx, key).leaf);
    const std::size_t index = index_in(leaf, key);
    if (index == leaf.items.size()) return std::nullopt;
    return leaf.items[index].second;
  }

  bool contains(transaction& tx, const Key& key) const {
    const node& leaf = tx.read(*descend(tx, key).leaf);
    return index_in(leaf, key) != leaf.items.size();
  }

  // Returns whether the key is new.
  bool insert_or_assign(transaction& tx, Key key, Value value) {
    const position found = descend(tx, key);
    node& leaf = tx.modify(*found.leaf);
    const std::size_t index = index_in(leaf, key);
    if (index != leaf.items.size()) {
      leaf.items[index].second = std::move(value);
      return false;
    }
    leaf.items.emplace_back(std::move(key), std::move(value));
    if (leaf.items.size() > leaf_size && found.depth < max_depth) split(tx, leaf, found.depth);
    return true;
  }

  // Returns whether the key was there.
  bool erase(transaction& tx, const Key& key) {
    var<node>& leaf = *descend(tx, key).leaf;
    const std::size_t index = index_in(tx.read(leaf), key);
    if (index == tx.read(leaf).items.size()) return false;
    auto& items = tx.modify(leaf).items;
    items.erase(items.begin() + static_cast<std::ptrdiff_t>(index));
    return true;
  }

  // Calls `visit(key, value)` for each item, in no particular order. `visit` must not change the
  // map. This reads the whole map, and so conflicts with every change.
  template <class Visit>
  void for_each(transaction& tx, Visit&& visit) const {
    walk(tx, root_, visit);
  }

  // Counts by `for_each`: a shared count would make all insertions conflict.
  std::size_t size(transaction& tx) const {
    std::size_t count = 0;
    for_each(tx, [&](const Key&, const Value&) { ++count; });
    return count;
  }

 private:
  static constexpr std::size_t leaf_size = 8;
  static constexpr unsigned digit_bits = 4;
  static constexpr unsigned max_depth = 64 / digit_bits;

  struct branch;
  struct node {
    std::vector<std::pair<Key, Value>> items;
    std::shared_ptr<branch> below;
  };
  struct branch {
    std::array<var<node>, std::size_t{1} << digit_bits> children;
  };
  struct position {
    var<node>* leaf;
    unsigned depth;
  };

  // Spreads the hash, since std::hash of an integer is that integer.
  static std::uint64_t digits_of(const Key& key) {
    return std::uint64_t{Hash()(key)} * 0x9E3779B97F4A7C15;
  }
  static std::size_t digit(std::uint64_t digits, unsigned depth) noexcept {
    return (digits << (depth * digit_bits)) >> (64 - digit_bits);
  }

  static std::size_t index_in(const node& leaf, const Key& key) {
    const auto found = std::find_if(leaf.items.begin(), leaf.items.end(),
                                    [&](const auto& item) { return Equal()(item.first, key); });
    return static_cast<std::size_t>(found - leaf.items.begin());
  }

  position descend(transaction& tx, const Key& key) const {
    const std::uint64_t digits = digits_of(key);
    position at{&root_, 0};
    while (branch* below = tx.read(*at.leaf).below.get()) {
      at = {&below->children[digit(digits, at.depth)], at.depth + 1};
    }
    return at;
  }

  static void split(transaction& tx, node& leaf, unsigned depth) {
    leaf.below = std::make_shared<branch>();
    for (auto& item : std::exchange(leaf.items, {})) {
      var<node>& child = leaf.below->children[digit(digits_of(item.first), depth)];
      tx.modify(child).items.push_back(std::move(item));
    }
  }

  template <class Visit>
  static void walk(transaction& tx, const var<node>& from, Visit& visit) {
    const node& here = tx.read(from);
    for (const auto& [key, value] : here.items) visit(key, value);
    if (!here.below) return;
    for (const var<node>& child : here.below->children) walk(tx, child, visit);
  }

  mutable var<node> root_;
};

}  // namespace regatta::stm
