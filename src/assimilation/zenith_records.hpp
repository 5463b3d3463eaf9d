#pragma once

#include "tropogrid/assimilation/white_list.hpp"
#include "tropogrid/core/export_record.hpp"
#include "tropogrid/retrieval/splitting.hpp"

namespace tropogrid {

/// A wet delay that only a blind pressure makes negative says nothing against the total, and nor does a weather
/// model that splits it otherwise than its product.
bool is_usable(const SplitDelay& delay);

/// ZTD or PW. Missing for a delay that is not usable.
double exported_value(ExportVariable variable, const SplitDelay& delay);

/// The usual spacing of a series. 0 for a single epoch.
Duration sampling_interval(std::span<const SplitDelay> delays);

/// What is done to a station's delays before they are exported.
struct Corrections {
  double bias = 0;                        // of the variable that is exported
  const ListedStation* listed = nullptr;  // gives its bias and its error
  bool keep_listed_bias = false;
  double error_floor = 0;
};

/// The record of a usable delay.
ExportRecord zenith_record(const SplitDelay& delay, ExportVariable variable, const Corrections& corrections,
                           const kernels::Refractivity& constants);

/// The record of a wet slant. What holds for the zenith is mapped to its elevation.
ExportRecord slant_export_record(const Slant& slant, const Corrections& corrections);

}  // namespace tropogrid
