"""Figures 6 and 7: where the large-sample theory holds, and where N outgrows n."""
from matplotlib.figure import Figure

from ..labels import TRIALS, method_label
from ..panels import label_edges, panel_letter, row_title
from ..study.curves import Scale, draw_curves
from ..study.histograms import draw_z
from ..style import error_bar_entry, key, legend_below, new_figure, nominal_entry, pen
from .settings import Study


def z_figure(study: Study) -> Figure:
    summary, [index] = study.summary, study.summary.indices
    trials, sizes = summary.factor("trials"), summary.factor("trial_size")
    figure = new_figure(6.2)
    grid = figure.subplots(len(sizes.levels), len(trials.levels), sharex=True, sharey=True)
    cells = [cell for size in sizes.levels for cell in summary.where(trial_size=size)]
    for axes, level in zip(grid[0], trials.levels):
        axes.set_title(f"{trials.setting(level)} trials")
    for row, level in zip(grid, sizes.levels):
        row_title(row[-1], f"{sizes.setting(level)} per trial")
    draw_z(list(grid.flat), cells, study.replicates, index, "wald")
    return figure


def growth_figure(study: Study) -> Figure:
    summary, [index] = study.summary, study.summary.indices
    sizes = summary.factor("trial_size")
    figure = new_figure(3.0)
    panels = list(figure.subplots(1, 2, sharey=True))
    drawn = []
    for axes, method, letter in zip(panels, ("wald", "bca"), "ab"):
        curves = [(pen(position), [cell.measure(index, method, "coverage")
                                   for cell in summary.where(trial_size=size)])
                  for position, size in enumerate(sizes.levels)]
        draw_curves(axes, summary.factor("trials"), curves)
        drawn += [measure for _, curve in curves for measure in curve]
        axes.set_title(f"{method_label(method)} interval")
        panel_letter(axes, letter)
    Scale("Coverage", summary.level, share=True).apply(panels, drawn)
    label_edges(panels, f"{TRIALS} (log scale)", "Coverage")
    entries = [(f"{sizes.setting(size)} per trial", key(**pen(position).joined()))
               for position, size in enumerate(sizes.levels)]
    legend_below(figure, [*entries, error_bar_entry(), nominal_entry(summary.level)])
    return figure
