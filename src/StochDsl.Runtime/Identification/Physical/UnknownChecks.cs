using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>Says which unknowns a recording leaves open, and which it would have beyond their priors.</summary>
internal static class UnknownChecks
{
    /// <summary>An unknown whose standard error is this share of its prior's deviation has hardly been narrowed.</summary>
    private const double Open = 0.85;

    /// <summary>
    /// An unknown is entangled if the others widen its standard error by this factor, to this share of its prior's or more.
    /// </summary>
    private const double Widened = 10, Wide = 0.25;

    /// <summary>Those that it is correlated with by this much are named beside it.</summary>
    private const double Partner = 0.4;

    /// <summary>A prior is too narrow if the recording would go so many standard errors beyond its end.</summary>
    private const double Pressing = 3;

    /// <summary>A value so many deviations from its prior's mean contradicts that prior.</summary>
    private const double Unlikely = 4;

    /// <summary>A coordinate this near to an end is at it.</summary>
    private const double AtEnd = 1e-6;

    public static IEnumerable<RecordingWarning> Check(Calibration fit, Place place)
    {
        Prior[] priors = fit.Posterior.Priors;
        int[] all = [.. Enumerable.Range(0, priors.Length)];
        double[] stds = Array.ConvertAll(all, i => Math.Sqrt(fit.CovarianceOf(i, i)));
        string[] NamesOf(IEnumerable<int> chosen) => [.. chosen.Select(i => priors[i].Info.Name)];
        int[] entangled = Array.FindAll(all, i => stds[i] > Wide && stds[i] * Math.Sqrt(fit.Information[i][i]) > Widened);
        HashSet<int> named = [];
        foreach (int i in entangled.Where(i => !named.Contains(i)))
        {
            int[] ranked = [.. all.OrderByDescending(j => Math.Abs(fit.CovarianceOf(i, j)) / stds[j])];
            int[] group =
                [.. ranked.Where((j, rank) => rank < 2 || Math.Abs(fit.CovarianceOf(i, j)) > Partner * stds[i] * stds[j]).Order()];
            named.UnionWith(group);
            yield return new RecordingWarning(Fault.Inseparable, place,
                $"The recording cannot tell the unknowns {List(NamesOf(group))} apart: a change of one is made up for by the " +
                $"{(group.Length > 2 ? "others" : "other")}, so only their priors decide. Make one a const, " +
                "or replace them by their product or ratio.");
        }

        if (Array.FindAll(all, i => stds[i] > Open && !named.Contains(i) && !IsAtEnd(fit, i)) is { Length: > 0 } open)
        {
            yield return new RecordingWarning(Fault.Undetermined, place,
                $"The recording says little of {List(NamesOf(open))} beyond the prior. Log what would show it, narrow its prior, " +
                "or make it a const.");
        }

        foreach (int i in all.Where(i => Math.Abs(fit.Best.Coordinates[i]) > Unlikely && !IsAtEnd(fit, i)))
        {
            yield return new RecordingWarning(Fault.BeyondPrior, place,
                $"The unknown {Quote(priors[i].Info.Name)} comes out as {Figure(priors[i].ValueAt(fit.Best.Coordinates[i]))}, " +
                $"{Format.Figure(Math.Abs(fit.Best.Coordinates[i]), 2)} deviations from its prior's mean. Widen the prior, " +
                "or check the equations and their units.");
        }

        // No effect at all is a natural end, which nobody can widen.
        foreach (int i in all.Where(i => IsAtEnd(fit, i) && priors[i].ValueAt(fit.Best.Coordinates[i]) != 0))
        {
            if (Math.Abs(fit.Curvature.Gradient[i]) * stds[i] / Math.Max(fit.Excess * fit.Excess, 1) > Pressing)
            {
                yield return new RecordingWarning(Fault.BeyondPrior, place,
                    $"The unknown {Quote(priors[i].Info.Name)} is held at {Figure(priors[i].ValueAt(fit.Best.Coordinates[i]))}, " +
                    "the end of its prior, " +
                    $"and the recording would have it {(fit.Curvature.Gradient[i] > 0 ? "lower" : "higher")}. Widen the prior, " +
                    "or check the equations and their units.");
            }
        }
    }

    private static bool IsAtEnd(Calibration fit, int i) =>
        Math.Min(fit.Best.Coordinates[i] - fit.Posterior.Priors[i].Least, fit.Posterior.Priors[i].Most - fit.Best.Coordinates[i]) < AtEnd;
}
