using System.Collections.Immutable;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Automatic;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Curves that a problem does not ask for, and that would clearly help its model.</summary>
/// <param name="Steps">Over which the forecasts were compared.</param>
/// <param name="ErrorRatio">Of the forecasts through the curves over the model's own, for the output that gains most.</param>
internal sealed record CurveAdvice(IReadOnlyList<CurveSummary> Curves, int Steps, double ErrorRatio)
{
    /// <summary>Every controller's constructor asks for this advice, so it looks at no more rows, and for no more curves.</summary>
    private const int MostRows = 2000, MostCurves = 4;

    /// <summary>A loop that is tuned for the mean gain bears a gain that varies by less than this factor.</summary>
    private const double Relevant = 2;

    /// <summary>That factor is taken without this share of the rows at each end, where a curve is least sure.</summary>
    private const double Tail = 0.05;

    /// <summary>The errors must fall to this share. Under feedback only the next step counts, where most of an error is noise.</summary>
    private const double ClearlyBetter = 0.8, ClearlyBetterAtOnce = 0.95;

    /// <summary>The line for the data block.</summary>
    public string Setting => $"curve {string.Join(", ", Curves.Select(curve => curve.Name))}";

    /// <returns>Null where no curve would clearly help.</returns>
    public static CurveAdvice? For(Study study, Information information)
    {
        int inputs = study.Settings.Inputs.Count;
        IEnumerable<int> signals = Enumerable.Range(0, inputs).Where(input => !information.ShowsController(input))
            .Concat(Enumerable.Range(study.Samples.Inputs, study.Samples.Outputs))
            .Except(study.Settings.Curves);
        if (new CurveSearch(study.Samples, study.Model.Leads, study.Settings, MostRows).Find(signals, MostCurves) is not FoundCurves found)
        {
            return null;
        }

        SignalCurves relevant = new(found.Curves.All.Where(entry => Variation(study, entry.Signal, entry.Curve) > Relevant));
        Study straight = Straightened(study);
        Study curved = WithCurves(straight, found);
        bool isFedBack = information.Movement.IsAnyFedBack(inputs, study.Horizon);
        int steps = isFedBack ? 1 : information.Steps;
        double[] errors = [.. ErrorsOf(straight, found.Rows, steps)];

        // The model's own bias suits errors that the curves take away, so each that a learner would try has its turn.
        IEnumerable<double> integrals = study.Settings.Integral > 0 ? [study.Settings.Integral] : AutomaticLearner.Integrals;
        double ratio = integrals
            .Select(integral => curved with { Settings = study.Settings with { Integral = integral } })
            .SelectMany(tried => ErrorsOf(tried, found.Rows, steps).Zip(errors, (after, before) => after / before))
            .Where(double.IsFinite).DefaultIfEmpty(1).Min();

        // A plant that changed also has two gains, which a curve explains only if they go with the operating point.
        bool helps = !relevant.IsEmpty && ratio < (isFedBack ? ClearlyBetterAtOnce : ClearlyBetter)
            && ChangeChecks.Within(curved, information) is null;
        return helps ? new CurveAdvice([.. CurveSummary.Of(study, relevant, areLearned: false)], steps, ratio) : null;
    }

    /// <summary>For each signal with the setting whose log cannot show a curve.</summary>
    public static IEnumerable<RecordingWarning> Unseen(Study study) =>
        from signal in study.Settings.Curves
        where !study.Settings.IsIdle(signal) && !CurveSearch.CanShowCurve(study.Evidence.Logged, signal)
        let name = study.Settings.Signals[signal].Signal
        select new RecordingWarning(Fault.UnseenCurve, study.Place,
            $"{Quote(name)} stays at the two ends of its range in this recording, which cannot show a curve, " +
            $"so the model has none on it. Log it at five or more levels, or remove `curve {name}`.");

    public RecordingWarning ToWarning(Place place)
    {
        static string Describe(CurveSummary curve) =>
            $"it is {Format.Figure(curve.Variation, 2)} times as large where {Quote(curve.Name)} is " +
            $"{Format.Figure(curve.Most.At, curve.Digits)} as where it is {Format.Figure(curve.Least.At, curve.Digits)}";
        return new RecordingWarning(Fault.MissingCurve, place,
            $"The plant's gain varies with the operating point: {string.Join(", and ", Curves.Select(Describe))}. " +
            "A controller with one gain for all of that is slow at one end and may cycle at the other. " +
            $"Add `{Setting}` to the data block. A first fit with it has {Percent(1 - ErrorRatio)} smaller errors " +
            $"{(Steps > 1 ? $"over {Steps} steps" : "a step ahead")}.");
    }

    /// <summary>The largest slope over the least, where most of the rows lie.</summary>
    private static double Variation(Study study, int signal, Curve curve)
    {
        double[] values = [.. study.Samples.Signal(signal).Take(study.Samples.Rows).Where(double.IsFinite).Order()];
        int tail = (int)(Tail * values.Length);
        SignalRange usual = new(values[tail], values[^(tail + 1)]);
        double[] slopes = [.. curve.Knots.Select(knot => curve.SlopeAt(Math.Clamp(knot, usual.Low, usual.High)))];
        return slopes.Max() / slopes.Min();
    }

    /// <summary>The study as if its linear domain had been logged, so that further curves come on top of those that it has.</summary>
    private static Study Straightened(Study study) => study with
    {
        Model = study.Model with { Curves = SignalCurves.None },
        Evidence = study.Evidence with { Logged = study.Samples },
    };

    private static Study WithCurves(Study study, FoundCurves found)
    {
        LearnedModel model = study.Model;
        ImmutableArray<double> coefficients =
        [
            .. from output in Enumerable.Range(0, model.Shape.Outputs)
               from regressor in model.Regressors
               select found.Predictor[output, regressor],
        ];
        ImmutableArray<double> constants = [.. found.Predictor.Constants.Zip(model.DisturbanceMeans, (constant, mean) => constant - mean)];
        return study with
        {
            Model = model with { Curves = found.Curves, Coefficients = coefficients, Constants = constants },
            Evidence = study.Evidence with { Samples = found.Curves.Straighten(study.Samples) },
        };
    }

    /// <summary>For each output, the root-mean-square error over all steps ahead.</summary>
    private static IEnumerable<double> ErrorsOf(Study study, int[] rows, int steps)
    {
        Fold all = new(Predictor.Of(study.Model), study.Model.DisturbanceFactor, rows);
        return HoldOutValidation.Score(study with { Horizon = steps }, [all], rows)
            .Select(output => Math.Sqrt(output.Steps.Average(score => score.Error * score.Error)));
    }
}
