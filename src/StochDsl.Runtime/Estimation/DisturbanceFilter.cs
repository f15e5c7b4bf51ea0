using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>
/// A Kalman filter for what one prediction error cannot settle: earlier disturbances that still act, and the part of them that is drawn once.
/// Inverting their effect step by step would be unstable wherever a disturbance acts more late than early.
/// Its unknowns are the state's disturbance slots, the present disturbances, and their lasting parts.
/// </summary>
internal sealed class DisturbanceFilter
{
    /// <summary>
    /// No output is taken as exact beyond this share of the variance that the disturbances give it.
    /// From a covariance of exactly zero, the gain would settle on the unstable inverse.
    /// </summary>
    private const double Doubt = 1e-10;

    /// <summary>An error of so many deviations is a faulty reading, which the filter would take long to forget.</summary>
    private const double Absurd = 1e4;

    /// <summary>Plans take up a smaller variance of a lasting part once it has fallen to this share, since that costs all their terms.</summary>
    private const double WorthNarrowing = 0.8;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly int[] slots, sources;
    private readonly int past, lasting, size;
    private readonly Table<double> effects, covariance, moved;
    private readonly double[] correction, gain, variances, unlearned;

    public DisturbanceFilter(Instance instance)
    {
        (this.instance, layout) = (instance, instance.Layout);
        slots = [.. Enumerable.Range(0, layout.FirstDefined).Where(slot => layout.KindOf(slot) == SignalKind.Disturbance)];
        (past, lasting, size) = (slots.Length - layout.Disturbances, slots.Length, slots.Length + layout.Disturbances);
        sources = [.. Enumerable.Range(0, size).Select(i => i < past ? Array.IndexOf(slots, layout.NextState[slots[i]]) : i < lasting ? i + layout.Disturbances : i)];
        (effects, covariance, moved) = (new(layout.Measured.Length, size), new(size, size), new(size, size));
        (correction, gain, variances, unlearned) = (new double[size], new double[size], new double[size], new double[layout.Disturbances * layout.Disturbances]);
    }

    public static bool IsNeeded(Layout layout) => layout.HasOnceSource || layout.Structure.Equalities.Indices.Any(slot => slot < layout.States && layout.KindOf(slot) == SignalKind.Disturbance);

    public void ModelChanged()
    {
        OpenLoop open = new(layout, instance.Values);
        for (int i = 0; i < slots.Length; i++)
        {
            Array.Clear(open.Stage);
            open.Stage[slots[i]] = 1;
            open.Define([], []);
            for (int j = 0; j < layout.Measured.Length; j++)
            {
                effects[j, i] = open.Stage[layout.NextState[layout.Measured[j]]];
            }
        }

        Restart(pastIsKnown: false);
    }

    public void Restart(bool pastIsKnown)
    {
        if (instance.Unlearned is not null)
        {
            instance.Narrow(null);
        }

        Array.Clear(covariance.All);
        for (int a = 0; a < layout.Disturbances; a++)
        {
            instance.Expansion.Lasting[a].CopyTo(covariance[lasting + a][lasting..]);
            instance.Expansion.Lasting[a].CopyTo(unlearned.AsSpan(a * layout.Disturbances));
        }

        for (int i = 0; i < past && !pastIsKnown; i++)
        {
            int disturbance = layout.PlaceInKind[layout.Slots[slots[i]].Signal];
            covariance[i, i] = Declared(disturbance, disturbance);
        }
    }

    /// <summary>Corrects the disturbances in the stage vector of the step that is passing, and their biases.</summary>
    /// <param name="errors">Of the prediction of each measured slot, or NaN where there is no value.</param>
    [MethodImpl(Hot)]
    public void Correct(ReadOnlySpan<double> errors, Span<double> stage, Span<double> biases)
    {
        Open();
        Array.Clear(correction);
        for (int j = 0; j < errors.Length; j++)
        {
            if (!double.IsNaN(errors[j]))
            {
                Measure(effects[j], errors[j], layout.Measured[j]);
            }
        }

        for (int i = 0; i < slots.Length; i++)
        {
            stage[slots[i]] = Magnitude.Clamp(stage[slots[i]] + correction[i]);
        }

        for (int i = 0; layout.HasOnceSource && i < biases.Length; i++)
        {
            biases[i] = Magnitude.Clamp(biases[i] + correction[lasting + i]);
        }

        Shift();
        Narrow();
    }

    private double Declared(int a, int b) => instance.DeclaredExpansion.Covariance(instance.Expansion.RowOf(0, a), instance.Expansion.RowOf(0, b));

    /// <summary>What the recording's measured disturbances left unexplained.</summary>
    private double NoiseOf(int slot) => layout.Structure.Data is { Disturbances.Count: > 0 } && layout.KindOf(slot) == SignalKind.Output
        ? instance.Model!.ResidualCovariance[layout.PlaceInKind[layout.Slots[slot].Signal] * (layout.Defined + 1)] : 0;

    /// <summary>The present disturbances are their lasting parts plus fresh ones.</summary>
    private void Open()
    {
        for (int a = 0; a < layout.Disturbances; a++)
        {
            covariance[lasting + a].CopyTo(covariance[past + a]);
        }

        for (int i = 0; i < size; i++)
        {
            covariance[i][lasting..].CopyTo(covariance[i][past..]);
        }

        for (int a = 0; a < layout.Disturbances; a++)
        {
            for (int b = 0; b < layout.Disturbances; b++)
            {
                covariance[past + a, past + b] += Declared(a, b) - instance.Expansion.Lasting[a, b];
            }

            variances[past + a] = Declared(a, a);
        }

        for (int i = 0; i < past; i++)
        {
            variances[i] = variances[past + layout.PlaceInKind[layout.Slots[slots[i]].Signal]];
        }
    }

    [MethodImpl(Hot)]
    private void Measure(ReadOnlySpan<double> effect, double error, int slot)
    {
        double scale = 0;
        for (int i = 0; i < size; i++)
        {
            gain[i] = Dot(covariance[i], effect);
            scale += effect[i] * effect[i] * variances[i];
        }

        double noise = layout.KindOf(slot) == SignalKind.Disturbance ? 0 : NoiseOf(slot) + (Doubt * scale);
        double variance = Dot(gain, effect) + noise, surprise = error - Dot(correction, effect);
        bool informs = variance > 1e-14 * scale && Math.Abs(surprise) <= Absurd * Math.Sqrt(scale + noise);
        for (int i = 0; i < size && informs; i++)
        {
            correction[i] += gain[i] * surprise / variance;
            Vectors.Add(-gain[i] / variance, gain, covariance[i]);
        }
    }

    private void Shift()
    {
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                moved[i, j] = (covariance[sources[i], sources[j]] + covariance[sources[j], sources[i]]) / 2;
            }
        }

        covariance.CopyFrom(moved);
    }

    private void Narrow()
    {
        bool worthwhile = false;
        for (int a = 0, count = layout.Disturbances; a < count; a++)
        {
            double before = unlearned[a * (count + 1)];
            worthwhile |= covariance[lasting + a, lasting + a] < WorthNarrowing * before && before > 1e-12 * variances[past + a];
        }

        for (int a = 0; worthwhile && a < layout.Disturbances; a++)
        {
            covariance[lasting + a][lasting..].CopyTo(unlearned.AsSpan(a * layout.Disturbances));
        }

        if (worthwhile)
        {
            instance.Narrow(unlearned);
        }
    }
}
