using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem;

/// <summary>How far a change of the params or the model reaches. Each level includes those before it.</summary>
internal enum Change { None, Offsets, Randomness, Matrices }

/// <summary>
/// The problem with all the numbers that follow from the params and the model. <see cref="ParamStore"/> loads it,
/// the estimator narrows what is drawn once, and the solvers and the plan only read it.
/// </summary>
internal sealed class Instance
{
    private readonly double[] sigmas, ranges;
    private readonly DriftTuning? tuning;
    private bool loaded;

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
        (sigmas, ranges) = (new double[layout.Rows.Length], new double[layout.Inputs]);
    }

    public Layout Layout { get; }

    public StageValues Values { get; }

    /// <summary>Null in a model problem.</summary>
    public LearnedModel? Model { get; private set; }

    /// <summary>The disturbances on their own.</summary>
    public Expansion Expansion { get; }

    /// <summary>The disturbances together with the declared initial values, with which they may share sources.</summary>
    public Expansion DeclaredExpansion { get; }

    public DeclaredInitial Initial { get; }

    public Estimate DeclaredEstimate => new(Initial.Mean, Initial.Coefficients) { IsDeclared = true };

    public NoiseModel Noise { get; }

    public Partition Parts { get; }

    public SlotScales Scales { get; }

    /// <inheritdoc cref="InputRanges.Of"/>
    public ReadOnlySpan<double> Ranges => ranges;

    /// <summary>σ of each row: its margin in standard deviations.</summary>
    public ReadOnlySpan<double> Sigmas => sigmas;

    /// <summary>The covariance that a closed loop has left of <see cref="Expansion.Lasting"/>, or null while it has learned nothing.</summary>
    public double[]? Unlearned { get; private set; }

    /// <summary>The fraction by which the biases follow the newest error.</summary>
    public double Integral => Layout.Structure.Data is { Integral: > 0 } data ? data.Integral : Model?.Integral ?? Layout.Structure.Integral;

    /// <summary>Takes up a new <see cref="Unlearned"/>, which its owner does not change without another call.</summary>
    public void Narrow(double[]? unlearned) => Expansion.Update(Model, Unlearned = unlearned);

    /// <summary>Takes up new numbers, and says how far they differ from the old.</summary>
    public Change Load(StageValues values, LearnedModel? model)
    {
        Change change = !loaded || !ReferenceEquals(model, Model) || !values.SameMatrices(Values) ? Change.Matrices
            : !values.SameRandomness(Values) ? Change.Randomness
            : Change.Offsets;
        (Model, loaded) = (model, true);
        Values.CopyFrom(values);
        if (change == Change.Matrices)
        {
            Parts.Update();
            Scales.Update();
        }

        if (change >= Change.Randomness)
        {
            Expansion.Update(model, Unlearned);
            if (DeclaredExpansion != Expansion)
            {
                DeclaredExpansion.Update(model);
            }

            Noise.Update(Scales, model);
            tuning?.Update();
        }

        Initial.Update(model);
        UpdateSigmas();
        for (int input = 0; input < ranges.Length; input++)
        {
            ranges[input] = InputRanges.Of(Layout, Values, input);
        }

        return change;
    }

    private void UpdateSigmas()
    {
        (Margin Margin, double Risk, double Sigma) known = default;
        for (int r = 0; r < sigmas.Length; r++)
        {
            ref readonly BoundRow row = ref Layout.Rows.ItemRef(r);
            double risk = Values.Of(row).Risk;
            if (row.Info.Margin != known.Margin || risk != known.Risk)
            {
                known = (row.Info.Margin, risk, Margins.Sigma(row.Info.Margin, risk));
            }

            sigmas[r] = known.Sigma;
        }
    }
}
