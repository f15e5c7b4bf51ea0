namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>Finds an ARMAX equation of a given order, by choosing the taps under a noise filter and fitting that filter in turn.</summary>
internal sealed class DelaySearch(RegressionData data, int output)
{
    private const int Rounds = 3;

    /// <summary>Draws poles inside the circle, so that they can serve as a filter's roots.</summary>
    private const double Damping = 0.9;

    /// <summary>Searches from several noise filters, since the squares have local minima, and keeps the best result.</summary>
    public Equation Find(int order, IEnumerable<NoiseFilter> starts)
    {
        Scored best = starts.Select(start => Find(order, start)).MinBy(found => found.Criterion)!;

        // Where all noise is the sensor's, the filter has the plant's own poles. A search from real roots seldom finds those of a resonance.
        double[] poles = [.. best.Equation.Weights.Take(order).Select((weight, k) => -weight * Math.Pow(Damping, k + 1))];
        NoiseFilter own = best.Equation.Noise with { C = poles };
        return own.IsInvertible && Find(order, own) is Scored other && other.Criterion < best.Criterion ? other.Equation : best.Equation;
    }

    private Scored Find(int order, NoiseFilter noise)
    {
        Scored best = Fit(new TapChoice(data, output, order, noise).Choose());
        for (int round = 1; round < Rounds; round++)
        {
            Equation chosen = new TapChoice(data, output, order, best.Equation.Noise).Choose();
            if (chosen.Regressors.SequenceEqual(best.Equation.Regressors) || Fit(chosen) is not Scored next
                || !(next.Criterion < best.Criterion))
            {
                break;
            }

            best = next;
        }

        return best;
    }

    private Scored Fit(Equation start)
    {
        Equation fitted = start.Fit(data);
        return new Scored(fitted, fitted.Criterion(data));
    }

    private sealed record Scored(Equation Equation, double Criterion);
}
