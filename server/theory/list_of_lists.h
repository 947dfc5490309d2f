// Many short lists in one allocation.

#pragma once

#include <cstddef>
#include <initializer_list>
#include <span>
#include <vector>

namespace modelstream {

// Append-only. Adding a list invalidates the spans handed out before.
template <typename T>
class ListOfLists {
 public:
  class Iterator {
   public:
    Iterator(const ListOfLists* lists, size_t index) : lists_(lists), index_(index) {}
    std::span<const T> operator*() const { return (*lists_)[index_]; }
    void operator++() { ++index_; }
    bool operator==(const Iterator&) const = default;

   private:
    const ListOfLists* lists_;
    size_t index_;
  };

  // Builds `count` lists by counting sort. `for_each(add)` must call `add(list, item)` for every
  // item, in the same way on both of the occasions that it runs.
  template <typename ForEach>
  static ListOfLists Grouped(size_t count, const ForEach& for_each) {
    ListOfLists lists;
    lists.starts_.assign(count + 2, 0);
    for_each([&](size_t list, const T&) { ++lists.starts_[list + 2]; });
    for (size_t i = 2; i < count + 2; ++i) lists.starts_[i] += lists.starts_[i - 1];
    lists.items_.resize(lists.starts_.back());
    for_each([&](size_t list, const T& item) { lists.items_[lists.starts_[list + 1]++] = item; });
    lists.starts_.pop_back();
    return lists;
  }

  void Reserve(size_t lists, size_t items) {
    starts_.reserve(lists + 1);
    items_.reserve(items);
  }

  void Add(std::span<const T> list) {
    items_.insert(items_.end(), list.begin(), list.end());
    starts_.push_back(items_.size());
  }
  void Add(std::initializer_list<T> list) { Add(std::span(list.begin(), list.size())); }

  size_t size() const { return starts_.size() - 1; }
  bool empty() const { return size() == 0; }
  std::span<const T> operator[](size_t i) const {
    return {items_.data() + starts_[i], items_.data() + starts_[i + 1]};
  }
  Iterator begin() const { return {this, 0}; }
  Iterator end() const { return {this, size()}; }

  // The items of all the lists, end to end.
  std::span<const T> items() const { return items_; }

  bool operator==(const ListOfLists&) const = default;

 private:
  std::vector<T> items_;
  std::vector<size_t> starts_ = {0};
};

}  // namespace modelstream
