using System.Runtime.CompilerServices;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Filtering;

/// <summary>What a filter needs of the problem's numbers: what each sensor sees, and the errors that the start and each step bring.</summary>
internal sealed class NoiseModel
{
    /// <summary>
    /// No equation is taken as exact beyond this share of its own noise, or of the least noise there is. From an error of exactly zero,
    /// the gain would never answer a mode that grows, and would settle on the unstable inverse of a disturbance that acts more late than early.
    /// </summary>
    private const double Doubt = 1e-5;

    private readonly Layout layout;
    private readonly StageValues values;
    private readonly Expansion expansion;
    private readonly DeclaredInitial initial;
    private readonly Table<double> observations, fresh, lasting, covariance, root;
    private readonly int[] freshCounts, stepped;
    private readonly double[] doubts, stepStds, diagonal, row;
    private readonly Lanes[] adjoint;
    private int lastingCount;

    /// <param name="expansion">The declared one, which a closed loop does not narrow.</param>
    public NoiseModel(Layout layout, StageValues values, Expansion expansion, DeclaredInitial initial)
    {
        (this.layout, this.values, this.expansion, this.initial) = (layout, values, expansion, initial);
        (int steps, int count) = (layout.IsFiltered ? layout.Horizon : 1, layout.Disturbances);
        int most = layout.IsFiltered ? layout.Structure.InitialSlots.Count + (2 * count) : count;
        (observations, fresh, freshCounts) =
            (new(steps * layout.Sensors.Length, layout.FirstDefined), new(steps * count, count), new int[steps]);
        (lasting, covariance, root, diagonal) = (new(count, count), new(most, most), new(most, most), new double[most]);
        stepped = [.. Enumerable.Range(0, layout.States).Where(slot => layout.NextState[slot] >= layout.FirstDefined && (layout.Slots[slot].Shift == 0 || layout.Structure.Data is not null))];
        (doubts, row, adjoint) = (new double[layout.States], new double[layout.Width], new Lanes[layout.Width]);
        stepStds = new double[layout.States];
        DriftStds = new double[layout.Structure.Drifts.Count];
        DriftRoot = new Table<double>(layout.Structure.Drifts.Count, layout.Structure.Drifts.Count);
    }

    /// <summary>The state slots that an equation of their own steps on.</summary>
    public ReadOnlySpan<int> Stepped => stepped;

    /// <summary>For each of those slots, how far one step's disturbances and a learned model's own error move it.</summary>
    public ReadOnlySpan<double> StepStds => stepStds;

    /// <summary>By how much a plan expects each drift to move in a step.</summary>
    public double[] DriftStds { get; }

    /// <summary>The same for a running filter, which also follows what is hard to see. Each row is an independent part.</summary>
    public Table<double> DriftRoot { get; }

    /// <summary>A sensor's reading on the slots that no equation defines.</summary>
    public ReadOnlySpan<double> Observation(int step, int sensor) =>
        observations[(Math.Min(step, ObservedSteps - 1) * layout.Sensors.Length) + sensor];

    /// <summary>The steps that have observations of their own.</summary>
    private int ObservedSteps => layout.Structure.FactorsVaryWithStep ? freshCounts.Length : 1;

    /// <summary><see cref="FollowDynamics"/> must follow.</summary>
    public void FollowRandomness()
    {
        for (int k = 0; k < freshCounts.Length; k++)
        {
            FindFresh(k);
        }

        for (int a = 0; a < layout.Disturbances; a++)
        {
            expansion.Lasting[a].CopyTo(covariance[a]);
            diagonal[a] = expansion.Lasting[a, a];
        }

        lastingCount = Cholesky.Root(covariance, diagonal.AsSpan(0, layout.Disturbances), lasting);
    }

    public void FollowDynamics(SlotScales scales, LearnedModel? model)
    {
        for (int k = 0; k < ObservedSteps; k++)
        {
            for (int sensor = 0; sensor < layout.Sensors.Length; sensor++)
            {
                (int slot, int noise) = layout.Sensors[sensor];
                PullBack(k, noise < 0 ? [slot] : [slot, noise], [], observations[(k * layout.Sensors.Length) + sensor]);
            }
        }

        FindDoubts(scales, model);
    }

    /// <summary>Writes a weighted sum of any slots of a step as one of the slots that no equation defines.</summary>
    /// <param name="weights">Empty for a plain sum.</param>
    [MethodImpl(Hot)]
    public void PullBack(int step, ReadOnlySpan<int> slots, ReadOnlySpan<double> weights, Span<double> result)
    {
        Array.Clear(adjoint);
        for (int p = 0; p < slots.Length; p++)
        {
            adjoint[slots[p]] = Lanes.First(weights.IsEmpty ? 1 : weights[p]);
        }

        layout.PullBack(values.Dynamics.FactorsAt(step), adjoint);
        for (int slot = 0; slot < layout.FirstDefined; slot++)
        {
            result[slot] = adjoint[slot][0];
        }
    }

    /// <summary>The part of a step's disturbances that is drawn afresh.</summary>
    [MethodImpl(Hot)]
    public void AddFresh(ErrorRoot errors, int step, bool sensorsOnly = false)
    {
        for (int r = 0, first = sensorsOnly ? layout.DeclaredDisturbances : 0; r < freshCounts[step]; r++)
        {
            fresh[(step * layout.Disturbances) + r][first..].CopyTo(errors.Append()[(layout.FirstDisturbance + first)..]);
        }
    }

