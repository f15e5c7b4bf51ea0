using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>A model's equations under given unknowns, or null where those make it invalid.</summary>
internal delegate StateSpace? Equations(ReadOnlySpan<double> unknowns);

/// <summary>An input or a known signal, read so many rows after the present one.</summary>
internal readonly record struct Tap(int Driver, int Shift);

/// <summary>
/// z⁺ = A z + B v + noise, and the readings are C z + D v. The state z includes the disturbances of its own step,
/// sensor noise among them, so each reading is exact. v holds the taps, and last the constant 1.
/// </summary>
/// <param name="Noise">The covariance of what each step adds to z.</param>
/// <param name="Lasting">Marks the parts of z that are drifts or drawn once, and that no input moves.</param>
/// <param name="Sensed">For each reading, the part of z that it gives without noise, or -1.</param>
/// <param name="Lateness">For each reading, how many steps ago its signal had that value.</param>
internal sealed record StateSpace(
    Table<double> A, Table<double> B, Table<double> C, Table<double> D, Table<double> Noise,
    Tap[] Taps, bool[] Lasting, int[] Sensed, int[] Lateness)
{
    /// <summary>The step at which <see cref="Probe"/> is taken.</summary>
    private const int ProbedStep = 12;

    /// <summary>
    /// Null where the matrices hold everywhere. Otherwise they are a tangent, at first that at the declared initial values.
    /// </summary>
    public IVariation? Variation { get; init; }

    public int Size => Lasting.Length;

    public int Sensors => Sensed.Length;

    public IEnumerable<double> Numbers => [.. A.All, .. B.All, .. C.All, .. D.All, .. Noise.All];

    /// <summary>One that may be linearised elsewhere while this stays as it is.</summary>
    public StateSpace Copy() =>
        Variation is null ? this : this with { A = A.Copy(), B = B.Copy(), C = C.Copy(), D = D.Copy(), Noise = Noise.Copy() };

    public StateSpace At(WorkingPoint? point)
    {
        StateSpace tangent = Copy();
        Variation?.Linearise(tangent, point!.State, point.Taps, Array.ConvertAll(point.State, Math.Abs), readingsOnly: false);
        return tangent;
    }

    /// <inheritdoc cref="CalibratedModel.Probe"/>
    public ImmutableArray<double> Probe(int drivers)
    {
        double[][] responses = [.. Enumerable.Range(0, drivers).Select(driver => StepResponse(driver, ProbedStep + 1)[^1])];
        return [.. from sensor in Enumerable.Range(0, Sensors) from response in responses select Magnitude.Clamp(response[sensor])];
    }

    /// <summary>The readings, by steps, after a driver was raised by 1 and held.</summary>
    public double[][] StepResponse(int driver, int steps)
    {
        double[] state = new double[Size], next = new double[Size];
        double[][] readings = new double[steps][];
        for (int step = 0; step < steps; step++)
        {
            double[] taps = [.. Taps.Select(tap => tap.Driver == driver && step + tap.Shift >= 0 ? 1.0 : 0), 0];
            readings[step] = [.. Enumerable.Range(0, Sensors).Select(sensor => Read(sensor, state, taps))];
            Advance(state, taps, next);
            next.CopyTo(state, 0);
        }

        return readings;
    }

    /// <summary>The size of the slowest pole that an input can stir.</summary>
    public double Radius() => Stability.Radius(Matrix<double>.Build.Dense(Size, Size, (i, j) => Lasting[i] ? 0 : A[i, j]));

    /// <summary>Sensors by drivers, for a model that settles.</summary>
    public double[,] Gains(int drivers)
    {
        double OnDriver(Table<double> matrix, int row, int driver) =>
            Taps.Select((tap, j) => tap.Driver == driver ? matrix[row, j] : 0).Sum();
        Matrix<double> rest = Matrix<double>.Build.Dense(Size, Size, (i, j) => (i == j ? 1 : 0) - (Lasting[i] ? 0 : A[i, j]))
            .Solve(Matrix<double>.Build.Dense(Size, drivers, (i, driver) => OnDriver(B, i, driver)));
        return Matrix<double>.Build.Dense(Sensors, drivers, (sensor, driver) =>
            Dot(C[sensor], rest.Column(driver).ToArray()) + OnDriver(D, sensor, driver)).ToArray();
    }

    [MethodImpl(Inline)]
    public double Read(int sensor, ReadOnlySpan<double> state, ReadOnlySpan<double> taps) => Dot(C[sensor], state) + Dot(taps, D[sensor]);

    /// <param name="taps">Empty for the free motion.</param>
    [MethodImpl(Hot)]
    public void Advance(ReadOnlySpan<double> state, ReadOnlySpan<double> taps, Span<double> next)
    {
        for (int i = 0; i < next.Length; i++)
        {
            next[i] = Dot(A[i], state) + Dot(taps, B[i]);
        }
    }
}
