using OxyPlot.Axes;
using StochDsl.Cli.Output;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Reports.Charts;

/// <summary>Turns steps into the time along a chart.</summary>
/// <param name="Step">How many units a step is.</param>
/// <param name="Unit">Null where nothing says how long a step is, so that steps are counted.</param>
internal sealed record Timeline(double Step, string? Unit)
{
    /// <summary>A longer span is counted in a larger unit than the problem's own.</summary>
    private const double MostUnits = 10_000;

    /// <summary>In the unit of the problem's <c>sample</c>, or else in one that suits the log's rate.</summary>
    /// <param name="loggedSeconds">The time between the rows of its log, if that is known.</param>
    /// <param name="steps">How many are shown.</param>
    public static Timeline Of(Problem problem, double? loggedSeconds, double steps)
    {
        if ((problem.Sample?.Seconds ?? loggedSeconds) is not double seconds)
        {
            return new Timeline(1, Unit: null);
        }

        (string unit, double size) = problem.Sample is Sample sample && steps * sample.Time < MostUnits
            ? TimeText.UnitOf(sample.Seconds / sample.Time)
            : TimeText.UnitFor(steps * seconds);
        return new Timeline(seconds / size, unit);
    }

    public double this[double step] => step * Step;

    /// <param name="suffix">Follows the unit in the axis's title, as "ahead" does.</param>
    public LinearAxis Axis(double first, double last, string suffix = "")
    {
        if (Unit is null)
        {
            return Scale.Whole(suffix.Length == 0 ? "step" : $"steps {suffix}", first, last);
        }

        string title = suffix.Length == 0 ? $"time ({Unit})" : $"{Unit} {suffix}";
        return new LinearAxis { Title = title, Minimum = this[first], Maximum = this[Math.Max(last, first + 1)] };
    }

    /// <summary>A moment, as a label.</summary>
    public string Moment(int step) => Unit is null ? $"step {step}" : Span(step);

    /// <summary>A length of time, for a caption.</summary>
    public string Span(int steps) => Unit is null ? Wording.Count(steps, "step") : $"{Format.Figure(this[steps], 3)} {Unit}";
}
