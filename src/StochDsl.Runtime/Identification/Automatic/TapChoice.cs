using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// Chooses for each input its delay, and over how many rows it acts, by Schwarz's criterion. Under a fixed noise filter every choice
/// is a linear fit, so all are tried on one set of products. The inputs take turns.
/// </summary>
internal sealed class TapChoice
{
    private const int MostSweeps = 4;

    /// <summary>A choice must gain this much, or rounding could make it go round in circles.</summary>
    private const double LeastGain = 1e-3;

    /// <summary>What rounding leaves of the squares, as a share of the output's own.</summary>
    private const double Rounding = 1e-13;

    /// <summary>So much of the lag is kept for the whitener, unless that is over a third of it.</summary>
    private const int WhitenerRows = 6;

    private readonly RegressionData data;
    private readonly int output, order;
    private readonly NoiseFilter noise;
    private readonly DeclaredEffect[] effects;

    /// <summary>The output's own past, then each input's candidates. The constant follows them in the products.</summary>
    private readonly Regressor[] all;

    /// <summary>Where each input's candidates begin, and then their end.</summary>
    private readonly int[] starts;
    private readonly double[][] products;
    private readonly double[] right;
    private readonly double squares, price;
    private readonly Taps[] taps;

    public TapChoice(RegressionData data, int output, int order, NoiseFilter noise)
    {
        this.data = data;
        this.output = output;
        this.order = order;
        this.noise = noise;
        effects = data.Knowledge[output].Effects;
        Regressor[][] candidates = Array.ConvertAll(effects, CandidatesOf);
        all = [.. Enumerable.Range(1, order)
            .Select(delay => new Regressor(data.Inputs + output, delay)), .. candidates.SelectMany(some => some)];
        starts = [.. Enumerable.Range(0, effects.Length + 1).Select(input => order + candidates.Take(input).Sum(some => some.Length))];
        taps = Array.ConvertAll(candidates, some => new Taps(0, Math.Min(order + 1, some.Length)));
        FilteredColumns filtered = new(data, all, noise);
        double[] target = noise.Apply(data.Column(new Regressor(data.Inputs + output, 0)), data);
        products = filtered.Products();
        right = filtered.Columns.ProductsOutside(target, default);
        squares = Vectors.Dot(target, target);
        price = Math.Log(data.Count);
    }

    public Equation Choose()
    {
        int unchanged = 0;
        for (int turn = 0; unchanged < taps.Length && turn < MostSweeps * taps.Length; turn++)
        {
            int input = turn % taps.Length;
            Taps best = BestFor(input);
            unchanged = best == taps[input] ? unchanged + 1 : 1;
            taps[input] = best;
        }

        int[] chosen = ColumnsWithout(input: -1);
        double[] weights = new CholeskyFactor(Gram.Part(products, chosen)).Solve(Array.ConvertAll(chosen, column => right[column]));
        return new Equation(output, [.. chosen[..^1].Select(column => all[column])], weights, noise);
    }

    private Regressor[] CandidatesOf(DeclaredEffect effect)
    {
        int usual = Math.Max(1, Math.Min(data.Lag - Math.Min(WhitenerRows, data.Lag / 3), data.Count / 5));
        int declared = Math.Min(data.Lag, order + (effect.MostDelay < int.MaxValue ? effect.MostDelay : effect.LeastDelay));
        int last = effect.MostDelay < int.MaxValue ? declared : effect.LeastDelay > usual ? Math.Max(usual, declared) : usual;
        int count = effect.IsNone ? 0 : Math.Max(last + 1 - effect.LeastDelay, 0);
        return [.. Enumerable.Range(effect.LeastDelay, count).Select(delay => new Regressor(effect.Driver, delay))];
    }

    private int[] ColumnsWithout(int input)
    {
        List<int> columns = [.. Enumerable.Range(0, order)];
        for (int other = 0; other < taps.Length; other++)
        {
            columns.AddRange(Enumerable.Range(starts[other] + taps[other].First, other == input ? 0 : taps[other].Count));
        }

        return [.. columns, all.Length];
    }

    /// <summary>No effect at all, or up to one row more than the order, as a delay that is no whole number of steps needs.</summary>
    private Taps BestFor(int input)
    {
        int count = starts[input + 1] - starts[input];
        if (count == 0)
        {
            return default;
        }

        double[][] scores = ScoresOf(input, out double withNone);
        Taps best = taps[input];
        double least = best.Count == 0 ? withNone : scores[best.First][best.Count - 1];
        if (!effects[input].IsSure && withNone < least - LeastGain)
        {
            best = default;
            least = withNone;
        }

        for (int length = 1; length <= order + 1; length++)
        {
            for (int first = 0; first + length <= count && all[starts[input] + first].Delay <= effects[input].MostDelay; first++)
            {
                if (scores[first][length - 1] < least - LeastGain)
                {
                    best = new Taps(first, length);
                    least = scores[first][length - 1];
                }
            }
        }

        return best;
    }

    /// <summary>By first tap, then by the number of taps less 1. The other columns are projected out once, and serve all choices.</summary>
    [MethodImpl(Hot)]
    private double[][] ScoresOf(int input, out double withNone)
    {
        int[] others = ColumnsWithout(input);
        CholeskyFactor factor = new(Gram.Part(products, others));
        double[] explained = Array.ConvertAll(others, column => right[column]);
        factor.Forward(explained);
        double rest = squares - Vectors.Dot(explained, explained);
        withNone = Score(rest, 0);

        int start = starts[input];
        int count = starts[input + 1] - start;
        double[][] projections = new double[count][];
        double[][] remainders = Gram.Zeros(count);
        double[] remainingRight = new double[count];
        for (int i = 0; i < count; i++)
        {
            projections[i] = new double[others.Length];
            for (int k = 0; k < others.Length; k++)
            {
                projections[i][k] = Gram.At(products, start + i, others[k]);
            }

            factor.Forward(projections[i]);
            remainingRight[i] = right[start + i] - Vectors.Dot(projections[i], explained);
            for (int j = Math.Max(i - order, 0); j <= i; j++)
            {
                remainders[i][j] = products[start + i][start + j] - Vectors.Dot(projections[i], projections[j]);
            }

            // Without this, what rounding leaves of a column that the others explain would seem to explain anything.
            remainders[i][i] += Rounding * products[start + i][start + i];
        }

        double[][] scores = new double[count][];
        for (int first = 0; first < count; first++)
        {
            scores[first] = remainingRight[first..Math.Min(first + order + 1, count)];
            new CholeskyFactor(Gram.Part(remainders, [.. Enumerable.Range(first, scores[first].Length)])).Forward(scores[first]);
            double left = rest;
            for (int k = 0; k < scores[first].Length; k++)
            {
                left -= scores[first][k] * scores[first][k];
                scores[first][k] = Score(left, k + 1);
            }
        }

        return scores;
    }

    private double Score(double unexplained, int count) =>
        (data.Count * Math.Log(Math.Max(unexplained, 0) + (Rounding * squares) + double.Epsilon)) + (price * count);

    /// <param name="First">Among the input's candidates.</param>
    private readonly record struct Taps(int First, int Count);
}
