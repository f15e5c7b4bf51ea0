using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Timing;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Resampling;

/// <summary>Brings the readings of one experiment onto a grid. There are rows wherever the first output is known, so an outage costs no memory.</summary>
internal sealed class Resampler
{
    public const string Averaged = "averaged; do so in service too";

    /// <summary>A log whose own step is within this share of the wanted one is taken row by row.</summary>
    private const double SameStep = 0.02;

    private readonly List<Readings> runs;
    private readonly Track[] tracks;
    private readonly MeasuredTrack lead;
    private readonly Treatment treatment;
    private readonly IReadOnlyList<ColumnChoice> signals;
    private readonly double step;

    public Resampler(List<Readings> group, DataSettings settings, Treatment treatment)
    {
        (step, signals, this.treatment) = (settings.SampleSeconds!.Value, settings.Signals, treatment);
        runs = group.TrueForAll(run => run.HasAllSignals) ? [WithoutJitter(Readings.Concat(group), step)] : group;
        int drivers = settings.Drivers.Count;
        tracks =
        [
            .. signals.Select(Track (_, signal) => signal < settings.Inputs.Count || signal >= drivers + settings.Outputs.Count
                ? new HeldTrack(runs, signal, step)
                : new MeasuredTrack(runs, signal, step, isOutput: signal >= drivers)),
        ];
        lead = (MeasuredTrack)tracks[drivers];
        foreach ((int signal, Track track) in tracks.Indexed())
        {
            (track as MeasuredTrack)?.Holes.ForEach(time => Note(Deed.Bridged, track, time));
            if (signal >= drivers && track is MeasuredTrack { OnChange: false } output && output.Usual > 1.5 * step)
            {
                treatment.Remark(RunOf(signal), $"{Quote(signals[signal].Signal)} is logged only every {Format.Duration(output.Usual)}, so a step of {Format.Duration(step)} shows dynamics that nobody measured. Make `sample` as long.");
            }
        }

        if (runs.Find(run => run.Clock.Base == TimeBase.Local) is Readings local && runs.Exists(run => run.Clock.Base == TimeBase.Universal))
        {
            treatment.Remark(local, $"The times of {Path.GetFileName(local.Clock.Experiment.Name)} have no offset from UTC, while others have, so they are taken as UTC. If they are local, add their offset.");
        }

        if (runs.Find(run => run.Clock.Base == TimeBase.Unlabelled) is Readings bare && Math.Abs(Math.Log(lead.Usual / step)) > Math.Log(1.5) && !lead.OnChange)
        {
            treatment.Remark(bare, $"Column {Quote(bare.Clock.Name)} names no unit, and is taken to count seconds. Say what it counts in its header, as in 'time (min)'.");
        }
    }

    /// <summary>At most so many rows come of it.</summary>
    public double MostRows => lead.Spans().Sum(span => ((lead.Times[span.Last] - lead.Times[span.First]) / step) + 1);

    /// <summary>What becomes of a signal's readings, in a word or two.</summary>
    public string Method(int signal) => tracks[signal] switch
    {
        MeasuredTrack { IsAveraged: true } => Averaged,
        MeasuredTrack { OnChange: true } => "held between changes",
        MeasuredTrack => "interpolated",
        _ => "held",
    };

    /// <summary>When each signal was logged, for whoever wonders why no rows are left.</summary>
    public string Extents() => string.Join("; ", tracks.Select((track, signal) => $"{Quote(signals[signal].Signal)} " + (track.Count == 0 ? "has no reading"
        : $"is logged from {RunOf(signal).Clock.Moment(track.Times[0])} to {RunOf(signal).Clock.Moment(track.Times[^1])}"
            + (track is MeasuredTrack { Usual: > 0 } measured ? $", every {Format.Duration(measured.Usual)}" : ""))));

