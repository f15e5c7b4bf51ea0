using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Nonlinear;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Problem.Terminal;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem;

/// <summary>How far a change of the params or the model reaches into a plan. Each level includes those before it.</summary>
internal enum Change { None, Offsets, Randomness, Matrices }

/// <summary>
/// The problem with all the numbers that follow from the params and the model. <see cref="ParamStore"/> loads it, and all others only read
/// it.
/// </summary>
internal sealed class Instance
{
    /// <summary>
    /// A natural size is a matter of orders of magnitude, so it serves until a factor of the dynamics has changed by this ratio.
    /// </summary>
    private const double MostDrift = 2;

    /// <summary>Slopes change all the time while a plan is iterated, and only those of a poor start are worth new sizes.</summary>
    private const double MostDriftInPlan = 100;

    private readonly double[] sigmas;
    private readonly DriftTuning? tuning;

    /// <summary>A nonlinear problem finds its cost beyond the horizon anew for each linearisation. Null in any other.</summary>
    private readonly LqrSolver? lqr;

    /// <summary>A stage vector at which a nonlinear problem is linearised outside a plan.</summary>
    private readonly double[] nominal;

    private bool isLoaded;

    public Instance(Layout layout)
    {
        Layout = layout;
        Values = new StageValues(layout);
        Expansion = new Expansion(layout, Values, randomStart: false);
        DeclaredExpansion = layout.InitialTerms > 0 || layout.HasOnceSource ? new Expansion(layout, Values, randomStart: true) : Expansion;
        Initial = new DeclaredInitial(layout, Values, DeclaredExpansion);
        Noise = new NoiseModel(layout, Values, DeclaredExpansion, Initial);
        tuning = layout.IsFiltered && layout.Structure.Drifts.Count > 0 ? new DriftTuning(layout, Values, Noise) : null;
        Parts = new Partition(layout, Values);
        Scales = new SlotScales(layout, Values);
        sigmas = new double[layout.Rows.Length];
        InputLimits = new InputLimits(layout, Values);
        nominal = new double[layout.IsNonlinear ? layout.Width : 0];
        if (layout.IsNonlinear)
        {
            LearnedCurves = layout.Structure.Data is null ? null : new LearnedCurves(layout, Values.Dynamics);
            Values.Dynamics.Curves = (ICurvedEquations?)LearnedCurves ?? new CompiledEquations(layout, Values.Dynamics);
            lqr = layout.Structure.Lqr > 0 ? new LqrSolver(layout) : null;
        }
    }

    public Layout Layout { get; }

    public StageValues Values { get; }

    /// <summary>What a recording has given, or null in a problem without one.</summary>
    public RecordedModel? Recorded { get; private set; }

    /// <summary>The same in a data problem, and null in a model problem.</summary>
    public LearnedModel? Model { get; private set; }

    /// <summary>Null unless the data block has a <c>curve</c>.</summary>
    public LearnedCurves? LearnedCurves { get; }

    /// <summary>The disturbances on their own.</summary>
    public Expansion Expansion { get; }

    /// <summary>The disturbances together with the declared initial values, with which they may share sources.</summary>
    public Expansion DeclaredExpansion { get; }

    public DeclaredInitial Initial { get; }

    public Estimate DeclaredEstimate => new(Initial.Mean, Initial.Coefficients) { IsDeclared = true };

    public NoiseModel Noise { get; }

    public Partition Parts { get; }

    public SlotScales Scales { get; }

    public InputLimits InputLimits { get; }

    /// <inheritdoc cref="InputLimits.Ranges"/>
    public ReadOnlySpan<double> Ranges => InputLimits.Ranges;

    /// <summary>σ of each row: its margin in standard deviations.</summary>
    public ReadOnlySpan<double> Sigmas => sigmas;

    /// <summary>What an input's moves are measured against: its range, or its natural size where it has none.</summary>
    [MethodImpl(Inline)]
    public double SpanOfInput(int input) =>
        Ranges[input] is > 0 and < double.PositiveInfinity ? Ranges[input] : Scales[Layout.States + input];

    /// <summary>
    /// How far a learned output's response to a unit step of an input may be off, where the plant is now. It is 0 for a written model.
    /// </summary>
    /// <param name="output">Any of its slots.</param>
    public double StepError(int steps, int output, int input)
    {
        double error = Model?.StepError(steps, Layout.PlaceInKind[Layout.Slots[output].Signal], input) ?? 0;
        if (LearnedCurves is null)
        {
            return error;
        }

        int driver = Layout.States + input, newest = Layout.Newest(output);
        return error * LearnedCurves.SlopeOf(driver, nominal[driver]) / LearnedCurves.SlopeOf(newest, nominal[newest]);
    }

