#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tropogrid/kernels/constants.hpp"

namespace tropogrid {

/// The columns of a SINEX_TRO solution block, as its description or its heading declares them.
class SinexColumns {
 public:
  enum class Role {
    ztd,
    ztd_sigma,
    zhd,
    zwd,
    zwd_sigma,
    north,
    north_sigma,
    east,
    east_sigma,
    iwv,
    tm,
    pressure,
    temperature,
    humidity,
    slant_total,
    slant_sigma,
    slant_dry,
    slant_wet,
    slant_gradient,
    residual,
    satellite,
    elevation,
    azimuth,
    none
  };

  void add_names(std::span<const std::string_view> names);
  void add_units(std::span<const std::string_view> factors);
  /// Takes the names in the heading of the block. Where the description gives others, the first row decides.
  void name_from_comment(std::string_view line);
  [[nodiscard]] bool has_nevada_names() const { return nevada_names_; }
  /// Against the description.
  [[nodiscard]] bool follows_heading() const { return is_headed_ && !described_.names.empty(); }

  /// The values of one line, with delays in mm.
  class Row {
   public:
    double operator()(Role role) const { return values_[static_cast<std::size_t>(role)]; }
    [[nodiscard]] std::string_view text(Role role) const { return role == Role::satellite ? satellite_ : ""; }

   private:
    friend SinexColumns;
    std::array<double, static_cast<std::size_t>(Role::none)> values_;
    std::string_view satellite_;
  };
  /// `cells` start with the station and the epoch. Throws BadFile if the block lacks the column `needed`.
  Row row(std::span<const std::string_view> cells, Role needed, std::string_view needed_name);

 private:
  /// One account of the columns.
  struct Layout {
    std::vector<std::string> names;
    std::vector<double> factors;
    std::vector<Role> roles;
    std::vector<double> to_mm;

    void add_names(std::span<const std::string_view> more);
    void assign_roles();
    [[nodiscard]] Row read(std::span<const std::string_view> cells) const;
    /// How many things are impossible in a row that is read so.
    [[nodiscard]] int faults(std::span<const std::string_view> cells) const;
  };

  void choose_layout(std::span<const std::string_view> cells);

  Layout described_;
  Layout headed_;
  bool is_chosen_ = false;
  bool is_headed_ = false;
  bool nevada_names_ = false;
};

}  // namespace tropogrid
