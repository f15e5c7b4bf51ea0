using System.Runtime.CompilerServices;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>What a solver finds out about one part of the problem, in its own variables.</summary>
internal struct PartSizes
{
    /// <summary>The largest move that a constraint demands.</summary>
    public double Demanded;

    /// <summary>The distance to the farthest limit, or 0 where there is none.</summary>
    public double Farthest;

    /// <summary>The largest entries of q and of P.</summary>
    public double Gradient, Hessian;

    /// <summary>The least move that takes an input from one of its limits to the other.</summary>
    public double Range;

    /// <summary>The least curvature of the cost, and its least slope where it is linear.</summary>
    public double Curvature, Slope;
}

/// <summary>
/// What 1 stands for in the solver, for each <see cref="Partition">part</see> of the problem, and the tolerances that follow.
/// These come from the narrowest input and the lightest weight, however large the rest is.
/// </summary>
internal sealed class Units(Instance instance)
{
    /// <summary>The precision that a solve aims at, as a share of the length and of a tenth of the narrowest range.</summary>
    private const double Aimed = 1e-8;

    /// <summary>The residuals, as shares of the narrowest range, that leave an input right to the promised 1e-4 of it.</summary>
    private const double EnoughMove = 1e-5, EnoughForce = 3e-5;

    /// <summary>An input with a wider range than so many lengths, or with none, is judged as if it had this one.</summary>
    private const double Widest = 10;

    private const double Rounding = 2e-16;

    private readonly PartSizes[] sizes = new PartSizes[instance.Parts.Most];
    private readonly double[] lengths = new double[instance.Parts.Most], costs = new double[instance.Parts.Most];
    private double narrowest, weakest;

    /// <summary>The unit of each part's variables and normalised rows.</summary>
    public ReadOnlySpan<double> Lengths => lengths;

    /// <summary>The unit of each part's cost.</summary>
    public ReadOnlySpan<double> Costs => costs;

    /// <summary>False where an input's whole range is lost in the rounding of the move, as after a wild measurement.</summary>
    public bool AreUsable => narrowest >= 1e-13;

    /// <summary>Clears the sizes, which the caller then fills in.</summary>
    /// <param name="inputNorms">How far a move of 1 can take each input.</param>
    [MethodImpl(Hot)]
    public Span<PartSizes> Begin(ReadOnlySpan<double> inputNorms)
    {
        Span<PartSizes> parts = sizes.AsSpan(0, instance.Parts.Count);
        foreach (ref PartSizes part in parts)
        {
            part = new PartSizes { Range = double.PositiveInfinity, Curvature = 1, Slope = double.PositiveInfinity };
        }

        ReadOnlySpan<int> partOf = instance.Parts.OfInputs;
        for (int i = 0; i < inputNorms.Length; i++)
        {
            double range = instance.Ranges[i] / inputNorms[i];
            parts[partOf[i]].Range = range > 0 && range < parts[partOf[i]].Range ? range : parts[partOf[i]].Range;
        }

        return parts;
    }

    /// <summary>For variables in which the cost is no plain sum of squares.</summary>
    /// <param name="flattest">The root of each part's least curvature.</param>
    public void NoteLightestWeights(ReadOnlySpan<double> flattest)
    {
        for (int part = 0; part < instance.Parts.Count; part++)
        {
            sizes[part].Curvature = flattest[part] * flattest[part];
        }

        for (int slot = 0; slot < instance.Layout.Width; slot++)
        {
            // Beside a square, a linear weight only places a reference.
            if (instance.Parts.OfSlots[slot] is not Partition.None and int part && instance.Values.LargestWeight(slot, 0, instance.Layout.Horizon) == 0
                && instance.Values.LargestLinearWeight(slot) is > 0 and double weight)
            {
                sizes[part].Slope = Math.Min(sizes[part].Slope, weight * instance.Scales[slot]);
            }
        }
    }

    /// <summary>
    /// The length is how far the plan will move: as far as the constraints demand, or as the cost drives it within its limits.
    /// The cost is that of such a move, by its larger part.
    /// </summary>
    [MethodImpl(Hot)]
    public void Settle()
    {
        (narrowest, weakest) = (Widest, Widest);
        for (int p = 0; p < instance.Parts.Count; p++)
        {
            ref readonly PartSizes part = ref sizes[p];
            double room = Min(part.Farthest > 0 ? part.Farthest : double.PositiveInfinity, Widest * part.Range);
            double driven = part.Gradient > 0 ? Min(part.Gradient / part.Hessian, room) : 0;
            double length = Max(driven < double.PositiveInfinity ? driven : 0, part.Demanded);
            lengths[p] = length = length != 0 ? length : room < double.PositiveInfinity ? room : 1;

            double slope = Max(length * part.Hessian, part.Gradient), force = slope != 0 ? slope : length, range = Min(part.Range, Widest * length);
            double lightest = Min(part.Hessian > 0 ? part.Curvature * range : double.PositiveInfinity, part.Slope);
            costs[p] = length * force;
            (narrowest, weakest) = (costs[p] is > 0 and < double.PositiveInfinity ? Min(range / length, narrowest) : 0, Min(lightest / force, weakest));
        }
    }

    /// <summary>What a solve goes on for, as far as the rounding of a point's largest move and force allows.</summary>
    [MethodImpl(Inline)]
    public Tolerances Aim(double move = 1, double force = 1) => new(
        Max(Aimed * Min(10 * narrowest, 1), 50 * Rounding * move),
        Max(Aimed * Min(10 * weakest, 1), 20 * Rounding * force),
        1e-3 * Aimed * Min(narrowest, 1) * Min(weakest, 1));

    /// <summary>What a point must pass to be called optimal. Rounding takes its share first, and may leave nothing.</summary>
    [MethodImpl(Inline)]
    public Tolerances Enough(double move, double force) => new(
        Max((EnoughMove * narrowest) - (Rounding * move), 0),
        Max((EnoughForce * weakest) - (Rounding * force), 0),
        EnoughForce * EnoughForce * narrowest * weakest);
}
