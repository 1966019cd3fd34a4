#pragma once

#include <cstddef>
#include <filesystem>

namespace bench {

/// Each prints Markdown tables, or writes pictures into `folder`.
void study_accuracy();
void study_gradients();
void study_stacks();
void study_orders();
void study_recovery();
void study_rigs(std::size_t rigs);
void study_flaws(std::size_t shots);
void study_effects(std::size_t shots);
void study_campaigns(std::size_t campaigns);
void study_alumina(const std::filesystem::path& shots, const std::filesystem::path& folder);
void draw_transfer_figures(const std::filesystem::path& folder);
void draw_curve_figures(const std::filesystem::path& folder);
void draw_coated_shot(const std::filesystem::path& folder);

}  // namespace bench