    /// <summary>The part that is drawn once a run.</summary>
    public void AddLasting(ErrorRoot errors)
    {
        for (int r = 0; r < lastingCount; r++)
        {
            Span<double> added = errors.Append();
            lasting[r].CopyTo(added[layout.FirstDisturbance..]);
            lasting[r].CopyTo(added[errors.FirstLasting..]);
        }
    }

    [MethodImpl(Hot)]
    public void AddDoubts(ErrorRoot errors)
    {
        foreach (int slot in stepped)
        {
            errors.Append()[slot] = doubts[slot];
        }
    }

    /// <param name="steps">For how many steps the drifts have moved unseen.</param>
    public void AddDrifts(ErrorRoot errors, double steps = 1)
    {
        for (int i = 0; i < DriftStds.Length; i++)
        {
            errors.Append()[layout.Structure.Drifts[i]] = DriftStds[i] * Math.Sqrt(steps);
        }
    }

    /// <summary>One step of <see cref="DriftRoot"/>.</summary>
    public void AddFollowedDrifts(ErrorRoot errors)
    {
        IReadOnlyList<int> drifts = layout.Structure.Drifts;
        for (int part = 0; part < drifts.Count; part++)
        {
            Span<double> added = errors.Append();
            for (int i = 0; i < drifts.Count; i++)
            {
                added[drifts[i]] = DriftRoot[part, i];
            }
        }
    }

    /// <summary>The declared initial values and the first disturbances, before any reading.</summary>
    public void Start(ErrorRoot errors)
    {
        (int given, int count) = (expansion.InitialValues, layout.Disturbances);
        for (int i = 0; i < diagonal.Length; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                // A lasting part shares with an initial value all that its disturbance does.
                (int a, int b) = (i < given + count ? i : i - count, j < given + count ? j : j - count);
                covariance[i, j] = covariance[j, i] = a == i || b < given ? expansion.Covariance(a, b) : expansion.Lasting[a - given, b - given];
            }

            diagonal[i] = covariance[i, i];
        }

        errors.Clear();
        for (int r = 0, rows = Cholesky.Root(covariance, diagonal, root); r < rows; r++)
        {
            Array.Clear(row);
            for (int i = 0; i < given; i++)
            {
                row[layout.Structure.InitialSlots[i]] = root[r, i];
            }

            initial.Spread(row);
            Span<double> added = errors.Append();
            row.AsSpan(0, layout.States).CopyTo(added);
            root[r][given..].CopyTo(added[layout.FirstDisturbance..]);
        }

        // As unsure of the drifts as a filter that has long been running.
        AddDrifts(errors, 1 / layout.Structure.Integral);
    }

    public double VarianceOf(int disturbance) => expansion.Covariance(expansion.RowOf(0, disturbance), expansion.RowOf(0, disturbance));

    private void FindFresh(int step)
    {
        int count = layout.Disturbances;
        for (int a = 0; a < count; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                covariance[a, b] = covariance[b, a] = expansion.Covariance(expansion.RowOf(step, a), expansion.RowOf(step, b)) - expansion.Lasting[a, b];
            }

            diagonal[a] = covariance[a, a] + expansion.Lasting[a, a];
        }

        freshCounts[step] = Cholesky.Root(covariance, diagonal.AsSpan(0, count), root);
        for (int r = 0; r < freshCounts[step]; r++)
        {
            root[r][..count].CopyTo(fresh[(step * count) + r]);
        }
    }

    private void FindDoubts(SlotScales scales, LearnedModel? model)
    {
        double least = double.PositiveInfinity;
        foreach ((int slot, int noise) in layout.Sensors)
        {
            least = noise >= 0 && Math.Sqrt(VarianceOf(noise - layout.FirstDisturbance)) is > 0 and double std ? Min(std / scales[slot], least) : least;
        }

        foreach (int slot in stepped)
        {
            PullBack(0, [layout.NextState[slot]], [], row);
            double variance = 0;
            for (int other = 0; other < layout.FirstDefined; other++)
            {
                variance += row[other] != 0 && layout.KindOf(other) == SignalKind.Disturbance ? row[other] * row[other] * VarianceOf(layout.PlaceInKind[layout.Slots[other].Signal]) : 0;
            }

            doubts[slot] = Math.Sqrt(variance);
            stepStds[slot] = Max(doubts[slot], model?.ResidualDeviation(layout.NextState[slot] - layout.FirstDefined) ?? 0);
            least = variance > 0 ? Min(doubts[slot] / scales[slot], least) : least;
        }

        foreach (int slot in stepped)
        {
            // What the recording's measured disturbances left unexplained is noise too.
            double unexplained = layout.Structure.Data is { Disturbances.Count: > 0 } ? model!.ResidualDeviation(layout.NextState[slot] - layout.FirstDefined) : 0;
            doubts[slot] = Max(Doubt * (doubts[slot] > 0 ? doubts[slot] : (least < double.PositiveInfinity ? least : Doubt) * scales[slot]), unexplained);
        }
    }
}
