using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// Finds an ARMAX equation of a given order: for each input its delay, and over how many rows it acts. For a fixed noise filter
/// every choice is a linear fit, so all are tried on one set of normal equations; then the filter is fitted anew.
/// </summary>
internal sealed class DelaySearch(RegressionData data, int output)
{
    private const int Rounds = 3;

    /// <summary>Draws poles inside the circle, so that they can serve as a filter's roots.</summary>
    private const double Damping = 0.9;

    /// <summary>Some of the lag must remain for the whitener.</summary>
    private readonly int longestDelay = Math.Max(1, Math.Min(data.Lag - Math.Min(6, data.Lag / 3), data.Count / 5));

    /// <summary>What one more unknown has to gain, in rows times the logarithm of the squares: Schwarz's criterion.</summary>
    private readonly double price = Math.Log(data.Count);

    /// <summary>Searches from several noise filters, since the squares have local minima, and keeps the best result.</summary>
    public Equation Find(int order, IEnumerable<NoiseFilter> starts)
    {
        Equation best = starts.Select(start => Find(order, start)).MinBy(Criterion)!;

        // Where all noise is the sensor's, the filter has the plant's own poles. A search from real roots seldom finds those of a resonance.
        NoiseFilter own = best.Noise with { C = [.. best.Weights.Take(order).Select((weight, k) => -weight * Math.Pow(Damping, k + 1))] };
        return own.IsInvertible && Find(order, own) is Equation other && Criterion(other) < Criterion(best) ? other : best;
    }

    private double Criterion(Equation equation) =>
        (data.Count * Math.Log(Vectors.Norm(equation.Errors(data)) + 1e-12) * 2) + (price * equation.Unknowns);

    private Equation Find(int order, NoiseFilter noise)
    {
        Equation? best = null;
        for (int round = 0; round < Rounds; round++)
        {
            Equation chosen = Choose(order, best?.Noise ?? noise);
            if (best is not null && chosen.Regressors.SequenceEqual(best.Regressors))
            {
                break;
            }

            chosen = chosen.Fit(data);
            best = best is null || Criterion(chosen) < Criterion(best) ? chosen : best;
        }

        return best!;
    }

    private Equation Choose(int order, NoiseFilter noise)
    {
        Regressor[] all =
        [
            .. Enumerable.Range(1, order).Select(delay => new Regressor(data.Inputs + output, delay)),
            .. from input in Enumerable.Range(0, data.Inputs) from delay in Enumerable.Range(1, longestDelay)
                select new Regressor(input, delay),
        ];
        NormalEquations normal = new(
            [.. all.Select(regressor => noise.Apply(data.Column(regressor), data)), noise.Apply(Equation.Ones(data), data)],
                noise.Apply(data.Column(new(data.Inputs + output, 0)), data), default);
        (int First, int Count)[] taps = [.. Enumerable.Repeat((0, Math.Min(order + 1, longestDelay)), data.Inputs)];
        int[] Columns()
        {
            List<int> columns = [.. Enumerable.Range(0, order)];
            for (int input = 0; input < taps.Length; input++)
            {
                columns.AddRange(Enumerable.Range(order + (input * longestDelay) + taps[input].First, taps[input].Count));
            }

            return [.. columns, all.Length];
        }

        double Score() =>
            Columns() is int[] columns ? (data.Count * Math.Log(normal.Fit(columns).Unexplained)) + (price * columns.Length) : 0;
        double least = Score();
        for (int turn = 0, unchanged = 0; unchanged < taps.Length && turn < 4 * taps.Length; turn++)
        {
            int input = turn % taps.Length;
            (int First, int Count) before = taps[input], best = before;
            foreach ((int First, int Count) tried in Choices(order))
            {
                taps[input] = tried;
                (best, least) = Score() is double score && score < least - 1e-3 ? (tried, score) : (best, least);
            }

            (taps[input], unchanged) = (best, best == before ? unchanged + 1 : 1);
        }

        int[] chosen = Columns();
        return new Equation(output, [.. chosen[..^1].Select(column => all[column])], normal.Fit(chosen).Weights, noise);
    }

    /// <summary>No effect at all, or up to one row more than the order, as a delay that is no whole number of steps needs.</summary>
    private IEnumerable<(int First, int Count)> Choices(int order) =>
        (from count in Enumerable.Range(1, Math.Min(order + 1, longestDelay)) from first in Enumerable.Range(0, longestDelay + 1 - count) select (first, count)).Prepend((0, 0));
}
