using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>
/// Moves a bias for each output of a data problem, or a drift for each measured signal of a model.
/// Each follows its own output's error alone, so a dead sensor stops no other.
/// </summary>
internal sealed class IntegralAction(Instance instance)
{
    /// <summary>An error of this many natural sizes, such as a meter's overload code, is ignored. It would take hours to forget.</summary>
    private const double Absurd = 1e6;

    /// <summary>A plant that was not at rest shows it within some ten steps. Fewer would let one noisy reading move the input.</summary>
    private const int WorthOfRest = 9;

    /// <summary>Early errors of so many deviations are no noise, and leave that guess worth no more than one error.</summary>
    private const double Implausible = 5;
    private const int WorthOfRefutedRest = 1;

    private readonly Layout layout = instance.Layout;
    private readonly BiasTracker[] trackers = new BiasTracker[instance.Layout.Defined];

    /// <summary>Those of the step before, while the guess of rest is on trial.</summary>
    private readonly double[] lastErrors = new double[instance.Layout.Defined];

    /// <summary>
    /// From this step on, the biases are the average of what the errors say. NaN where they only follow at their usual pace.
    /// </summary>
    private double averagedFrom = double.NaN;

    /// <summary>What the biases had before that counts as so many errors.</summary>
    private int priorErrors;

    /// <summary>The model that <see cref="usualRule"/> was found for.</summary>
    private LearnedModel? ruled;
    private BiasRule usualRule = BiasRule.Of(instance.Layout.Structure.Data?.Integral ?? instance.Layout.Structure.Integral, learned: 0);

    public BiasRule Rule
    {
        get
        {
            if (instance.Model is LearnedModel model && !ReferenceEquals(model, ruled))
            {
                usualRule = BiasRule.Of(layout.Structure.Data!.Integral, model, layout.Actuators);
                ruled = model;
            }

            return usualRule;
        }
    }

    /// <inheritdoc cref="IEstimator.SetCalmed"/>
    public bool IsCalmed { get; set; }

    public bool IsAveraging => !double.IsNaN(averagedFrom);

    public void Reset()
    {
        averagedFrom = double.NaN;
        Array.Clear(trackers);
    }

    /// <summary>For a history, whose first whole window is at a step.</summary>
    public void AverageHistory(long first)
    {
        averagedFrom = first;
        priorErrors = instance.Model?.Needs.PriorErrors ?? 0;
    }

    /// <summary>For biases that rest on the guess that the plant was at rest before a step.</summary>
    public void AverageAfterRest(long first)
    {
        averagedFrom = first;
        priorErrors = WorthOfRest;
        Array.Clear(lastErrors);
    }

    public void Save(SavedValues saved)
    {
        saved.Add("drift.averagedFrom", averagedFrom);
        saved.Add("start.priorErrors", priorErrors);
        saved.Add("start.lastErrors", lastErrors);
        saved.AddRecords<ErrorRuns>("watch.errorRuns", [.. trackers.Select(tracker => tracker.Runs)]);
        saved.Add("drift.meanErrors", trackers.Select(tracker => tracker.Mean));
    }

    public void Restore(SavedValues saved)
    {
        averagedFrom = saved.Number("drift.averagedFrom");
        priorErrors = (int)saved.NumberOr("start.priorErrors", instance.Model?.Needs.PriorErrors ?? 0);
        saved.CopyIfPresent("start.lastErrors", lastErrors.AsSpan());
        ErrorRuns[] runs = new ErrorRuns[trackers.Length];
        saved.CopyIfPresent("watch.errorRuns", runs.AsSpan());
        for (int i = 0; i < trackers.Length; i++)
        {
            trackers[i] = new BiasTracker(saved["drift.meanErrors"][i], runs[i]);
        }
    }

    /// <summary>bias += fraction · error</summary>
    [MethodImpl(Hot)]
    public void Move(Span<double> biases, ReadOnlySpan<double> errors, long step)
    {
        BiasRule rule = Rule;
        if (rule.Fraction == 0)
        {
            return;
        }

        if (priorErrors == WorthOfRest && step >= averagedFrom && step < averagedFrom + WorthOfRest)
        {
            TryGuessOfRest(errors, step);
        }

        rule = rule with { Fraction = FractionAt(step, rule.Fraction), SpeedsUp = rule.SpeedsUp && !IsCalmed };
        for (int i = 0; i < biases.Length; i++)
        {
            double fraction = rule.SpeedsUp ? trackers[i].Follow(rule, errors[i], instance.Model!.ResidualDeviation(i)) : rule.Fraction;
            if (Math.Abs(errors[i]) <= Absurd * SizeOf(i))
            {
                biases[i] += fraction * errors[i];
            }
        }
    }

    /// <summary>A wrong load shows in every error. One alone is an outlier, or the slope that the plant was found with.</summary>
    private void TryGuessOfRest(ReadOnlySpan<double> errors, long step)
    {
        for (int i = 0; instance.Model is LearnedModel model && i < errors.Length; i++)
        {
            double lasting = errors[i] * lastErrors[i] > 0 ? Min(Math.Abs(errors[i]), Math.Abs(lastErrors[i])) : 0;
            lastErrors[i] = errors[i];
            if (!model.Exact[i] && lasting > Implausible * model.ResidualDeviation(i))
            {
                averagedFrom = step;
                priorErrors = WorthOfRefutedRest;
            }
        }
    }

    [MethodImpl(Inline)]
    private double FractionAt(long step, double usual)
    {
        if (!IsAveraging)
        {
            return usual;
        }

        // A model that counts errors in beforehand takes a window that is not yet whole as good enough.
        if (step < averagedFrom)
        {
            return priorErrors > 0 ? usual : 0;
        }

        return Math.Max(usual, 1 / (step - averagedFrom + 1 + priorErrors));
    }

    [MethodImpl(Inline)]
    private double SizeOf(int output)
    {
        if (layout.Structure.Data is null)
        {
            return instance.Scales[layout.Structure.Drifts[output]];
        }

        if (layout.OutputBiases > 0)
        {
            return Max(instance.Scales[layout.FirstDefined + output], instance.Model!.ResidualDeviation(output));
        }

        ReadOnlySpan<double> spread = instance.Expansion.Factor[instance.Expansion.RowOf(0, output)][..layout.TermsAtStep[1]];
        return Max(instance.Scales[layout.FirstDisturbance + output], Math.Sqrt(Dot(spread, spread)));
    }
}
