using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>What a model's filter leaves unexplained of each reading, in the order of rows and sensors.</summary>
/// <param name="Errors">In their own expected deviations.</param>
internal sealed record Residuals(double[] Errors, double[] LogStds)
{
    /// <summary>Minus the logarithm of the likelihood, but for a constant and for the readings that are left out.</summary>
    public double Cost(Range leftOut)
    {
        double cost = 0;
        foreach (Range part in (ReadOnlySpan<Range>)[Range.EndAt(leftOut.Start), Range.StartAt(leftOut.End)])
        {
            cost += (Vectors.Dot(Errors.AsSpan(part), Errors.AsSpan(part)) / 2) + LogStds[part].Sum();
        }

        return double.IsNaN(cost) ? double.PositiveInfinity : cost;
    }
}

/// <summary>A model's Kalman filter on a recording. Each stretch begins at the state that explains its readings best.</summary>
internal sealed class Filter(StateSpace model, FitRows rows)
{
    /// <summary>The start no longer shows once it adds less than this share to what it has shown.</summary>
    private const double Forgotten = 1e-16;

    /// <summary>Keeps a start finite in the directions that no reading shows.</summary>
    private const double Ridge = 1e-10;

    private readonly bool[] isRead = new bool[model.Sensors];
    private readonly double[] next = new double[model.Size];

    public Covariance Covariance { get; } = new(model, rows.Spreads);

    /// <summary>After the readings of the newest row.</summary>
    public double[] State { get; } = new double[model.Size];

    /// <summary>Those of the newest row, or NaN.</summary>
    public double[] Innovations { get; } = new double[model.Sensors];

    /// <param name="readings">How many there are in the stretches.</param>
    [MethodImpl(Hot)]
    public Residuals Run(IReadOnlyList<Stretch> stretches, int readings)
    {
        Residuals residuals = new(new double[readings], new double[readings]);
        int count = 0;
        foreach (Stretch stretch in stretches)
        {
            Start(stretch);
            double std = double.NaN, logarithm = 0;
            for (int row = stretch.Start; row < stretch.End; row++)
            {
                Step(row, isFirst: row == stretch.Start);
                for (int sensor = 0; sensor < isRead.Length; sensor++)
                {
                    if (!isRead[sensor])
                    {
                        continue;
                    }

                    logarithm = Covariance.Stds[sensor] == std ? logarithm : Math.Log(Covariance.Stds[sensor]);
                    std = Covariance.Stds[sensor];
                    residuals.Errors[count] = Innovations[sensor] / std;
                    residuals.LogStds[count++] = logarithm;
                }
            }
        }

        return residuals;
    }

    /// <summary>Finds the state before a stretch's first readings. The innovations are linear in it, so that is least squares.</summary>
    [MethodImpl(Hot)]
    public void Start(Stretch stretch)
    {
        int size = model.Size;
        Table<double> traces = new(size, size);
        double[][] products = Gram.Zeros(size);
        double[] right = new double[size], shown = new double[size];
        for (int i = 0; i < size; i++)
        {
            traces[i, i] = 1;
        }

        Array.Clear(State);
        Covariance.Restart();
        for (int row = stretch.Start, quiet = 0; row < stretch.End && quiet <= 2 * size * isRead.Length; row++)
        {
            Step(row, isFirst: row == stretch.Start);
            for (int sensor = 0; sensor < isRead.Length; sensor++)
            {
                if (!isRead[sensor])
                {
                    continue;
                }

                quiet++;
                for (int i = 0; i < size; i++)
                {
                    double effect = Dot(model.C[sensor], traces[i]);
                    Vectors.Add(-effect, Covariance.Gains[sensor], traces[i]);
                    shown[i] = effect / Covariance.Stds[sensor];
                    Vectors.Add(shown[i], shown.AsSpan(0, i + 1), products[i]);
                    right[i] += shown[i] * Innovations[sensor] / Covariance.Stds[sensor];
                    quiet = shown[i] * shown[i] > Forgotten * products[i][i] ? 0 : quiet;
                }
            }

            for (int i = 0; i < size; i++)
            {
                model.Advance(traces[i], [], next);
                next.CopyTo(traces[i]);
            }
        }

        SolveRefined(products, right).CopyTo(State, 0);
        Covariance.Restart();
    }

    /// <summary>Moves on to a row, and takes in its readings.</summary>
    [MethodImpl(Hot)]
    public void Step(int row, bool isFirst)
    {
        if (!isFirst)
        {
            model.Advance(State, rows.Taps[row - 1], next);
            next.CopyTo(State, 0);
        }

        for (int sensor = 0; sensor < isRead.Length; sensor++)
        {
            isRead[sensor] = !double.IsNaN(rows.ReadingsOf(sensor)[row]);
        }

        Covariance.Step(isRead);
        for (int sensor = 0; sensor < isRead.Length; sensor++)
        {
            Innovations[sensor] = rows.ReadingsOf(sensor)[row] - model.Read(sensor, State, rows.Taps[row]);
            if (isRead[sensor])
            {
                Vectors.Add(Innovations[sensor], Covariance.Gains[sensor], State);
            }
        }
    }

    /// <summary>A start far from zero would otherwise be held back by the ridge.</summary>
    private static double[] SolveRefined(double[][] products, double[] right)
    {
        CholeskyFactor factor = new(products, Ridge);
        double[] solution = factor.Solve(right);
        double[] rest = [.. right.Select((value, i) => value - solution.Select((part, j) => Gram.At(products, i, j) * part).Sum())];
        Vectors.Add(1, factor.Solve(rest), solution);
        return solution;
    }
}
