using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>
/// The error of a Kalman filter on a <see cref="StateSpace"/>, which takes the readings of a step one by one. Once it has settled,
/// steps with all their readings cost nothing.
/// </summary>
internal sealed class Covariance
{
    /// <summary>
    /// No signal is taken as known beyond this share of its deviation, or a model without noise would have no likelihood.
    /// </summary>
    private const double Rounding = 1e-6;

    /// <summary>It has settled once no variance changes by this share. Differences of the likelihood need it that smooth.</summary>
    private const double Settled = 1e-12;

    /// <summary>A filter is run for at most so many steps before its first reading.</summary>
    private const int LeadSteps = 100;

    private readonly StateSpace model;
    private readonly int size;
    private readonly double[] floors, before;
    private readonly Table<double> error, product, start;
    private bool isSettled;

    /// <param name="spreads">Of each sensor's readings.</param>
    public Covariance(StateSpace model, double[] spreads)
    {
        this.model = model;
        size = model.Size;
        floors = Array.ConvertAll(spreads, spread => Math.Pow(Rounding * spread, 2));
        before = new double[size];
        error = new Table<double>(size, size);
        product = new Table<double>(size, size);
        start = new Table<double>(size, size);
        Gains = new Table<double>(model.Sensors, size);
        Stds = new double[model.Sensors];
    }

    /// <summary>What each sensor's innovation adds to the state, at the newest step.</summary>
    public Table<double> Gains { get; }

    /// <summary>The deviation of each innovation.</summary>
    public double[] Stds { get; }

    /// <summary>Whether the newest step has left it as it was.</summary>
    public bool IsSettled => isSettled;

    /// <summary>Finds what <see cref="Restart"/> begins with, for the model's matrices as they are.</summary>
    public void FindStart()
    {
        bool[] all = [.. Enumerable.Repeat(true, model.Sensors)];
        Array.Clear(error.All);
        Array.Clear(before);
        isSettled = false;
        for (int step = 0; step < LeadSteps && !isSettled; step++)
        {
            Step(all);
        }

        start.CopyFrom(error);
    }

    /// <summary>Takes note that the model's matrices have changed.</summary>
    public void Unsettle() => isSettled = false;

    /// <summary>Begins as a filter that has long been running. Its owner finds the state that it starts from.</summary>
    public void Restart()
    {
        error.CopyFrom(start);
        isSettled = false;
    }

    /// <summary>Moves on to a step, and takes in those of its readings that there are.</summary>
    [MethodImpl(Hot)]
    public void Step(ReadOnlySpan<bool> isRead)
    {
        bool isWhole = !isRead.Contains(false);
        if (isSettled && isWhole)
        {
            return;
        }

        Advance(error);
        isSettled = isWhole;
        for (int i = 0; i < size; i++)
        {
            isSettled &= Math.Abs(error[i, i] - before[i]) <= Settled * before[i];
            before[i] = error[i, i];
        }

        for (int sensor = 0; sensor < isRead.Length; sensor++)
        {
            if (isRead[sensor])
            {
                Read(sensor);
            }
        }
    }

    /// <summary>Each sensor's deviation by steps ahead, if no further reading comes.</summary>
    /// <param name="moveOn">Is called after each step, with its number, and may change the model's matrices.</param>
    public double[][] Ahead(int steps, Action<int>? moveOn = null)
    {
        Table<double> later = new(size, size);
        later.CopyFrom(error);
        double[][] stds = [.. floors.Select(_ => new double[steps])];
        for (int step = 0; step < steps; step++)
        {
            Advance(later);
            moveOn?.Invoke(step);
            for (int sensor = 0; sensor < stds.Length; sensor++)
            {
                stds[sensor][step] = Math.Sqrt(Project(later, sensor, product[0]));
            }
        }

        return stds;
    }

    /// <summary>P becomes A P A' + Q.</summary>
    [MethodImpl(Hot)]
    private void Advance(Table<double> covariance)
    {
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                product[i, j] = Dot(model.A[i], covariance[j]);
            }
        }

        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                covariance[i, j] = covariance[j, i] = Dot(product[i], model.A[j]) + model.Noise[i, j];
            }
        }

        for (int sensor = 0; sensor < floors.Length; sensor++)
        {
            // A controller takes an exact reading as its state, whatever it had predicted.
            if (model.Sensed[sensor] is >= 0 and int sensed)
            {
                covariance[sensed, sensed] += floors[sensor] / Rounding;
            }
        }
    }

    [MethodImpl(Hot)]
    private void Read(int sensor)
    {
        Span<double> gain = Gains[sensor];
        double variance = Project(error, sensor, gain);
        Stds[sensor] = Math.Sqrt(variance);
        for (int i = 0; i < size; i++)
        {
            Vectors.Add(-gain[i] / variance, gain, error[i]);
        }

        for (int i = 0; i < size; i++)
        {
            gain[i] /= variance;
        }
    }

    /// <summary>Writes P c, and gives the variance of the reading.</summary>
    [MethodImpl(Inline)]
    private double Project(Table<double> covariance, int sensor, Span<double> shared)
    {
        for (int i = 0; i < size; i++)
        {
            shared[i] = Dot(covariance[i], model.C[sensor]);
        }

        return Max(Dot(shared, model.C[sensor]), 0) + floors[sensor];
    }
}