    /// <summary>Takes up new numbers, and redoes only what depends on those that differ.</summary>
    /// <param name="afresh">Keeps nothing that was found for other numbers, so that the result depends on these alone, to the bit.</param>
    public Change Load(StageValues values, RecordedModel? model, bool afresh = true)
    {
        bool newModel = !isLoaded || !ReferenceEquals(model, Recorded);
        bool newWeights = newModel || !values.SameWeights(Values);
        bool newFactors = newModel || Layout.IsNonlinear || !Same(values.Dynamics.AllFactors, Values.Dynamics.AllFactors);
        bool newCouplings = newFactors && !values.Dynamics.HasSameCouplings(Values.Dynamics);
        bool newRandomness = newModel || !values.SameRandomness(Values);
        bool newLimits = newWeights || !values.SameLimits(Values);
        bool newTerminal = !values.Terminal.HasSameCurvature(Values.Terminal);
        Recorded = model;
        Model = model as LearnedModel;
        isLoaded = true;
        Values.CopyFrom(values);
        LearnedCurves?.Follow(Model!);
        if (Layout.IsNonlinear && (afresh || newModel) && values.Dynamics.Curves is null)
        {
            LineariseAtInitial();
        }

        if (newWeights || newCouplings)
        {
            Parts.Update();
        }

        bool newScales = newWeights || ((afresh || newFactors) && Scales.HaveDrifted(afresh ? 1 : MostDrift));
        if (newScales)
        {
            Scales.Update();
        }

        if (newRandomness)
        {
            UpdateRandomness();
        }

        if (newScales || newFactors || newRandomness)
        {
            Noise.FollowDynamics(Scales, Model);
            tuning?.Update();
        }

        if (newLimits)
        {
            UpdateLimits();
        }

        Initial.Update(Model);
        return newScales || newFactors || newTerminal ? Change.Matrices : newRandomness ? Change.Randomness : Change.Offsets;
    }

    /// <summary>Follows a new linearisation of all steps.</summary>
    /// <param name="rescales">Whether the natural sizes are found anew, as they are for a plan's first matrices.</param>
    /// <param name="mayRescale">Whether they are if they have drifted far.</param>
    [MethodImpl(Hot)]
    public void FollowLinearisation(bool rescales, bool mayRescale = true)
    {
        if (rescales || (mayRescale && Scales.HaveDrifted(MostDriftInPlan)))
        {
            Scales.Update();
        }

        if (Layout.IsFiltered)
        {
            Noise.FollowDynamics(Scales, Model);
        }

        // Where no feedback can steady the plan's end, the cost beyond it stays that of the last end that had one.
        lqr?.Solve(Values.Dynamics.ParamValues, Values, Expansion.Moments);
    }

    /// <summary>
    /// Finds the stage vector of step 0 from an estimate's mean. A nonlinear problem is linearised there, which makes its filter an
    /// extended one.
    /// </summary>
    [MethodImpl(Inline)]
    public void LoadStart(OpenLoop open, ReadOnlySpan<double> mean, ReadOnlySpan<double> applied)
    {
        open.Load(mean, applied, Expansion.DisturbanceMeans(0));
        if (Layout.IsNonlinear)
        {
            LineariseStart(open.Stage, mean);
        }
    }

    /// <summary>Finds how fast the drifts must wander under that linearisation.</summary>
    public void RetuneDrifts() => tuning?.Update();

    /// <summary>An instance of its own with the same numbers.</summary>
    public Instance Copy()
    {
        Instance copy = new(Layout);
        copy.Load(Values, Recorded);
        return copy;
    }

    /// <summary>Where the equations have no value, the stage vector stays as the last tangent has given it.</summary>
    [MethodImpl(Hot)]
    private void LineariseStart(ReadOnlySpan<double> stage, ReadOnlySpan<double> mean)
    {
        stage.CopyTo(nominal);
        Values.Dynamics.Linearise(0, nominal, Layout.OutputBiasesIn(mean));
        Noise.FollowDynamics(Scales, Model);
    }

    private void LineariseAtInitial()
    {
        UpdateRandomness();
        InputLimits.Update();
        Array.Clear(Values.Dynamics.Sizes);
        Initial.Update(Model);
        Initial.State.CopyTo(nominal);
        for (int i = 0; i < Layout.Actuators; i++)
        {
            nominal[Layout.States + i] = Max(Min(Initial.HeldInput[i], InputLimits.Highest[0, i]), InputLimits.Lowest[0, i]);
        }

        Expansion.DisturbanceMeans(0).CopyTo(nominal.AsSpan(Layout.FirstDisturbance));
        Values.Dynamics.Linearise(0, nominal, []);
        Values.Dynamics.RepeatFirstTangent();
        lqr?.Forget();
        Values.Terminal.Count = 0;
        Values.Terminal.Rank = 0;
    }

    private void UpdateRandomness()
    {
        Expansion.Update(Model);
        if (DeclaredExpansion != Expansion)
        {
            DeclaredExpansion.Update(Model);
        }

        Noise.FollowRandomness();
    }

    private void UpdateLimits()
    {
        InputLimits.Update();
        foreach (ImmutableArray<int> rows in Layout.RowsOf)
        {
            // A quantile is slow to find, and a bound seldom changes its risk along the horizon.
            double risk = double.NaN;
            double sigma = 0;
            foreach (int r in rows)
            {
                ref readonly BoundRow row = ref Layout.Rows.ItemRef(r);
                if (Values.Of(row).Risk != risk)
                {
                    risk = Values.Of(row).Risk;
                    sigma = Margins.Sigma(row.Info.Margin, risk);
                }

                sigmas[r] = sigma;
            }
        }
    }
}
