using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Cones;

/// <summary>
/// The linear inequalities. A row with a price is elastic: it may be exceeded by e ≥ 0 at that price, which caps its
/// multiplier z and pairs e with the headroom u = price - z. Both are eliminated here, so no Newton system sees them.
/// </summary>
internal sealed class Orthant(Arena arena, int most)
{
    /// <summary>A price of 0 would leave the multiplier no interior.</summary>
    private const double LeastPrice = 1e-12;

    private readonly Elastic[] elastic = new Elastic[most];
    private int elasticCount;

    public int Count { get; private set; }

    public int Degree => Count + elasticCount;

    public double HighestPrice { get; private set; }

    /// <summary>The diagonal of W⁻². A Newton system may move an entry slightly before it factors.</summary>
    public Vec Weights { get; } = arena.Vector(Pad(most));

    private Span<Elastic> ElasticRows => elastic.AsSpan(0, elasticCount);

    public void Resize(int rows)
    {
        Count = rows;
        (elasticCount, HighestPrice) = (0, 0);
        Clear(Weights, Pad(rows));
    }

    /// <summary>An infinite price leaves the row hard.</summary>
    [MethodImpl(Inline)]
    public void SetPrice(int row, double price)
    {
        if (price < double.PositiveInfinity)
        {
            HighestPrice = Max(HighestPrice, price);
            elastic[elasticCount++] = new Elastic { Index = row, Price = Max(price, LeastPrice) };
        }
    }

    /// <summary>Completes a point whose slacks may be negative: an elastic row takes that as its excess, and a hard one keeps it as a residual.</summary>
    [MethodImpl(Hot)]
    public void SplitSlacks(Vec s, Vec z)
    {
        foreach (ref Elastic row in ElasticRows)
        {
            (row.Excess, row.Headroom) = (Max(-s[row.Index], 0), row.Price - z[row.Index]);
        }

        for (int i = 0; i < Count; i += Width)
        {
            s.At(i) = Max(s.At(i), default);
        }
    }

    /// <summary>The largest error of a pair.</summary>
    [MethodImpl(Hot)]
    public double PairError(Vec s, Vec z, in Tolerances tolerances)
    {
        double error = 0;
        for (int i = 0; i < Count; i++)
        {
            error = Max(s[i] * z[i] / tolerances.OfPair(s[i], z[i]), error);
        }

        foreach (ref Elastic row in ElasticRows)
        {
            error = Max(Math.Abs(row.Excess * row.Headroom) / tolerances.OfPair(row.Excess, row.Headroom), error);
        }

        return error;
    }

    /// <summary>The part of the gap that lies above twice the floors.</summary>
    [MethodImpl(Hot)]
    public double OpenGap(Vec s, Vec z, double floor)
    {
        double gap = 0;
        for (int i = 0; i < Count; i++)
        {
            gap += Max(s[i] - (2 * floor), 0) * z[i];
        }

        foreach (ref Elastic row in ElasticRows)
        {
            gap += Max(row.Excess - (2 * floor), 0) * row.Headroom;
        }

        return gap;
    }

    [MethodImpl(Hot)]
    public void Centre(Vec s, Vec z, double depth, double mu)
    {
        for (int i = 0; i < Count; i++)
        {
            s[i] = Max(s[i], depth);
            z[i] = mu / s[i];
        }

        foreach (ref Elastic row in ElasticRows)
        {
            int i = row.Index;
            z[i] = Math.Min(z[i], row.Price / 2);
            row.Headroom = row.Price - z[i];
            row.Excess = mu / row.Headroom;
        }
    }

    /// <summary>Takes the excesses off the primal residual, and returns the sum of their rows' multipliers.</summary>
    [MethodImpl(Hot)]
    public double SubtractExcess(Vec rz, Vec z)
    {
        double multipliers = 0;
        foreach (ref Elastic row in ElasticRows)
        {
            rz[row.Index] -= row.Excess;
            multipliers += z[row.Index];
        }

        return multipliers;
    }

