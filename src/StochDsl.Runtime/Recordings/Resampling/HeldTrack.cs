using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Runtime.Recordings.Resampling;

/// <summary>An input, which keeps its value until the next reading. A row gets its mean over the step that follows, as that is what acted on the plant.</summary>
internal sealed class HeldTrack : Track
{
    public HeldTrack(IEnumerable<Readings> runs, int signal, double step)
        : base(step)
    {
        (double end, int origin) = (double.NaN, 0);
        foreach ((Readings run, double[] values) in Runs(runs, signal))
        {
            // A logger that writes every so often says nothing by its silence, unlike one that writes changes.
            bool polled = run.Count > 10 && Cadence.Evenness(run.Times) >= 0.7 && (run.Values.Count(other => other is not null) > 1 || Repeats(values) >= 0.1);
            double usual = Cadence.Usual(run.Times);
            for (int i = 0; i < run.Count; i++)
            {
                if (values[i] != CellValues.Blank)
                {
                    if (run.Times[i] - end > Math.Max(usual, step) / 2 && Count > 0 && values[i] != Values[^1])
                    {
                        Add(end, double.NaN, origin);
                    }

                    Add(run.Times[i], values[i], run.Origins[i]);
                }

                (end, origin) = (polled && values[i] != CellValues.Blank ? run.Times[i] + usual : double.NaN, run.Origins[i]);
            }
        }

        if (!double.IsNaN(end))
        {
            Add(end + (Reach * step), double.NaN, origin);
        }
    }

    /// <summary>The times at which it takes another value.</summary>
    public IEnumerable<double> Changes(double from, double to)
    {
        for (int i = Math.Max(1, LastAt(from) + 1); i < Count && Times[i] <= to; i++)
        {
            if (double.IsFinite(Values[i]) && Values[i] != Values[i - 1])
            {
                yield return Times[i];
            }
        }
    }

    public override double At(double time)
    {
        (double from, double to) = (time + (Snap * Step), time + ((1 - Snap) * Step));
        int first = LastAt(from);
        if (first < 0)
        {
            return double.NaN;
        }

        // As a sum of its moves, an input that stays comes out exactly.
        double mean = Values[first];
        for (int i = first + 1; i < Count && Times[i] < to; i++)
        {
            mean += (Values[i] - Values[i - 1]) * (time + Step - Times[i]) / Step;
        }

        return mean;
    }
}
