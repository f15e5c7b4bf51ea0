using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>
/// Finds what nobody has seen at a start, such as hidden states and unknown loads, so that the plant is as near to rest as its readings
/// allow.
/// </summary>
internal sealed class RestFit
{
    /// <summary>
    /// Beside a state that moves by its natural size in a step, missing a reading by that much counts so many times more.
    /// </summary>
    private const double ReadingWeight = 1e3;

    /// <summary>
    /// And leaving an unknown's own start counts this much, which decides what nothing else does. It is small beside the pull of a slow
    /// state.
    /// </summary>
    private const double PriorWeight = 1e-6;

    /// <summary>
    /// A nonlinear model takes at most so many steps, and stops at one that gains less than this share, however short it is made.
    /// </summary>
    private const int MostRounds = 60;
    private const double LeastGain = 1e-6, LeastShare = 1e-6;

    /// <summary>Its slopes are differences over this share of a natural size.</summary>
    private const double Nudge = 1e-4;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly OpenLoop open;

    /// <summary>The state slots that should stay as they are over a step.</summary>
    private readonly int[] resting;

    /// <summary>R of the least-squares problem in natural units, with the right-hand side as its last column.</summary>
    private readonly Table<double> factor;
    private readonly Table<double> slopes;
    private readonly double[] trial, residuals, row;

    /// <param name="resting">State slots.</param>
    /// <param name="mostUnknowns">The most that a fit will be asked for.</param>
    public RestFit(Instance instance, int[] resting, int mostUnknowns)
    {
        this.instance = instance;
        this.resting = resting;
        layout = instance.Layout;
        open = new OpenLoop(layout, instance.Values);
        residuals = new double[resting.Length + layout.Sensors.Length];
        slopes = new Table<double>(mostUnknowns, residuals.Length);
        factor = new Table<double>(mostUnknowns, mostUnknowns + 1);
        trial = new double[layout.States + layout.Biases];
        row = new double[mostUnknowns + 1];
    }

    /// <param name="mean">The state, then the biases.</param>
    /// <param name="unknowns">The places in it that may change.</param>
    /// <param name="readings">One for each sensor of a filter, or NaN.</param>
    public void Fit(Span<double> mean, ReadOnlySpan<int> unknowns, ReadOnlySpan<double> applied, ReadOnlySpan<double> readings)
    {
        for (int round = 0; round < (layout.IsNonlinear ? MostRounds : 1); round++)
        {
            FindStep(mean, unknowns, applied, readings);
            if (!Magnitude.AreUsable(row.AsSpan(0, unknowns.Length)) || !TakeStep(mean, unknowns, applied, readings))
            {
                return;
            }
        }
    }

    /// <summary>Leaves Gauss and Newton's step in <see cref="row"/>, in natural sizes.</summary>
    private void FindStep(
        ReadOnlySpan<double> mean, ReadOnlySpan<int> unknowns, ReadOnlySpan<double> applied, ReadOnlySpan<double> readings)
    {
        // Affine residuals have their slope over any distance.
        double distance = layout.IsNonlinear ? Nudge : 1;
        int count = unknowns.Length;
        mean.CopyTo(trial);
        FindResiduals(applied, readings, residuals);
        Array.Clear(factor.All);
        for (int j = 0; j < count; j++)
        {
            trial[unknowns[j]] += distance * SizeOf(unknowns[j]);
            FindResiduals(applied, readings, slopes[j]);
            Vectors.Add(-1, residuals, slopes[j]);
            trial[unknowns[j]] = mean[unknowns[j]];
            factor[j, j] = PriorWeight;
        }

        for (int equation = 0; equation < residuals.Length; equation++)
        {
            for (int j = 0; j < count; j++)
            {
                row[j] = slopes[j, equation] / distance;
            }

            row[count] = -residuals[equation];
            Absorb(count);
        }

        SolveBackwards(count);
    }

    /// <summary>In a nonlinear model the step is halved until it brings the plant nearer to rest.</summary>
    /// <returns>Whether it has moved.</returns>
    private bool TakeStep(Span<double> mean, ReadOnlySpan<int> unknowns, ReadOnlySpan<double> applied, ReadOnlySpan<double> readings)
    {
        double before = Vectors.Norm(residuals);
        for (double share = 1; share >= LeastShare; share /= 2)
        {
            for (int j = 0; j < unknowns.Length; j++)
            {
                trial[unknowns[j]] = Magnitude.Clamp(mean[unknowns[j]] + (share * row[j] * SizeOf(unknowns[j])));
            }

            FindResiduals(applied, readings, residuals);
            if (!layout.IsNonlinear || Vectors.Norm(residuals) < (1 - LeastGain) * before)
            {
                trial.CopyTo(mean);
                return true;
            }
        }

        return false;
    }

    private double SizeOf(int place)
    {
        int bias = place - layout.States;
        int slot = bias < 0 ? place
            : bias < layout.DisturbanceBiases ? layout.FirstDisturbance + bias
            : layout.FirstDefined + bias - layout.DisturbanceBiases;
        return instance.Scales[slot];
    }

    private void FindResiduals(ReadOnlySpan<double> applied, ReadOnlySpan<double> readings, Span<double> result)
    {
        open.Load(trial, applied, instance.Expansion.DisturbanceMeans(0));
        for (int i = 0; i < resting.Length; i++)
        {
            int slot = resting[i];
            result[i] = (open.Stage[layout.NextState[slot]] - trial[slot]) / instance.Scales[slot];
        }

        for (int sensor = 0; sensor < layout.Sensors.Length; sensor++)
        {
            (int slot, int noise) = layout.Sensors[sensor];
            double error = open.Stage[slot] + (noise < 0 ? 0 : open.Stage[noise]) - readings[sensor];
            result[resting.Length + sensor] = double.IsNaN(error) ? 0 : ReadingWeight * error / instance.Scales[slot];
        }
    }

    /// <summary>Rotates an equation into the factor.</summary>
    private void Absorb(int count)
    {
        for (int j = 0; j < count; j++)
        {
            if (row[j] == 0)
            {
                continue;
            }

            double length = double.Hypot(factor[j, j], row[j]);
            double cosine = factor[j, j] / length;
            double sine = row[j] / length;
            for (int k = j; k <= count; k++)
            {
                double upper = factor[j, k];
                factor[j, k] = (cosine * upper) + (sine * row[k]);
                row[k] = (cosine * row[k]) - (sine * upper);
            }
        }
    }

    private void SolveBackwards(int count)
    {
        for (int j = count - 1; j >= 0; j--)
        {
            double later = Dot(factor[j][(j + 1)..count], row.AsSpan(j + 1));
            row[j] = (factor[j, count] - later) / factor[j, j];
        }
    }
}