    public StepTable Table()
    {
        (List<double>[] values, List<int>[] origins, List<Stretch> stretches) = ([.. tracks.Select(_ => new List<double>())], [.. tracks.Select(_ => new List<int>())], []);
        foreach ((int first, int last) in lead.Spans().Where(span => span.Last > span.First))
        {
            double phase = Phase(first, last), start = Math.Ceiling(((lead.Times[first] - phase) / step) - 0.01), end = Math.Floor(((lead.Times[last] - phase) / step) + 0.01);
            double TimeOf(int row) => phase + ((start + row) * step);
            double[][] cells = Array.ConvertAll(tracks, track => Enumerable.Range(0, (int)Math.Max(end - start + 1, 0)).Select(row => track.At(TimeOf(row))).ToArray());
            int[] whole = [.. Enumerable.Range(0, cells[0].Length).Where(row => Array.TrueForAll(cells, column => !double.IsNaN(column[row])))];
            if (whole is not [int from, .., int to])
            {
                continue;
            }

            Note(Deed.Outage, lead, TimeOf(from), Math.Min(stretches.Count, 1));
            Note(Deed.Unbridged, lead, TimeOf(from + whole.TakeWhile((row, i) => row == from + i).Count()), to + 1 - from - whole.Length);
            stretches.Add(new(values[0].Count, to + 1 - from, TimeOf(from)));
            for (int signal = 0; signal < tracks.Length; signal++)
            {
                values[signal].AddRange(cells[signal].AsSpan(from..(to + 1)));
                origins[signal].AddRange(Enumerable.Range(from, to + 1 - from).Select(row => ~tracks[signal].OriginAt(TimeOf(row))));
            }
        }

        // What lies before all signals begin or after one ends is no loss to speak of, unless it is much.
        double lost = MostRows - values[0].Count - (2 * lead.Spans().Count());
        treatment.Add(Deed.LeftOut, runs[0], 0, lead.Spans().Count(span => span.Last == span.First) + (lost > 0.1 * MostRows ? (long)lost : 0));
        return new([.. values.Select(column => column.ToArray())], [.. origins.Select(column => column.ToArray())], stretches);
    }

    /// <summary>Rows that were taken a step apart and stamped with jitter get exact times, so that nothing is interpolated.</summary>
    private static Readings WithoutJitter(Readings run, double step)
    {
        int[] steps = Cadence.Steps(run.Times, step);
        double[] single = [.. Enumerable.Range(1, run.Count - 1).Where(i => steps[i] == 1).Select(i => run.Times[i] - run.Times[i - 1])];
        if (steps.Contains(Cadence.Foreign) || 2 * single.Length < run.Count || Math.Abs((single.Average() / step) - 1) > SameStep || Cadence.Evenness(run.Times, 0.5) < 0.7)
        {
            return run;
        }

        long passed = -1;
        return run with { Times = Array.ConvertAll(steps, count => run.Times[0] + ((passed += count) * step)) };
    }

    private void Note(Deed deed, Track track, double time, int count = 1) => treatment.Add(deed, runs[0].Clock, track.OriginAt(time), count);

    private Readings RunOf(int signal) => runs.Find(run => run.Values[signal] is not null)!;

    /// <summary>A time on the grid. It goes through the output's readings if they keep to one, and otherwise through the inputs' changes.</summary>
    private double Phase(int first, int last)
    {
        const int most = 2000;
        (double from, double to) = (lead.Times[first], lead.Times[last]);
        double? Shared(double[] times)
        {
            double[] turns = Array.ConvertAll(times, time => Math.Tau * (time - from) / step);
            (double cosine, double sine) = (turns.Sum(Math.Cos), turns.Sum(Math.Sin));
            double mean = Math.Atan2(sine, cosine);
            return double.Hypot(cosine, sine) > 0.7 * times.Length ? times.OrderBy(time => Math.IEEERemainder((Math.Tau * (time - from) / step) - mean, Math.Tau)).ElementAt(times.Length / 2) : null;
        }

        return Shared(lead.Times[first..Math.Min(last + 1, first + most)].ToArray()) ?? Shared([.. tracks.OfType<HeldTrack>().SelectMany(track => track.Changes(from, to).Take(most))]) ?? from;
    }
}
