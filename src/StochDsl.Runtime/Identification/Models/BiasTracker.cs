using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>How the bias of an output follows the errors of its predictions.</summary>
/// <param name="Fraction">The share of each error that the bias takes over.</param>
/// <param name="SpeedsUp">Whether a run of errors of one sign may raise that share.</param>
internal readonly record struct BiasRule(double Fraction, bool SpeedsUp)
{
    /// <summary>The rule's own counts of steps suit a dead time of up to so many.</summary>
    private const double UsualDeadTime = 6;

    /// <summary>
    /// By what the rule's times are stretched. Behind a long dead time a fast bias removes no load sooner, and swings are slow.
    /// </summary>
    public double Slowness { get; private init; } = 1;

    /// <summary>For a model, whose first signals are its inputs.</summary>
    public static BiasRule Of(double declared, LearnedModel model, int inputs) =>
        Of(declared, model.Integral) with { Slowness = Math.Max(DeadTime.Least(model, inputs) / UsualDeadTime, 1) };

    /// <summary>A declared fraction is kept to. A learned one suits the recording's drift, and no more.</summary>
    public static BiasRule Of(double declared, double learned) =>
        declared > 0 ? new BiasRule(declared, SpeedsUp: false) : new BiasRule(learned, SpeedsUp: learned > 0);
}

/// <summary>
/// Applies a <see cref="BiasRule"/> to one output. Errors that keep their sign for longer than chance allows show a jump,
/// such as another load or a gain that is off. Runs that keep changing their sign show a swing, which a faster bias would only feed.
/// </summary>
/// <param name="Mean">The running mean of the errors, in deviations.</param>
internal record struct BiasTracker(double Mean, ErrorRuns Runs = default)
{
    /// <summary>Of the running mean of the errors, which for independent ones then has 0.23 of their deviation.</summary>
    private const double Smoothing = 0.1;

    /// <summary>The size of that mean, in deviations, from which the fraction rises, and by how much for each further deviation.</summary>
    private const double Threshold = 0.4, Slope = 0.2;

    /// <summary>A faster bias would make the loop ring where the model is off.</summary>
    private const double MostFraction = 0.1;

    /// <summary>An error counts as no more than so many deviations, or one outlier would pass for a run of errors.</summary>
    private const double MostDeviations = 3;

    /// <summary>Takes note of an error, and gives the share of it that the bias takes over.</summary>
    /// <param name="deviation">That of the recording's errors.</param>
    [MethodImpl(Inline)]
    public double Follow(BiasRule rule, double error, double deviation)
    {
        if (!rule.SpeedsUp)
        {
            return rule.Fraction;
        }

        double deviations = deviation > 0 ? Math.Clamp(error / deviation, -MostDeviations, MostDeviations) : 0;
        Mean += Smoothing * (deviations - Mean);
        Runs = Runs.After(Mean, rule.Slowness);
        if (Runs.IsSwing)
        {
            return rule.Fraction;
        }

        double raised = rule.Fraction + (Slope * (Math.Abs(Mean) - Threshold));
        return Math.Max(rule.Fraction, Math.Min(raised, MostFraction / rule.Slowness));
    }
}
