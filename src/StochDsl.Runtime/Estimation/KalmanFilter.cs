using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>The error of a running estimate, and what the readings of a step say that it is. Its owner keeps the mean.</summary>
internal sealed class KalmanFilter(Instance instance)
{
    private readonly Layout layout = instance.Layout;
    private readonly double[] correction = new double[ErrorRoot.ColumnsOf(instance.Layout)];

    public ErrorRoot Errors { get; } = new(instance.Layout);

    /// <summary>What the step's readings add to the state slots.</summary>
    public ReadOnlySpan<double> OnState => correction.AsSpan(0, layout.States);

    public ReadOnlySpan<double> OnDisturbances => correction.AsSpan(layout.FirstDisturbance, layout.Disturbances);

    /// <summary>The same for the disturbances' parts that last.</summary>
    public ReadOnlySpan<double> OnLasting => correction.AsSpan(Errors.FirstLasting, layout.Disturbances);

    /// <summary>The same for the disturbances of the step before.</summary>
    public ReadOnlySpan<double> OnPassed => correction.AsSpan(Errors.FirstPassed, layout.Disturbances);

    public static void Add(ReadOnlySpan<double> change, Span<double> mean)
    {
        for (int i = 0; i < mean.Length; i++)
        {
            mean[i] = Magnitude.Clamp(mean[i] + change[i]);
        }
    }

    /// <summary>Passes the error through the dynamics of the step that is ending.</summary>
    public void Advance() => Errors.Advance(instance.Values.Dynamics.FactorsAt(0));

    /// <summary>Adds the errors that a new step brings.</summary>
    public void AddNoise()
    {
        instance.Noise.AddFresh(Errors, 0);
        instance.Noise.AddFollowedDrifts(Errors);
    }

    /// <summary>Makes ready for the readings of a step.</summary>
    [MethodImpl(Hot)]
    public void Open()
    {
        instance.Noise.AddDoubts(Errors);
        Errors.Compress();
        Array.Clear(correction);
    }

    /// <summary>By how much a reading differs from what the earlier ones of its step make of its prediction.</summary>
    public double InnovationOf(ReadOnlySpan<double> observation, double error) => error - Dot(observation, correction);

    /// <param name="error">The reading less its prediction from before this step's readings.</param>
    /// <param name="absurd">An innovation of more deviations than this says nothing of anything else.</param>
    /// <returns>The deviation that its innovation was expected to have.</returns>
    [MethodImpl(Hot)]
    public double Read(ReadOnlySpan<double> observation, double error, double absurd = double.PositiveInfinity)
    {
        double innovation = InnovationOf(observation, error), std = Errors.Measure(observation);
        if (std > 0 && Math.Abs(innovation) <= absurd * std)
        {
            Vectors.Add(innovation / std, Errors.Gain, correction);
        }

        return std;
    }
}
