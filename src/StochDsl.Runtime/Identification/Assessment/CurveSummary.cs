using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>The plant's gain where a signal has a value, as a multiple of its mean gain over that signal's range.</summary>
internal readonly record struct LocalGain(double At, double Factor);

/// <summary>A curve as it is reported.</summary>
/// <param name="IsLearned">Whether the model has it. If not, it is advised.</param>
internal sealed record CurveSummary(string Name, Curve Curve, bool IsOutput, bool IsLearned)
{
    public LocalGain Least => AtKnots.MinBy(gain => gain.Factor);

    public LocalGain Most => AtKnots.MaxBy(gain => gain.Factor);

    public double Variation => Most.Factor / Least.Factor;

    /// <summary>The digits that tell values within its range apart, however far from zero that lies.</summary>
    public int Digits => 2 + (int)Math.Ceiling(Math.Log10(Math.Max(Math.Abs(Curve.Range.High) / Curve.Range.Width, 1)));

    private IEnumerable<LocalGain> AtKnots => Curve.Knots.Select(knot => new LocalGain(knot, GainAt(knot)));

    public static IEnumerable<CurveSummary> Of(ModelUse use, SignalCurves curves, bool areLearned) => curves.All.Select(entry =>
        new CurveSummary(use.Settings.Signals[entry.Signal].Signal, entry.Curve, entry.Signal >= use.Model.Shape.Inputs, areLearned));

    /// <inheritdoc cref="LocalGain"/>
    public double GainAt(double signal) => IsOutput ? 1 / Curve.SlopeAt(signal) : Curve.SlopeAt(signal);
}
