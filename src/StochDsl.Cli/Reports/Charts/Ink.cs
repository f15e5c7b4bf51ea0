using OxyPlot;

namespace StochDsl.Cli.Reports.Charts;

/// <summary>How one kind of thing is drawn, in every chart and legend alike.</summary>
/// <param name="Width">0 for an area.</param>
internal sealed record Ink(OxyColor Color, double Width = 0, LineStyle Style = LineStyle.Solid)
{
    public static Ink Main { get; } = new(OxyColor.Parse("#12406e"), 1.8);

    public static Ink Second { get; } = new(OxyColor.Parse("#d98e04"), 1.8);

    public static Ink Reference { get; } = Second with { Width = 1.2 };

    public static Ink Limit { get; } = new(OxyColor.Parse("#c23b33"), 1.4, LineStyle.Dash);

    public static Ink Sample { get; } = new(OxyColor.Parse("#802f6fb0"), 0.9);

    public static Ink Pale { get; } = new(OxyColor.Parse("#d9e7f5"));

    public static Ink Gap { get; } = new(OxyColor.Parse("#f6d9d6"));

    public static Ink Light { get; } = new(OxyColor.Parse("#a9c8e8"));

    public static Ink Strong { get; } = new(OxyColor.Parse("#6ea2d6"));
}
