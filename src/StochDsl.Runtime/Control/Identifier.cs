using System.Collections.Immutable;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Identification.Physical;
using StochDsl.Runtime.Identification.Relearning;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Control;

/// <summary>
/// The way between recordings and a problem's model: learning it, judging it, and learning it anew in service.
/// It works on a copy of the params, so any thread may use it.
/// </summary>
internal abstract class Identifier
{
    /// <summary>What the params have made of all that enters a fit. The same premises give the same model.</summary>
    public abstract double[] Premises { get; }

    public static Identifier For(Layout layout, double[] paramValues) =>
        layout.Structure.Fit is null ? new OfData(layout, paramValues) : new OfUnknowns(layout, paramValues);

    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    public abstract (IdentifiedModel Model, AssessmentDetails Details) Fit(Recording recording);

    /// <param name="own">The assessment on the model's own recording, if there is one.</param>
    /// <exception cref="RecordingException">The recording lacks a column, or is too short to judge by.</exception>
    public abstract ExternalValidation ValidateOn(RecordedModel model, Recording other, AssessmentDetails? own);

    /// <inheritdoc cref="Relearner.Learn"/>
    public abstract RecordedModel? Relearn(RecordedModel inUse, SignalTable rows, bool isRefinement, bool swings);

    /// <summary>Says where a model was made under other declarations than the problem has now.</summary>
    public abstract IEnumerable<RecordingWarning> Compare(RecordedModel model);

    private sealed class OfData(Layout layout, double[] paramValues) : Identifier
    {
        /// <summary>Two declared means within this share of the residuals' deviation are the same.</summary>
        private const double SameMean = 0.01;

        private readonly ProblemStructure structure = layout.Structure;
        private readonly DataSettings data = layout.Structure.Data!;
        private readonly DisturbanceLaw[] laws = DeclaredLaws.Of(layout, paramValues);

        public override double[] Premises =>
            [.. laws.SelectMany(law => (double[])[law.Mean, law.Std, (int)law.Family, law.ShapeA, law.ShapeB])];

        public override (IdentifiedModel Model, AssessmentDetails Details) Fit(Recording recording)
        {
            FittedModel fit = Learner.Learn(recording, data, laws, structure.Horizon, structure.Hankel);
            IdentifiedModel identified = new(layout, fit.Model);
            Study study = new((LearnedModel)identified.Learned, fit.Evidence, data, laws, structure.Horizon);
            return (identified, Assessor.Assess(study, structure.Hankel, switches: structure.Switches.Count > 0));
        }

        public override ExternalValidation ValidateOn(RecordedModel model, Recording other, AssessmentDetails? own) =>
            ExternalValidation.Of(UseOf(model), other, own?.RunsAway ?? false);

        public override RecordedModel? Relearn(RecordedModel inUse, SignalTable rows, bool isRefinement, bool swings) =>
            new Relearner(UseOf(inUse), rows).Learn(isRefinement, swings);

        /// <summary>The constant of a fit is what the declared mean left over, so another mean shifts every forecast.</summary>
        public override IEnumerable<RecordingWarning> Compare(RecordedModel model) =>
            from output in Enumerable.Range(0, data.Disturbances.Count > 0 ? 0 : laws.Length)
            let learned = (LearnedModel)model
            where Math.Abs(laws[output].Mean - learned.DisturbanceMeans[output]) > SameMean * learned.ResidualDeviation(output)
            select new RecordingWarning(Fault.OtherMeans, model.Place,
                $"The model was learned with a mean of {Figure(learned.DisturbanceMeans[output])} for the disturbance on " +
                $"{Quote(data.Outputs[output].Signal)}, and it is now declared as {Figure(laws[output].Mean)}. " +
                "Unless the plant has changed by that much, learn the model again.");

        private ModelUse UseOf(RecordedModel model) => new((LearnedModel)model, data, laws, structure.Horizon);
    }

    private sealed class OfUnknowns(Layout layout, double[] paramValues) : Identifier
    {
        /// <summary>Two responses within this share of each other come from the same equations.</summary>
        private const double SameResponse = 1e-3;

        private readonly ProblemStructure structure = layout.Structure;
        private readonly DataSettings data = layout.Structure.Fit!;
        private readonly double[] declared = paramValues[..layout.Structure.FirstUnknown];
        private readonly WrittenEquations equations = new(layout, paramValues);
        private readonly Prior[] priors = [.. layout.Structure.Unknowns.Select(unknown => new Prior(unknown))];

        /// <remarks>One tangent does not show all that the params do to a model that varies.</remarks>
        public override double[] Premises => equations.At([.. priors.Select(prior => prior.ValueAt(0))]) is { Variation: null } model
            ? [.. model.Numbers]
            : declared;

        public override (IdentifiedModel Model, AssessmentDetails Details) Fit(Recording recording)
        {
            Samples samples = Selection.Select(recording, data);
            CalibrationAssessor assessor = new(Calibration.Find(equations.At, priors, samples, data), samples, data, structure.Horizon);
            CalibratedModel model = assessor.ToModel();
            return (new IdentifiedModel(layout, model), assessor.Assess(model, structure.Integral));
        }

        public override ExternalValidation ValidateOn(RecordedModel model, Recording other, AssessmentDetails? own) =>
            CalibrationAssessor.ValidateOn(equations.At([.. model.Weights()])!, !model.Doubts.IsEmpty, data, structure.Horizon, other);

        public override RecordedModel? Relearn(RecordedModel inUse, SignalTable rows, bool isRefinement, bool swings) =>
            Recalibration.Learn((CalibratedModel)inUse, equations.At, priors, rows, data.Inputs.Count, structure.Horizon);

        public override IEnumerable<RecordingWarning> Compare(RecordedModel model)
        {
            ImmutableArray<double> probe = equations.At([.. model.Weights()])?.Probe(model.Shape.Inputs) ?? [];
            return probe.Zip(((CalibratedModel)model).Probe)
                .Select((pair, i) => (Now: pair.First, Then: pair.Second, Driver: i % model.Shape.Inputs, Output: i / model.Shape.Inputs))
                .Where(pair => Math.Abs(pair.Now - pair.Then) > SameResponse * Math.Abs(pair.Then))
                .Take(1)
                .Select(pair => new RecordingWarning(Fault.OtherEquations, model.Place,
                    $"The unknowns were fitted under other equations or params: {Quote(data.Outputs[pair.Output].Signal)} answered " +
                    $"{Quote(data.Drivers[pair.Driver].Signal)} by {Figure(pair.Then)} then, and does by {Figure(pair.Now)} now. " +
                    "Unless the plant has changed by that much, learn the model again."));
        }
    }
}
