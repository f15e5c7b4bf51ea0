using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Filtering;

/// <summary>
/// What the sensors will show over the horizon. A true signal is its estimate plus an error that is uncorrelated with all readings so far.
/// So a plan steers the estimate, which each innovation corrects, and the error adds a fixed variance to each bound and a constant to the
/// cost.
/// </summary>
internal sealed class CovariancePrediction(Layout layout, StageValues values, NoiseModel noise)
{
    private readonly ErrorWalk walk = new(layout, values, noise, keepsRows: false);
    private readonly Table<double> corrections = new(layout.Terms, ErrorRoot.ColumnsOf(layout));
    private readonly Uncertainty copy = new(layout);

    /// <summary>What <see cref="copy"/> was taken from, and when.</summary>
    private Uncertainty? source;
    private int sourceVersion;

    /// <summary>Null for the declared start.</summary>
    public Uncertainty? Start => source is null ? null : copy;

    /// <summary>Of each row's error.</summary>
    public double[] Variances { get; } = new double[layout.Rows.Length];

    public double Cost { get; private set; }

    /// <summary>Whether some sensor will have no reading at step 1.</summary>
    public bool SkipsReadings { get; private set; }

    public int StepOf(int term) => term / layout.Sensors.Length;

    /// <summary>What a term adds to a state slot, beyond what the step before hands on.</summary>
    public double OnState(int term, int step, int slot) => step == StepOf(term) ? corrections[term, slot] : 0;

    public double OnDisturbance(int term, int step, int disturbance) =>
        step < StepOf(term) ? 0 : corrections[term, (step == StepOf(term) ? layout.FirstDisturbance : layout.FirstDefined) + disturbance];

    /// <summary>Takes a copy of a filter's error, so that the filter may move on.</summary>
    /// <returns>Whether it differs from the last one. <see cref="Update"/> must then follow.</returns>
    [MethodImpl(Inline)]
    public bool StartFrom(Uncertainty? start)
    {
        if (start == source && (start is null || start.Version == sourceVersion))
        {
            return false;
        }

        source = start;
        if (start is not null)
        {
            sourceVersion = start.Version;
            copy.CopyFrom(start);
        }

        return true;
    }

    [MethodImpl(Hot)]
    public void Update()
    {
        Uncertainty? start = Start;
        Cost = 0;
        SkipsReadings = false;
        Array.Clear(corrections.All);
        Array.Clear(Variances);
        for (int k = 0; k <= layout.Horizon; k++)
        {
            walk.MoveTo(k, start);
            for (int sensor = 0; sensor < layout.Sensors.Length; sensor++)
            {
                if (walk.Read(k, sensor, start) is >= 0 and int term)
                {
                    walk.Errors.Gain.CopyTo(corrections[term]);
                }

                SkipsReadings |= k == 1 && start?.Reports(sensor, k) == false;
            }

            for (int r = 0; r < walk.Errors.Count; r++)
            {
                Add(k, walk.Errors.StageOf(walk.Errors[r], values.Dynamics.FactorsAt(k)));
            }
        }
    }

    [MethodImpl(Hot)]
    private void Add(int step, ReadOnlySpan<double> error)
    {
        for (int r = layout.FirstRows[step]; r < layout.FirstRows[step + 1]; r++)
        {
            double value = values.Evaluate(layout.Rows.ItemRef(r), error);
            Variances[r] += value * value;
        }

        Pattern cost = layout.Structure.Cost;
        for (int p = 0; p < cost.Count; p++)
        {
            Cost += values.Quadratic[step, p] * error[cost.RowOf[p]] * error[cost.Indices[p]];
        }

        ReadOnlySpan<int> places = step == layout.Horizon ? values.Terminal.Places : [];
        for (int i = 0; i < places.Length && places[i] < layout.States; i++)
        {
            for (int j = 0; j < places.Length && places[j] < layout.States; j++)
            {
                Cost += values.Terminal.Weights[i, j] * error[places[i]] * error[places[j]];
            }
        }
    }
}