    /// <summary>W⁻² = z / s, and 1 / (s/z + e/u) for an elastic row. Returns the gap s'z + e'u.</summary>
    [MethodImpl(Hot)]
    public double FindScaling(Vec s, Vec z, Vec c)
    {
        double gap = Dot(s, z, Count);
        for (int i = 0; i < Count; i++)
        {
            Weights[i] = z[i] / s[i];
        }

        foreach (ref Elastic row in ElasticRows)
        {
            int i = row.Index;
            gap += row.Excess * row.Headroom;
            Weights[i] = 1 / ((s[i] / z[i]) + (row.Excess / row.Headroom));
            (row.SlackShift, row.ExcessShift) = (-s[i], -row.Excess);
            c[i] = Weights[i] * (row.SlackShift - row.ExcessShift);
        }

        return gap;
    }

    [MethodImpl(Inline)]
    public void Weigh(Vec result, Vec c, double sign, Vec v)
    {
        for (int i = 0; i < Count; i += Width)
        {
            result.At(i) = MulAdd(Weights.At(i) * sign, v.At(i), c.At(i));
        }
    }

    /// <summary>
    /// For an elastic row the Newton system gives ds - de, which this takes apart.
    /// The smaller of the two comes from its own product, which keeps its digits.
    /// </summary>
    [MethodImpl(Hot)]
    public void SplitElasticSteps(Vec s, Vec z, Vec ds, Vec dz)
    {
        foreach (ref Elastic row in ElasticRows)
        {
            int i = row.Index;
            double slackGain = s[i] / z[i], excessGain = row.Excess / row.Headroom, difference = ds[i];
            if (slackGain > excessGain)
            {
                row.ExcessStep = row.ExcessShift + (excessGain * dz[i]);
                ds[i] = difference + row.ExcessStep;
            }
            else
            {
                ds[i] = row.SlackShift - (slackGain * dz[i]);
                row.ExcessStep = ds[i] - difference;
            }
        }
    }

    /// <summary>The largest of -ds/s, -dz/z, -de/e and dz/u, or 0.</summary>
    [MethodImpl(Hot)]
    public double InverseStep(Vec s, Vec z, Vec ds, Vec dz)
    {
        Lanes most = default;
        double elasticMost = 0;
        foreach (ref Elastic row in ElasticRows)
        {
            elasticMost = Max(elasticMost, Max(-row.ExcessStep / row.Excess, dz[row.Index] / row.Headroom));
        }

        for (int i = 0; i < Count; i += Width)
        {
            // The tiny addend keeps the padding from dividing zero by zero.
            most = Max(most, Max(-ds.At(i) / (s.At(i) + All(1e-300)), -dz.At(i) / (z.At(i) + All(1e-300))));
        }

        return Max(Largest(most), elasticMost);
    }

    /// <summary>c = (target - ds dz) / s - z</summary>
    [MethodImpl(Hot)]
    public void Correct(Vec s, Vec z, Vec ds, Vec dz, double target, double floor, Vec c)
    {
        for (int i = 0; i < Count; i++)
        {
            c[i] = ((Max(target, Min(floor, s[i]) * z[i]) - (ds[i] * dz[i])) / s[i]) - z[i];
        }

        foreach (ref Elastic row in ElasticRows)
        {
            int i = row.Index;
            row.SlackShift = c[i] * s[i] / z[i];
            row.ExcessShift = ((Max(target, Min(floor, row.Excess) * row.Headroom) + (row.ExcessStep * dz[i])) / row.Headroom) - row.Excess;
            c[i] = Weights[i] * (row.SlackShift - row.ExcessShift);
        }
    }

    [MethodImpl(Hot)]
    public void Advance(double step, Vec dz)
    {
        foreach (ref Elastic row in ElasticRows)
        {
            row.Excess += step * row.ExcessStep;
            row.Headroom -= step * dz[row.Index];
        }
    }

    private struct Elastic
    {
        public int Index;
        public double Price, Excess, Headroom, ExcessStep, SlackShift, ExcessShift;
    }
}
