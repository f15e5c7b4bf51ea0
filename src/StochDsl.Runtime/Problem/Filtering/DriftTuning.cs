using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem.Filtering;

/// <summary>
/// Finds how fast each drift must be taken to wander, so that a filter follows it by the declared fraction f a step.
/// A drift of 1 that shows as r deviations of the innovations wanders by f / (r √(1 - f)).
/// </summary>
internal sealed class DriftTuning
{
    /// <summary>A filter without the drifts runs for so many steps to find its gains, and each watch of a drift takes no more.</summary>
    private const int Steps = 30;

    /// <summary>No mix of drifts is followed at less than this share of the fraction.</summary>
    private const double SlowestShare = 0.5;

    /// <summary>A mix that never shows would wander without bound, so none wanders by more than so many times its drifts.</summary>
    private const double MostWidening = 20;

    private readonly Layout layout;
    private readonly StageValues values;
    private readonly NoiseModel noise;
    private readonly ErrorRoot errors;
    private readonly Table<double> gains, mixes, covariance;

    /// <summary>For each mix of drifts, the innovations that it still causes once the filter has had time to explain it away.</summary>
    private readonly Table<double> lasting;
    private readonly double[] stds, error, wanders, variances;
    private readonly int watch;

    public DriftTuning(Layout layout, StageValues values, NoiseModel noise)
    {
        this.layout = layout;
        this.values = values;
        this.noise = noise;
        int drifts = layout.Structure.Drifts.Count;
        watch = (int)Math.Min(Math.Ceiling(1 / layout.Structure.Integral), Steps);
        errors = new ErrorRoot(layout);
        gains = new Table<double>(layout.Sensors.Length, ErrorRoot.ColumnsOf(layout));
        mixes = new Table<double>(drifts, drifts);
        covariance = new Table<double>(drifts, drifts);
        lasting = new Table<double>(drifts, watch * layout.Sensors.Length);
        stds = new double[layout.Sensors.Length];
        error = new double[ErrorRoot.ColumnsOf(layout)];
        wanders = noise.DriftStds;
        variances = new double[drifts];
    }

    public void Update()
    {
        FindGains();
        double fraction = layout.Structure.Integral;
        double rate = fraction / Math.Sqrt(Math.Max(1 - fraction, 0.01));
        for (int i = 0; i < wanders.Length; i++)
        {
            double shown = Watch(layout.Structure.Drifts[i], lasting[i]);
            wanders[i] = shown is > 0 and < double.PositiveInfinity ? rate / Math.Sqrt(shown) : 0;
            covariance[i].Clear();
            covariance[i, i] = wanders[i] * wanders[i];
        }

        WidenHiddenMixes(fraction);
        for (int i = 0; i < variances.Length; i++)
        {
            variances[i] = covariance[i, i];
        }

        for (int unused = Cholesky.Root(covariance, variances, noise.DriftRoot); unused < variances.Length; unused++)
        {
            noise.DriftRoot[unused].Clear();
        }
    }

    private void FindGains()
    {
        errors.Clear();
        for (int k = 0; k < Steps; k++)
        {
            errors.Advance(values.Dynamics.FactorsAt(0));
            noise.AddFresh(errors, 0);
            noise.AddDoubts(errors);
            errors.Compress();
            for (int sensor = 0; sensor < stds.Length; sensor++)
            {
                stds[sensor] = errors.Measure(noise.Observation(0, sensor));
                errors.Gain.CopyTo(gains[sensor]);
            }
        }
    }

    /// <summary>The mean square of the innovations that a drift of 1 causes, from the first step at which it shows.</summary>
    /// <param name="later">Gets those of as many steps after that.</param>
    private double Watch(int drift, Span<double> later)
    {
        Array.Clear(error);
        later.Clear();
        error[drift] = 1;
        double squares = 0;
        for (int k = 0, watched = 0; watched < 2 * watch && k < layout.States + (2 * watch); k++)
        {
            for (int sensor = 0; sensor < stds.Length; sensor++)
            {
                double innovation = stds[sensor] > 0 ? Simd.Dot(noise.Observation(0, sensor), error) / stds[sensor] : 0;
                Vectors.Add(-innovation, gains[sensor], error);
                if (watched < watch)
                {
                    squares += innovation * innovation;
                }
                else
                {
                    later[((watched - watch) * stds.Length) + sensor] = innovation;
                }
            }

            error[drift] = 1;
            errors.Advance(error, values.Dynamics.FactorsAt(0));
            watched += squares > 0 ? 1 : 0;
        }

        return squares / watch;
    }

    /// <summary>
    /// A filter takes a lasting load for a run of bad luck in a disturbance that acts alike, and then hardly sees it.
    /// Gram and Schmidt's method finds such mixes of the drifts, and each wanders so much more that it is followed too.
    /// </summary>
    private void WidenHiddenMixes(double fraction)
    {
        double leastRate = SlowestShare * fraction;
        for (int i = 0; i < wanders.Length; i++)
        {
            Span<double> mix = mixes[i], shown = lasting[i];
            mix.Clear();
            mix[i] = 1;
            foreach (ref double innovation in shown)
            {
                innovation = wanders[i] > 0 ? wanders[i] * innovation : 0;
            }

            for (int j = 0; j < i; j++)
            {
                double squares = Vectors.Dot(lasting[j], lasting[j]);
                double share = squares > 0 ? Vectors.Dot(shown, lasting[j]) / squares : 0;
                Vectors.Add(-share, lasting[j], shown);
                Vectors.Add(-share, mixes[j], mix);
            }

            // In the drifts' own deviations, the mix wanders by 1 so far, and its rate is the size of its innovations.
            double length = Vectors.Dot(mix, mix);
            double squaredRate = Vectors.Dot(shown, shown) / (watch * length);
            double added = Math.Min(leastRate * leastRate / squaredRate, MostWidening * MostWidening) - 1;
            for (int a = 0; a <= i && added > 0; a++)
            {
                for (int b = 0; b <= i; b++)
                {
                    covariance[a, b] += added / length * mix[a] * wanders[a] * mix[b] * wanders[b];
                }
            }
        }
    }
}
