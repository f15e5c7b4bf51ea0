using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.InteriorPoint;

/// <summary>
/// The linear inequalities. A row with a price is elastic: it may be exceeded by e ≥ 0 at that price, which caps its
/// multiplier z and pairs e with the headroom u = price - z. Both are eliminated here, so no Newton system sees them.
/// </summary>
internal sealed unsafe class Orthant(Arena arena, int most)
{
    /// <summary>A price of 0 would leave the multiplier no interior.</summary>
    private const double LeastPrice = 1e-12;

    private readonly int* elastic = arena.Take<int>(most);
    private readonly Elastic* states = arena.Take<Elastic>(most);
    private int elasticCount;

    public int Count { get; private set; }

    public int Degree => Count + elasticCount;

    public double HighestPrice { get; private set; }

    /// <summary>The diagonal of W⁻². A Newton system may move an entry slightly before it factors.</summary>
    public double* Weights { get; } = arena.Doubles(Pad(most));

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
            elastic[elasticCount] = row;
            states[elasticCount++] = new Elastic { Price = Max(price, LeastPrice) };
        }
    }

    /// <summary>Whether no elastic row's multiplier is above its price.</summary>
    [MethodImpl(Hot)]
    public bool AreAffordable(double* z)
    {
        bool affordable = true;
        for (int j = 0; j < elasticCount; j++)
        {
            affordable &= z[elastic[j]] <= states[j].Price;
        }

        return affordable;
    }

    [MethodImpl(Hot)]
    public void Centre(double* s, double* z, double depth, double mu)
    {
        for (int i = 0; i < Count; i++)
        {
            s[i] = Max(s[i], depth);
            z[i] = mu / s[i];
        }

        for (int j = 0; j < elasticCount; j++)
        {
            int i = elastic[j];
            Elastic* row = states + j;
            z[i] = Math.Min(z[i], row->Price / 2);
            row->Headroom = row->Price - z[i];
            row->Excess = mu / row->Headroom;
        }
    }

    /// <summary>Takes the excesses off the primal residual, and returns their cost and the sum of their rows' multipliers.</summary>
    [MethodImpl(Hot)]
    public (double Cost, double Multipliers) Relax(double* rz, double* z)
    {
        double cost = 0, multipliers = 0;
        for (int j = 0; j < elasticCount; j++)
        {
            rz[elastic[j]] -= states[j].Excess;
            cost += states[j].Price * states[j].Excess;
            multipliers += z[elastic[j]];
        }

        return (cost, multipliers);
    }

    [MethodImpl(Hot)]
    public double Scale(double* s, double* z, double* c)
    {
        double gap = Dot(s, z, Count);
        for (int i = 0; i < Count; i++)
        {
            Weights[i] = z[i] / s[i];
        }

        for (int j = 0; j < elasticCount; j++)
        {
            int i = elastic[j];
            Elastic* row = states + j;
            gap += row->Excess * row->Headroom;
            Weights[i] = 1 / ((s[i] / z[i]) + (row->Excess / row->Headroom));
            (row->SlackShift, row->ExcessShift) = (-s[i], -row->Excess);
            c[i] = Weights[i] * (row->SlackShift - row->ExcessShift);
        }

        return gap;
    }

    [MethodImpl(Inline)]
    public void Weigh(double* result, double* c, double sign, double* v)
    {
        for (int i = 0; i < Count; i += Width)
        {
            At(result + i) = MulAdd(At(Weights + i) * sign, At(v + i), At(c + i));
        }
    }

    [MethodImpl(Hot)]
    public double InverseStep(double* s, double* z, double* ds, double* dz)
    {
        Lanes most = default;
        double elasticMost = 0;
        for (int j = 0; j < elasticCount; j++)
        {
            // The Newton system gave ds - de. The smaller of the two comes from its own product, which keeps its digits.
            int i = elastic[j];
            Elastic* row = states + j;
            double slackGain = s[i] / z[i], excessGain = row->Excess / row->Headroom, difference = ds[i];
            if (slackGain > excessGain)
            {
                row->ExcessStep = row->ExcessShift + (excessGain * dz[i]);
                ds[i] = difference + row->ExcessStep;
            }
            else
            {
                ds[i] = row->SlackShift - (slackGain * dz[i]);
                row->ExcessStep = ds[i] - difference;
            }

            elasticMost = Max(elasticMost, Max(-row->ExcessStep / row->Excess, dz[i] / row->Headroom));
        }

        for (int i = 0; i < Count; i += Width)
        {
            // The tiny addend keeps the padding from dividing zero by zero.
            most = Max(most, Max(-At(ds + i) / (At(s + i) + All(1e-300)), -At(dz + i) / (At(z + i) + All(1e-300))));
        }

        return Max(Largest(most), elasticMost);
    }

    [MethodImpl(Hot)]
    public void Correct(double* s, double* z, double* ds, double* dz, double target, double* c)
    {
        for (int i = 0; i < Count; i++)
        {
            c[i] = ((target - (ds[i] * dz[i])) / s[i]) - z[i];
        }

        for (int j = 0; j < elasticCount; j++)
        {
            int i = elastic[j];
            Elastic* row = states + j;
            row->SlackShift = ((target - (ds[i] * dz[i])) / z[i]) - s[i];
            row->ExcessShift = ((target + (row->ExcessStep * dz[i])) / row->Headroom) - row->Excess;
            c[i] = Weights[i] * (row->SlackShift - row->ExcessShift);
        }
    }

    [MethodImpl(Hot)]
    public void Advance(double step, double* dz)
    {
        for (int j = 0; j < elasticCount; j++)
        {
            states[j].Excess += step * states[j].ExcessStep;
            states[j].Headroom -= step * dz[elastic[j]];
        }
    }

    private struct Elastic
    {
        public double Price, Excess, Headroom, ExcessStep, SlackShift, ExcessShift;
    }
}
