#pragma once

namespace regatta {

// The links are set on insertion, so that a node that is never listed costs nothing to make.
template <class Node>
struct list_links {
  Node* previous;
  Node* next;
};

// A doubly linked list of nodes that derive from list_links<Node>. It owns nothing, and is not
// synchronised.
template <class Node>
class intrusive_list {
 public:
  intrusive_list() = default;
  intrusive_list(const intrusive_list&) = delete;
  intrusive_list& operator=(const intrusive_list&) = delete;

  bool empty() const noexcept { return front_ == nullptr; }
  Node* front() const noexcept { return front_; }
  Node* back() const noexcept { return back_; }

  void push_back(Node& node) noexcept {
    node.previous = back_;
    node.next = nullptr;
    (back_ != nullptr ? back_->next : front_) = &node;
    back_ = &node;
  }

  void push_front(Node& node) noexcept {
    node.previous = nullptr;
    node.next = front_;
    (front_ != nullptr ? front_->previous : back_) = &node;
    front_ = &node;
  }

  void remove(Node& node) noexcept {
    (node.previous != nullptr ? node.previous->next : front_) = node.next;
    (node.next != nullptr ? node.next->previous : back_) = node.previous;
  }

  // Both give null if the list is empty.
  Node* pop_front() noexcept {
    Node* const node = front_;
    if (node == nullptr) return nullptr;
    front_ = node->next;
    (front_ != nullptr ? front_->previous : back_) = nullptr;
    return node;
  }

  Node* pop_back() noexcept {
    Node* const node = back_;
    if (node != nullptr) remove(*node);
    return node;
  }

 private:
  Node* front_ = nullptr;
  Node* back_ = nullptr;
};

}  // namespace regatta
