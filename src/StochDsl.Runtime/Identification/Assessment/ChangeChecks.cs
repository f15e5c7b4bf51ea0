using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>
/// Finds rows in which the plant answers an input more or less strongly than the model does. The model's errors then follow
/// that input's part of its own predictions, and their slope is the share by which the gain is off.
/// </summary>
internal static class ChangeChecks
{
    /// <summary>Two gains differ if they are this factor and so many standard errors apart.</summary>
    private const double Relevant = 1.6, Significant = 6;

    /// <summary>A change is looked for at so many places, and leaves at least so many of them on either side.</summary>
    private const int Parts = 20, FewestParts = 3;

    /// <summary>Drift is taken out by a bias that follows at least this fraction.</summary>
    private const double LeastFraction = 0.03;

    /// <summary>The input's part must be seen so many times in effect, or a single move could pass for a change.</summary>
    private const double FewestRows = 8;

    /// <summary>Whether the plant changed in the course of the model's own recording.</summary>
    public static RecordingWarning? Within(Study study, Information information)
    {
        int[] rows = study.Thin(study.Targets);
        var changes =
            from input in Enumerable.Range(0, study.Settings.Inputs.Count)
            where !information.ShowsController(input)
            let output = information.MainEffectOf(input).Output
            let parts = Tallies(study, study.Samples, rows, input, output)
            from split in Enumerable.Range(FewestParts, Parts + 1 - (2 * FewestParts))
            let before = Tally.Sum(parts[..split])
            let after = Tally.Sum(parts[split..])
            let errors = Math.Abs(after.Factor - before.Factor) / double.Hypot(before.Error, after.Error)
            where errors > Significant && Differ(before.Factor, after.Factor) && Math.Min(before.Seen, after.Seen) > FewestRows
            orderby errors descending
            let row = study.Settings.FirstRow + rows[rows.Length * split / Parts]
            select new RecordingWarning(Fault.PlantChanged, study.Place,
                $"The plant seems to change near row {row}: {Subject(study, input, output)} {Strength(before.Factor)} before it, and " +
                $"{Strength(after.Factor)} after it. Learn from the rows of the plant as it is now, as with " +
                $"`rows {row}..{study.Settings.FirstRow + study.Samples.Rows - 1}`. If it keeps changing, add `adapt`.");
        return changes.FirstOrDefault();
    }

    /// <summary>Whether the plant of another recording is another than the model's.</summary>
    public static RecordingWarning? Against(ModelUse use, Samples other)
    {
        int[] rows = other.WindowEnds(1);
        var changes =
            from input in Enumerable.Range(0, use.Settings.Inputs.Count)
            from output in Enumerable.Range(0, other.Outputs)
            let all = Tally.Sum(Tallies(use, other, rows, input, output))
            let errors = Math.Abs(all.Factor - 1) / all.Error
            where errors > Significant && Differ(1, all.Factor) && all.Seen > FewestRows
            orderby errors descending
            select new RecordingWarning(Fault.PlantChanged, other.Place,
                $"In this recording, {Subject(use, input, output)} {Strength(all.Factor)}. {ForecastChecks.RemedyForChange}.");
        return changes.FirstOrDefault();
    }

    private static bool Differ(double a, double b) => Math.Max(a, b) > Relevant * Math.Min(a, b);

    private static string Subject(ModelUse use, int input, int output) =>
        $"{Quote(use.Settings.Outputs[output].Signal)} answers {Quote(use.Settings.Inputs[input].Signal)}";

    private static string Strength(double factor) => $"{Format.Figure(factor, 2)} times as strongly as in the model";

    private static Tally[] Tallies(ModelUse use, SignalTable samples, int[] rows, int input, int output)
    {
        LearnedModel model = use.Model;
        (Regressor Term, double Weight)[] terms =
            [.. model.Regressors.Zip(model.CoefficientsOf(output).ToArray()).Where(term => term.Second != 0)];
        double fraction = Math.Max(use.BiasRule.Fraction, LeastFraction);
        int lag = model.Lag;
        Tally[] parts = new Tally[Parts];
        double errorBias = 0, partBias = 0;
        for (int i = 0, last = -1; i < rows.Length; i++)
        {
            if (!samples.IsWhole(rows[i] - lag, lag + 1))
            {
                continue;
            }

            double error = samples.Output(rows[i], output), part = 0;
            foreach ((Regressor term, double weight) in terms)
            {
                double added = weight * samples.Signal(term.Signal)[rows[i] - term.Delay];
                error -= added;
                part += term.Signal == input ? added : 0;
            }

            bool continues = rows[i] == last + 1;
            errorBias += (continues ? fraction : 1) * (error - errorBias);
            partBias += (continues ? fraction : 1) * (part - partBias);
            parts[(int)((long)i * Parts / rows.Length)].Add(error - errorBias, part - partBias);
            last = rows[i];
        }

        return parts;
    }

    /// <summary>The sums of a regression of the errors on the input's part.</summary>
    private record struct Tally(double Rows, double Errors, double Products, double Squares, double Fourths)
    {
        public readonly double Factor => 1 + (Products / Squares);

        public readonly double Error => Math.Sqrt(Math.Max(Errors - (Products * Products / Squares), 0) / Rows / Squares);

        /// <summary>The number of rows that carry the part, if all did so alike.</summary>
        public readonly double Seen => Squares * Squares / Fourths;

        public static Tally Sum(Tally[] parts) => new(
            parts.Sum(part => part.Rows), parts.Sum(part => part.Errors), parts.Sum(part => part.Products),
            parts.Sum(part => part.Squares), parts.Sum(part => part.Fourths));

        public void Add(double error, double part)
        {
            Rows++;
            Errors += error * error;
            Products += error * part;
            Squares += part * part;
            Fourths += part * part * part * part;
        }
    }
}
