#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "tropogrid/core/geodesy.hpp"

namespace tropogrid {

/// Finds the sites nearest to a place, by walking outward in latitude.
class NearestSites {
 public:
  /// The positions must outlive it.
  explicit NearestSites(std::span<const Position> positions);

  /// The indices of up to `count` that are `eligible`, the farthest first.
  [[nodiscard]] std::vector<std::uint32_t> operator()(const Position& place, std::size_t count,
                                                      const std::function<bool(std::uint32_t)>& eligible = {}) const;

  /// The height of the ground that the nearest sites suggest. Missing without any.
  [[nodiscard]] double height_between(const Position& place) const;

 private:
  std::span<const Position> positions_;
  std::vector<std::uint32_t> by_latitude_;
};

}  // namespace tropogrid
