using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Arx;

/// <summary>
/// Decides whether a fit describes the plant and not just the experiment. Dependent regressors are harmless where the
/// dependence is a law of the plant, as with too long a lag on exact data. It is one if the inputs are independent among
/// themselves and each newest input has a part of its own that no other regressor explains.
/// </summary>
internal sealed class Identifiability(ArxFit fit, DataSettings settings, Place place)
{
    /// <summary>The share of a signal below which its own part is rounding.</summary>
    private const double Rounding = 1e-9;

    private readonly ColumnChoice[] signals = [.. settings.Signals];
    private readonly Regressor[] terms = fit.Regressors.Terms;

    /// <summary>Whether an input with next to no part of its own is refused too. If not, the assessment says what is in doubt.</summary>
    public bool IsStrict { get; init; } = true;

    /// <summary>Throws where the plant is not identified, and warns where it barely is.</summary>
    public List<RecordingWarning> Check()
    {
        int[] newest = [.. Enumerable.Range(0, terms.Length).Where(j => !fit.Regressors.IsOutput(j)).DistinctBy(j => terms[j].Signal)];
        double[] spreads = Array.ConvertAll(newest, j => Spread(terms[j]));
        if (Array.IndexOf(spreads, 0) is >= 0 and int still)
        {
            throw new RecordingException(Fault.StillInput, place,
                $"{Name(newest[still])} never moves: it stays at {Figure(Value(terms[newest[still]], fit.Targets[0]))} in the rows that are fitted, so it does not excite the plant. Record again while varying it.");
        }

        var warnings = new List<RecordingWarning>();
        double noise = RelativeNoise(warnings);
        var past = Span(j => !newest.Contains(j));
        double[][] fresh = Array.ConvertAll(newest, j => past.Remainder(fit.Columns[j]));
        foreach (int i in Enumerable.Range(0, newest.Length).Where(i => !settings.DeclaresEffectOf(terms[newest[i]].Signal)))
        {
            double own = Vectors.Norm(new ColumnSpace([.. fresh.Where((_, other) => other != i)]).Remainder(fresh[i]));
            double share = own / (spreads[i] * Math.Sqrt(fit.Targets.Length));

            // The standard error of the input's effect in one step, as a share of the output's whole spread.
            double doubt = noise * spreads[i] / own;
            if (share < Rounding || own < 1e-13 * Vectors.Norm(fit.Columns[newest[i]]) || (IsStrict && share < 0.02 && doubt > 1))
            {
                var (fault, cause, remedy) = Explain(newest[i], newest, own);
                throw new RecordingException(fault, place, $"{Name(newest[i])} {cause}, so its effect on the plant cannot be told. {remedy}");
            }

            if (IsStrict && share < 0.2 && doubt > 0.2)
            {
                var (_, cause, remedy) = Explain(newest[i], newest, own);
                warnings.Add(new(Fault.WeakExcitation, place,
                    $"{Name(newest[i])} {cause}, but for {Percent(share)} of its movement, so its effect on the plant is uncertain. {remedy}"));
            }
        }

        CheckOlderInputs();
        return warnings;
    }

    /// <summary>An input that moves only at the very end leaves its later effects unseen.</summary>
    private void CheckOlderInputs()
    {
        int[] driving = [.. Enumerable.Range(0, fit.Regressors.Count).Where(j => !fit.Regressors.IsOutput(j))];
        if (fit.Space.Rank < fit.Regressors.Count && Span(driving.Contains).Rank is int rank && rank < driving.Length)
        {
            int idle = driving.First(j => Span(other => other != j && driving.Contains(other)).Rank >= rank || j == driving[^1]);
            throw new RecordingException(Fault.PoorInput, place,
                $"{Name(Math.Min(idle, terms.Length - 1))} varies too little to show its effect over {Count(settings.Lag, "step")}. Record for longer, with steps of random size and length.");
        }
    }

    /// <summary>Finds the smallest set of regressors that explains an input about as well as all of them do.</summary>
    private (Fault Fault, string Cause, string Remedy) Explain(int input, int[] newest, double own)
    {
        double enough = Math.Max(3 * own, Rounding * Vectors.Norm(fit.Columns[input]));
        bool ExplainedBy(Func<int, bool> chosen) =>
            Vectors.Norm(Span(j => j != input && (j == terms.Length || chosen(j))).Remainder(fit.Columns[input])) <= enough;

        if (ExplainedBy(j => terms[j].Signal == terms[input].Signal))
        {
            return (Fault.PoorInput, "follows from its own earlier values", "Record again with a richer signal, such as steps of random size and length.");
        }

        if (!ExplainedBy(j => !fit.Regressors.IsOutput(j)))
        {
            return (Fault.FedBack, "follows from the outputs, as under feedback without dither",
                "Change the setpoint by turns while recording, or add a random signal.");
        }

        int[] others = [.. newest.Where(j => j != input).Select(j => terms[j].Signal)];
        int[] needed = Array.FindAll(others, signal => !ExplainedBy(j => !fit.Regressors.IsOutput(j) && terms[j].Signal != signal));
        string partners = List([.. (needed.Length > 0 ? needed : others).Select(signal => signals[signal].Signal)]);
        return (Fault.InputsTogether, $"moves together with {partners}", "Record again, varying each on its own.");
    }

    /// <summary>The largest ratio of an output's residuals to its spread. Warns of outputs that have no spread.</summary>
    private double RelativeNoise(List<RecordingWarning> warnings)
    {
        double largest = 0;
        for (int i = 0; i < settings.Outputs.Count; i++)
        {
            double spread = Spread(new Regressor(settings.Drivers.Count + i, 0));
            largest = spread > 0 ? Math.Max(largest, fit.Noise(i) / spread) : largest;
            if (spread == 0)
            {
                warnings.Add(new(Fault.StillOutput, place,
                    $"Output {Quote(settings.Outputs[i].Signal)} never moves, so the model says that nothing can move it. Check its sensor and its column."));
            }
        }

        return largest;
    }

    private ColumnSpace Span(Func<int, bool> chosen) => new([.. Enumerable.Range(0, fit.Regressors.Count).Where(chosen).Select(j => fit.Columns[j])]);

    private double Value(Regressor term, int target) => fit.Regressors.Samples.Signal(term.Signal)[target - term.Delay];

    private double Spread(Regressor term)
    {
        double origin = Value(term, fit.Targets[0]), sum = 0, squares = 0;
        foreach (int target in fit.Targets)
        {
            double value = Value(term, target) - origin;
            (sum, squares) = (sum + value, squares + (value * value));
        }

        return Math.Sqrt(Math.Max(0, squares - (sum * (sum / fit.Targets.Length))) / fit.Targets.Length);
    }

    private string Name(int term) => $"{(terms[term].Signal < settings.Inputs.Count ? "Input" : terms[term].Signal < settings.Drivers.Count ? "Known signal" : "Disturbance")} {Quote(signals[terms[term].Signal].Signal)}";
}
