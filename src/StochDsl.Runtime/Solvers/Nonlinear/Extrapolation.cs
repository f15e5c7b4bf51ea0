using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>
/// Anderson's acceleration. Near an optimum the step from a point is nearly linear in that point, so the last few steps tell where it
/// vanishes. That ends the slow creep of an iteration whose curvature is too large, and the zigzag of one whose curvature is too small.
/// </summary>
internal sealed class Extrapolation(Layout layout, Spans spans)
{
    private const int Depth = 4;

    /// <summary>A change of the step that adds less than this share of itself to the newer ones would only magnify rounding.</summary>
    private const double Independent = 1e-2;

    /// <summary>The end of a creep is taken to lie no more than so many steps away.</summary>
    private const double MostSteps = 50;

    private readonly Course[] targets = [.. Enumerable.Range(0, Depth + 1).Select(_ => new Course(layout))];
    private readonly Table<double> steps = new(Depth + 1, LengthOf(layout));

    /// <summary>The changes of the step from the newest to each older one, made orthogonal, and what each is made of.</summary>
    private readonly Table<double> basis = new(Depth, LengthOf(layout)), mixes = new(Depth, Depth);

    private readonly double[] shares = new double[Depth], units = new double[layout.States + layout.Actuators];
    private int count;

    public void Forget() => count = 0;

    [MethodImpl(Hot)]
    public void Note(Course point, Course target)
    {
        for (int slot = 0; count == 0 && slot < units.Length; slot++)
        {
            units[slot] = 1 / spans[slot];
        }

        targets[Place(-1)].CopyFrom(target);
        Span<double> step = steps[Place(-1)];
        for (int k = 0; k <= layout.Horizon; k++)
        {
            for (int slot = 0; slot < units.Length; slot++)
            {
                step[(k * units.Length) + slot] = (target[k, slot] - point[k, slot]) * units[slot];
            }
        }

        count++;
    }

    /// <summary>Writes where the steps seem to vanish, unless that lies against the newest, as it does at a saddle.</summary>
    /// <returns>How far that is from the newest target, as a share of a span, or NaN.</returns>
    [MethodImpl(Hot)]
    public double Find(Course result)
    {
        int known = Math.Min(count - 1, Depth);
        if (known == 0)
        {
            return double.NaN;
        }

        FindShares(known);
        Course newest = targets[Place(0)];
        result.CopyFrom(newest);
        for (int age = 1; age <= known; age++)
        {
            Vectors.Add(shares[age - 1], targets[Place(age)].All, result.All);
            Vectors.Add(-shares[age - 1], newest.All, result.All);
        }

        ReadOnlySpan<double> step = steps[Place(0)];
        double along = 0, farthest = 0, longest = 0;
        for (int k = 0; k <= layout.Horizon; k++)
        {
            for (int slot = 0; slot < units.Length; slot++)
            {
                double own = step[(k * units.Length) + slot];
                double beyond = (result[k, slot] - newest[k, slot]) * units[slot];
                along += own * (own + beyond);
                farthest = Max(Math.Abs(beyond), farthest);
                longest = Max(Math.Abs(own), longest);
            }
        }

        return along > 0 && farthest <= MostSteps * longest ? farthest : double.NaN;
    }

    private static int LengthOf(Layout layout) => (layout.Horizon + 1) * (layout.States + layout.Actuators);

    /// <summary>Where the step stands that is so many older than the newest.</summary>
    private int Place(int age) => (count - 1 - age) % (Depth + 1);

    /// <summary>The shares of the older steps for which the mix of all is shortest, by Gram and Schmidt's method.</summary>
    [MethodImpl(Hot)]
    private void FindShares(int known)
    {
        ReadOnlySpan<double> newest = steps[Place(0)];
        Array.Clear(shares);
        for (int i = 0; i < known; i++)
        {
            Span<double> change = basis[i], mix = mixes[i];
            steps[Place(i + 1)].CopyTo(change);
            Vectors.Add(-1, newest, change);
            mix.Clear();
            mix[i] = 1;
            double whole = Dot(change, change);
            for (int j = 0; j < i; j++)
            {
                double overlap = Dot(change, basis[j]);
                Vectors.Add(-overlap, basis[j], change);
                Vectors.Add(-overlap, mixes[j], mix);
            }

            double rest = Dot(change, change);
            double scale = rest > Independent * Independent * whole ? 1 / Math.Sqrt(rest) : 0;
            Vectors.Add(scale - 1, change, change);
            Vectors.Add(scale - 1, mix, mix);
            Vectors.Add(-Dot(change, newest), mix, shares);
        }
    }
}
