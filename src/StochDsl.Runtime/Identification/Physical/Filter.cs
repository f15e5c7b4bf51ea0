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

/// <summary>
/// A model's Kalman filter on a recording, which is an extended one where the model varies.
/// Each stretch begins at the state that explains its readings best.
/// </summary>
internal sealed class Filter
{
    /// <summary>The start no longer shows once it adds less than this share to what it has shown.</summary>
    private const double Forgotten = 1e-16;

    /// <summary>Keeps a start finite in the directions that no reading shows.</summary>
    private const double Ridge = 1e-10;

    /// <summary>The start of a nonlinear model takes so many rounds. Their number is fixed, since the likelihood must be smooth.</summary>
    private const int StartRounds = 3;

    private readonly StateSpace model;
    private readonly FitRows rows;
    private readonly bool[] isRead;
    private readonly double[] next, sizes;

    public Filter(StateSpace declared, FitRows rows)
    {
        this.rows = rows;
        model = declared.Copy();
        isRead = new bool[model.Sensors];
        next = new double[model.Size];
        sizes = new double[model.Size];
        State = new double[model.Size];
        Innovations = new double[model.Sensors];
        Covariance = new Covariance(model, rows.Spreads);
        if (model.Variation is null)
        {
            Covariance.FindStart();
        }
    }

    /// <summary>Where it varies, it is linearised at <see cref="State"/>.</summary>
    public StateSpace Model => model;

    public Covariance Covariance { get; }

    /// <summary>After the readings of the newest row.</summary>
    public double[] State { get; }

    /// <summary>Those of the newest row, or NaN.</summary>
    public double[] Innovations { get; }

    /// <summary>The mean state and taps over some stretches, or null for a model that is the same everywhere.</summary>
    public static WorkingPoint? MeanPoint(StateSpace model, FitRows rows, IReadOnlyList<Stretch> stretches)
    {
        if (model.Variation is null)
        {
            return null;
        }

        Filter filter = new(model, rows);
        WorkingPoint mean = new(new double[model.Size], new double[rows.Taps.Columns]);
        double share = 1.0 / stretches.Sum(stretch => stretch.Count);
        foreach (Stretch stretch in stretches)
        {
            filter.Start(stretch);
            for (int row = stretch.Start; row < stretch.End; row++)
            {
                filter.Step(row, isFirst: row == stretch.Start);
                Vectors.Add(share, filter.State, mean.State);
                Vectors.Add(share, rows.Taps[row], mean.Taps);
            }
        }

        return mean;
    }

    /// <summary>Gives the model its tangent at a state and a row, if it varies.</summary>
    [MethodImpl(Inline)]
    public void Linearise(ReadOnlySpan<double> state, int row, bool readingsOnly = false)
    {
        if (model.Variation is IVariation variation && (variation.ReachesReadings || !readingsOnly))
        {
            for (int i = 0; i < sizes.Length; i++)
            {
                sizes[i] = Max(Math.Abs(State[i]), sizes[i]);
            }

            variation.Linearise(model, state, rows.Taps[row], sizes, readingsOnly);
            Covariance.Unsettle();
        }
    }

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

    /// <summary>Finds the state before a stretch's first readings.</summary>
    public void Start(Stretch stretch)
    {
        double[] first = [.. Enumerable.Range(0, isRead.Length).Select(sensor => rows.ReadingsOf(sensor)[stretch.Start])];
        double[] start = model.Variation?.StartFor(first) ?? new double[model.Size];
        for (int round = 0; round < (model.Variation is null ? 1 : StartRounds); round++)
        {
            Begin(start, stretch.Start);
            Vectors.Add(1, CorrectionOfStart(stretch), start);
        }

        Begin(start, stretch.Start);
    }

    /// <summary>Moves on to a row, and takes in its readings.</summary>
    [MethodImpl(Hot)]
    public void Step(int row, bool isFirst)
    {
        if (!isFirst)
        {
            model.Advance(State, rows.Taps[row - 1], next);
            next.CopyTo(State, 0);
            Linearise(State, row, readingsOnly: true);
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

        Linearise(State, row);
    }

    private void Begin(double[] start, int row)
    {
        start.CopyTo(State, 0);
        if (model.Variation is not null)
        {
            Array.Clear(sizes);
            Linearise(State, row);
            Covariance.FindStart();
        }

        Covariance.Restart();
    }

    /// <summary>The innovations are linear in the start, or nearly so, so this is least squares.</summary>
    [MethodImpl(Hot)]
    private double[] CorrectionOfStart(Stretch stretch)
    {
        int size = model.Size;
        Table<double> traces = new(size, size);
        double[][] products = Gram.Zeros(size);
        double[] right = new double[size], shown = new double[size];
        for (int i = 0; i < size; i++)
        {
            traces[i, i] = 1;
        }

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

        return SolveRefined(products, right);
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
